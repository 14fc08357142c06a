#include "bounds/totals.hpp"

#include <cmath>

namespace itempricing {
namespace {

// Relations lose their grip on a total in an open bin, so closed bins reach well past its likely
// size.
constexpr double kHeadroom = 1.6;
// As shares of the usual reach of the bundles that a link is part of.
constexpr double kItemReach = 0.9, kLinkReach = 0.4;
constexpr int kLevelSpread = 16;  // So that the numbers of bins fit 32 bits, however often halved.

void cut(Total& total, double low, double high, int level) {
  total.level = level;
  total.bins.first = static_cast<Index>(std::floor(std::ldexp(low, -level)));
  total.bins.count =
      static_cast<Index>(std::floor(std::ldexp(high, -level))) + 1 - total.bins.first;
  total.bins = total.coarse(0);
}

// A leaf is a sum that is in one relation only. It has no use for other bins than that relation's.
void cut_leaves(const Relations& relations, std::span<const std::pair<double, double>> ranges,
                std::span<const double> at_markups, std::vector<Total>& totals) {
  for (const Relation& relation : relations.all) {
    if (relation.arity() == 2 || totals[relation.members[2]].degree > 1) continue;
    const auto [a, b, whole] = relation.members;
    if (totals[a].degree == 1 && totals[b].degree == 1) continue;
    const double span = ranges[a].second + ranges[b].second;
    const double high = std::max(at_markups[whole], std::min(ranges[whole].second, 2 * span));
    totals[whole].is_leaf = true;
    cut(totals[whole], 0, high, std::max(totals[a].level, totals[b].level));
  }
}

}  // namespace

std::vector<Total> cut_totals(const Curves& curves, const Relations& relations,
                              std::span<const Money> markups, int resolution) {
  const Index n_bundles = curves.n_bundles();
  const std::vector<double> prices(markups.begin(), markups.end());
  const std::vector<double> caps(curves.caps.begin(), curves.caps.end());
  const std::vector<Money> sums = curves.bundles->row_sums(markups);
  const std::vector<double> best = curves.best_revenues();
  const std::vector<Money> most = curves.bundles->row_sums<Money>(curves.caps);

  std::vector<Total> totals(n_bundles + relations.links.size());
  std::vector<double> at_markups(totals.size()), reach(totals.size());
  for (Index b = 0; b < n_bundles; ++b) {
    totals[b].bundle = b;
    totals[b].weight = std::abs(best[b]) + 1;
    totals[b].most = static_cast<double>(most[b]);
    at_markups[b] = static_cast<double>(sums[b]);
    reach[b] = std::max(static_cast<double>(curves.top_value(b)) + 1, kHeadroom * at_markups[b]);
  }
  for (const Relation& relation : relations.all) {
    for (int side = 0; side < relation.arity(); ++side) {
      const Index member = relation.members[side], whole = relation.members[2];
      ++totals[member].degree;
      if (member < n_bundles) continue;
      totals[member].bundle = whole;
      totals[member].weight += totals[whole].weight;
      reach[member] += totals[whole].weight * reach[whole];
    }
  }

  int coarsest = 0;
  std::vector<std::pair<double, double>> ranges(totals.size());
  const auto level_for = [&](std::pair<double, double> range) {
    return std::ilogb(std::max(range.second - range.first, 1.0) / resolution) + 1;
  };
  for (Index t = 0; t < length(totals); ++t) {
    Total& total = totals[t];
    ranges[t] = {0, std::min(reach[t], total.most)};
    if (t >= n_bundles) {
      const Link& link = relations.links[t - n_bundles];
      const double usual = reach[t] / std::max(total.weight, 1.0);
      total.is_link = true;
      total.bins.has_below = link.is_signed;
      if (link.minus < 0) {
        total.most = caps[link.plus];
        ranges[t] = {
            0, std::min(std::max(kItemReach * usual, kHeadroom * prices[link.plus]), total.most)};
      } else {
        const double gap = static_cast<double>(sums[link.plus] - sums[link.minus]);
        total.most = static_cast<double>(most[link.plus] - (link.is_signed ? 0 : most[link.minus]));
        ranges[t] = {link.is_signed ? gap - kLinkReach * usual : 0,
                     std::min(gap + kLinkReach * usual, total.most)};
      }
    }
    coarsest = std::max(coarsest, level_for(ranges[t]));
  }
  for (Index t = 0; t < length(totals); ++t) {
    const int level = std::max(level_for(ranges[t]), coarsest - kLevelSpread);
    cut(totals[t], ranges[t].first, ranges[t].second, level);
  }

  cut_leaves(relations, ranges, at_markups, totals);
  return totals;
}

void tabulate_revenue(const Curves& curves, const Total& total, double* table) {
  const Bins& bins = total.bins;
  const double width = std::ldexp(1.0, total.level);
  Offset breakpoint = curves.starts[total.bundle];
  const Offset end = curves.starts[total.bundle + 1];
  const auto revenue = [&](double price) {
    return breakpoint < end ? curves.demands[breakpoint] * (price + curves.offsets[total.bundle])
                            : 0.0;
  };
  for (Index k = 0; k <= bins.count; ++k) {
    const bool open = k == bins.count;
    const double low = (bins.first + k) * width;
    const double high = open ? total.most : std::min(low + width, total.most);
    double& best = table[open ? k + 1 : k];
    if (low > total.most) {
      best = -10 * total.weight;  // No prices lead here, so any number is right.
    } else if (total.is_link) {
      best = 0;
    } else {
      // Between two values revenue rises, so it peaks at a value or at the end of the bin.
      best = -HUGE_VAL;
      for (; breakpoint < end && static_cast<double>(curves.values[breakpoint]) < high;
           ++breakpoint) {
        best = std::max(best, revenue(static_cast<double>(curves.values[breakpoint])));
      }
      best = std::max(best, revenue(high));
    }
  }
  table[bins.count] = 0;
}

}  // namespace itempricing
