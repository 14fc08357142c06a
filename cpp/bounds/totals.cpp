#include "bounds/totals.hpp"

#include <cmath>

namespace itempricing {
namespace {

struct BinParams {
  // Closed bins reach this multiple of a total's size at the given markups. Relations hardly
  // constrain a total in an open bin, but a longer range makes the bins wider.
  double headroom = 1.6;
  // An item's closed bins reach at least this share of the mean reach of the bundles that it is in.
  double item_reach = 0.9;
  // A difference's closed bins extend this share of that mean reach from its present size.
  double link_reach = 0.4;
};
constexpr BinParams kParams;

// Levels differ by at most this, so that the numbers of bins fit 32 bits after every refinement.
constexpr int kLevelSpread = 16;

// The amounts that a total's closed bins are to cover.
struct Range {
  double low;
  double high;
};

// Returns the lowest level at which fewer than `resolution` bin widths span the range.
int level_for(Range range, int resolution) {
  return std::ilogb(std::max(range.high - range.low, 1.0) / resolution) + 1;
}

// Gives the total closed bins of width 2^level that cover the amounts from `low` to `high`.
void cut(Total& total, double low, double high, int level) {
  total.level = level;
  total.bins.first = static_cast<Index>(std::floor(std::ldexp(low, -level)));
  total.bins.count =
      static_cast<Index>(std::floor(std::ldexp(high, -level))) + 1 - total.bins.first;
  total.bins = total.coarse(0);
}

// Marks the leaves, and cuts each again at the width of its one relation, since finer bins would
// gain it nothing. A relation whose three members are in no other gets no leaf.
void cut_leaves(const Relations& relations, std::span<const Range> ranges,
                std::span<const double> at_markups, std::vector<Total>& totals) {
  for (const Relation& relation : relations.all) {
    if (relation.arity() == 2 || totals[relation.members[2]].degree > 1) continue;
    const auto [a, b, whole] = relation.members;
    if (totals[a].degree == 1 && totals[b].degree == 1) continue;
    const double parts_high = ranges[a].high + ranges[b].high;
    const double high = std::max(at_markups[whole], std::min(ranges[whole].high, 2 * parts_high));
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
  const std::vector<Money> bundle_caps = curves.bundles->row_sums<Money>(curves.caps);

  std::vector<Total> totals(n_bundles + relations.links.size());
  // A bundle's reach is the total up to which it needs closed bins. For a link, `reach` adds up
  // the reaches of the sums that it is part of, times their weights.
  std::vector<double> at_markups(totals.size());
  std::vector<double> reach(totals.size());
  for (Index b = 0; b < n_bundles; ++b) {
    totals[b].bundle = b;
    totals[b].weight = std::abs(best[b]) + 1;
    totals[b].cap = static_cast<double>(bundle_caps[b]);
    at_markups[b] = static_cast<double>(sums[b]);
    reach[b] =
        std::max(static_cast<double>(curves.top_value(b)) + 1, kParams.headroom * at_markups[b]);
  }
  for (const Relation& relation : relations.all) {
    for (int side = 0; side < relation.arity(); ++side) {
      const Index member = relation.members[side];
      const Index whole = relation.members[2];
      ++totals[member].degree;
      if (member < n_bundles) continue;
      totals[member].bundle = whole;
      totals[member].weight += totals[whole].weight;
      reach[member] += totals[whole].weight * reach[whole];
    }
  }

  int coarsest = 0;
  std::vector<Range> ranges(totals.size());
  for (Index t = 0; t < length(totals); ++t) {
    Total& total = totals[t];
    ranges[t] = {0, std::min(reach[t], total.cap)};
    if (t >= n_bundles) {
      const Link& link = relations.links[t - n_bundles];
      const double mean_reach = reach[t] / std::max(total.weight, 1.0);
      total.is_link = true;
      total.bins.has_below = link.is_signed;
      if (link.minus < 0) {
        total.cap = caps[link.plus];
        const double item_reach =
            std::max(kParams.item_reach * mean_reach, kParams.headroom * prices[link.plus]);
        ranges[t] = {0, std::min(item_reach, total.cap)};
      } else {
        const double gap = static_cast<double>(sums[link.plus] - sums[link.minus]);
        total.cap = static_cast<double>(bundle_caps[link.plus] -
                                        (link.is_signed ? 0 : bundle_caps[link.minus]));
        ranges[t] = {link.is_signed ? gap - kParams.link_reach * mean_reach : 0,
                     std::min(gap + kParams.link_reach * mean_reach, total.cap)};
      }
    }
    coarsest = std::max(coarsest, level_for(ranges[t], resolution));
  }
  for (Index t = 0; t < length(totals); ++t) {
    const int level = std::max(level_for(ranges[t], resolution), coarsest - kLevelSpread);
    cut(totals[t], ranges[t].low, ranges[t].high, level);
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
  // The bins and the breakpoints rise together. The last turn is for the open bin above.
  for (Index k = 0; k <= bins.count; ++k) {
    const bool open = k == bins.count;
    const double low = (bins.first + k) * width;
    const double high = open ? total.cap : std::min(low + width, total.cap);
    double& best = table[open ? k + 1 : k];
    if (low > total.cap) {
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
  // Only links have an open bin below, and they earn nothing.
  table[bins.count] = 0;
}

}  // namespace itempricing
