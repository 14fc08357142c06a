#include "choice/landscape.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

namespace itempricing::choice {
namespace {

struct RoundingParams {
  // Cutting all markups by one fraction makes a customer who was indifferent between two options
  // prefer the dearer one. A larger cut survives more rounding and loses more revenue, so each of
  // these is tried.
  double cuts[5] = {1e-11, 1e-9, 1e-7, 1e-5, 1e-3};
};
constexpr RoundingParams kParams;

}  // namespace

Landscape::Landscape(const ChoiceSets& all, std::span<const Index> sets,
                     std::span<const Money> markups, Index breadth) {
  std::unordered_map<Index, Index> local_items;
  std::unordered_map<Index, Index> local_bundles;
  // Returns a bundle's number here. The first call for it copies it and its new items.
  const auto local_bundle = [&](Index bundle) {
    const auto [bundle_entry, is_new_bundle] = local_bundles.try_emplace(bundle, bundles.n_rows());
    if (!is_new_bundle) return bundle_entry->second;
    all.bundles->for_each(bundle, [&](Index item, Index quantity) {
      const auto [item_entry, is_new_item] = local_items.try_emplace(item, n_items());
      if (is_new_item) {
        items.push_back(item);
        caps.push_back(static_cast<double>(all.caps[item]));
      }
      bundles.columns.push_back(item_entry->second);
      bundles.weights.push_back(quantity);
    });
    bundles.end_row();
    is_unit_demand &= all.bundles->units(bundle) == 1;
    return bundle_entry->second;
  };
  bundles.end_row();  // This is the empty bundle.
  const std::vector<Money> totals = breadth ? all.totals(markups) : std::vector<Money>();
  double largest_value = 1;
  std::vector<Offset> selected;
  for (Index set : sets) {
    selected.resize(all.starts[set + 1] - all.starts[set]);
    std::iota(selected.begin(), selected.end(), all.starts[set]);
    if (breadth && length(selected) > breadth) {
      std::ranges::nth_element(selected, selected.begin() + breadth, {}, [&](Offset at) {
        return std::pair(totals[all.options[at]] - all.values[at], at);
      });
      selected.resize(breadth);
      std::ranges::sort(selected);  // The original order decides ties.
    }
    for (Offset at : selected) {
      const double value = all.value(at);
      options.push_back(
          {value, value + all.offsets[all.options[at]], local_bundle(all.options[at]), n_sets()});
      largest_value = std::max(largest_value, value);
    }
    options.push_back({0, 0, 0, n_sets()});  // Buying nothing comes last, so it loses every tie.
    starts.push_back(static_cast<Index>(options.size()));
    counts.push_back(all.counts[set]);
  }
  bundles.n_columns = n_items();
  noise = kRelativeNoise * largest_value;
}

Index Landscape::taken(Index set, std::span<const double> totals, double tie) const {
  Index best = starts[set];
  double to_beat = -HUGE_VAL;
  for (Index at = starts[set]; at < starts[set + 1]; ++at) {
    const double surplus = options[at].value - totals[options[at].bundle];
    best = surplus > to_beat ? at : best;
    to_beat = surplus > to_beat ? surplus + tie : to_beat;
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
  std::vector<double> best(markups.size());
  for (Index i = 0; i < n_items(); ++i) best[i] = std::clamp(std::round(markups[i]), 0.0, caps[i]);
  if (std::ranges::equal(best, markups)) return best;
  double best_profit = profit(best);
  std::vector<double> trial(markups.size());
  for (double cut : kParams.cuts) {
    for (Index i = 0; i < n_items(); ++i) {
      trial[i] = std::clamp(std::floor(markups[i] * (1 - cut)), 0.0, caps[i]);
    }
    const double trial_profit = profit(trial);
    if (trial_profit > best_profit) {
      best_profit = trial_profit;
      best = trial;
    }
  }
  return best;
}

std::vector<double> Landscape::extract(std::span<const Money> all) const {
  std::vector<double> local(items.size());
  for (Index i = 0; i < n_items(); ++i)
    local[i] = std::clamp(static_cast<double>(all[items[i]]), 0.0, caps[i]);
  return local;
}

void Landscape::insert(std::span<const double> local, std::span<Money> all) const {
  for (Index i = 0; i < n_items(); ++i) all[items[i]] = std::llround(local[i]);
}

}  // namespace itempricing::choice
