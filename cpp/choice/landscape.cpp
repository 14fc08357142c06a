#include "choice/landscape.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace itempricing::choice {
namespace {

constexpr double kRelativeNoise = 4e-15;  // A few roundings of a double.

// Shrinking all markups by a share makes a customer who was torn between two options prefer the
// dearer one, by more than rounding can undo. The least share that does so loses the least.
constexpr double kShrinkings[] = {1e-11, 1e-9, 1e-7, 1e-5, 1e-3};

}  // namespace

Landscape::Landscape(const ChoiceSets& all, std::span<const Index> sets,
                     std::span<const Money> markups, Index breadth) {
  std::unordered_map<Index, Index> own_items, own_bundles;
  const auto own_bundle = [&](Index bundle) {
    const auto [found, is_new] = own_bundles.try_emplace(bundle, bundles.n_rows());
    if (!is_new) return found->second;
    all.bundles->for_each(bundle, [&](Index item, Index quantity) {
      const auto [place, is_first] = own_items.try_emplace(item, n_items());
      if (is_first) items.push_back(item), caps.push_back(static_cast<double>(all.caps[item]));
      bundles.columns.push_back(place->second), bundles.weights.push_back(quantity);
    });
    bundles.end_row();
    is_unit_demand &= all.bundles->units(bundle) == 1;
    return found->second;
  };
  bundles.end_row();
  const std::vector<Money> totals = breadth ? all.totals(markups) : std::vector<Money>();
  std::vector<Offset> kept;
  for (Index set : sets) {
    kept.resize(all.starts[set + 1] - all.starts[set]);
    std::iota(kept.begin(), kept.end(), all.starts[set]);
    if (breadth && length(kept) > breadth) {
      std::ranges::nth_element(kept, kept.begin() + breadth, {}, [&](Offset at) {
        return std::pair(totals[all.options[at]] - all.values[at], at);
      });
      kept.resize(breadth);
      std::ranges::sort(kept);
    }
    for (Offset at : kept) {
      const double value = all.value(at);
      options.push_back(
          {value, value + all.offsets[all.options[at]], own_bundle(all.options[at]), n_sets()});
      scale = std::max(scale, value);
    }
    options.push_back({0, 0, 0, n_sets()});  // The last loses every tie.
    starts.push_back(static_cast<Index>(options.size()));
    counts.push_back(all.counts[set]);
  }
  bundles.n_columns = n_items();
  noise = kRelativeNoise * scale;
}

Index Landscape::taken(Index set, std::span<const double> totals, double tie) const {
  Index best = starts[set];
  double most = -HUGE_VAL;
  for (Index at = starts[set]; at < starts[set + 1]; ++at) {
    const double surplus = options[at].value - totals[options[at].bundle];
    best = surplus > most ? at : best;
    most = surplus > most ? surplus + tie : most;
  }
  return best;
}

double Landscape::profit(std::span<const double> markups) const {
  std::vector<double> totals(bundles.n_rows());
  for (Index bundle = 0; bundle < bundles.n_rows(); ++bundle)
    totals[bundle] = total(bundle, markups);
  double sum = 0;
  for (Index set = 0; set < n_sets(); ++set) {
    const Option& option = options[taken(set, totals, noise)];
    sum += counts[set] * (option.net - option.value + totals[option.bundle]);
  }
  return sum;
}

std::vector<double> Landscape::rounded(std::span<const double> markups) const {
  std::vector<double> best(markups.size()), tried(markups.size());
  for (Index i = 0; i < n_items(); ++i) best[i] = std::clamp(std::round(markups[i]), 0.0, caps[i]);
  if (std::ranges::equal(best, markups)) return best;
  double most = profit(best);
  for (double share : kShrinkings) {
    for (Index i = 0; i < n_items(); ++i) {
      tried[i] = std::clamp(std::floor(markups[i] * (1 - share)), 0.0, caps[i]);
    }
    if (const double earned = profit(tried); earned > most) most = earned, best = tried;
  }
  return best;
}

std::vector<double> Landscape::extract(std::span<const Money> all) const {
  std::vector<double> own(items.size());
  for (Index i = 0; i < n_items(); ++i)
    own[i] = std::clamp(static_cast<double>(all[items[i]]), 0.0, caps[i]);
  return own;
}

void Landscape::insert(std::span<const double> own, std::span<Money> all) const {
  for (Index i = 0; i < n_items(); ++i) all[items[i]] = std::llround(own[i]);
}

}  // namespace itempricing::choice
