#include "model/choice_sets.hpp"

#include <algorithm>
#include <cmath>

#include "model/disjoint_sets.hpp"
#include "model/money.hpp"

namespace itempricing {

ChoiceSets::ChoiceSets(std::shared_ptr<const Bundles> distinct, std::vector<Offset> set_starts,
                       std::vector<Index> option_bundles, std::vector<Money> option_values,
                       std::vector<double> set_counts, std::vector<double> set_scales,
                       std::vector<double> bundle_offsets, std::vector<Money> item_caps,
                       Money units, bool whole)
    : bundles(std::move(distinct)),
      starts(std::move(set_starts)),
      options(std::move(option_bundles)),
      values(std::move(option_values)),
      counts(std::move(set_counts)),
      scales(std::move(set_scales)),
      offsets(std::move(bundle_offsets)),
      caps(std::move(item_caps)),
      increment(units),
      is_whole(whole) {
  require(!bundles->is_intervals() && length(offsets) == bundles->n_rows() &&
              length(caps) == n_items() && increment > 0,
          "expected lists, with an offset for each bundle and a cap for each item");
  require(starts.size() == counts.size() + 1 && scales.size() == counts.size() && starts[0] == 0 &&
              starts.back() == length(options) && values.size() == options.size() &&
              std::ranges::adjacent_find(starts, std::greater_equal{}) == starts.end(),
          "expected a count, a scale and some options for each set");
  require(std::ranges::all_of(options, [&](Index b) { return b >= 0 && b < bundles->n_rows(); }),
          "an option has no bundle");
  // Net values are compared by their differences, which doubles hold more precisely.
  std::vector<std::pair<Money, Index>> ranked;  // The value and the bundle of one set's options.
  const auto earns_more = [&](const auto& left, const auto& right) {
    return static_cast<double>(left.first - right.first) >
           (offsets[right.second] - offsets[left.second]) * static_cast<double>(increment);
  };
  for (Index set = 0; set < n_sets(); ++set) {
    ranked.clear();
    for (Offset at = starts[set]; at < starts[set + 1]; ++at)
      ranked.emplace_back(values[at], options[at]);
    if (std::ranges::is_sorted(ranked, earns_more)) continue;
    std::ranges::stable_sort(ranked, earns_more);
    for (Offset at = starts[set]; const auto& [value, bundle] : ranked) {
      values[at] = value;
      options[at] = bundle;
      ++at;
    }
  }
}

std::vector<Money> ChoiceSets::totals(std::span<const Money> markups) const {
  require(length(markups) == n_items(), "expected one markup for each item");
  std::vector<Money> result(bundles->n_rows());
  const auto limit = static_cast<double>(kSaturated / increment);
  for (Index bundle = 0; bundle < bundles->n_rows(); ++bundle) {
    double rough = 0;  // The same sum in a double, which shows whether the exact one overflowed.
    std::uint64_t sum = 0;
    bundles->for_each(bundle, [&](Index item, Index quantity) {
      rough += static_cast<double>(markups[item]) * quantity;
      sum += static_cast<std::uint64_t>(markups[item]) * quantity;
    });
    result[bundle] = rough < limit ? static_cast<Money>(sum) * increment : kSaturated;
  }
  return result;
}

std::vector<double> ChoiceSets::revenues(std::span<const Money> markups) const {
  const std::vector<Money> total = totals(markups);
  std::vector<double> result(n_sets());
  for (Index set = 0; set < n_sets(); ++set) {
    Money best = -1;
    Index taken = -1;
    for (Offset at = starts[set]; at < starts[set + 1]; ++at) {
      const Money surplus = values[at] - total[options[at]];
      taken = surplus > best ? options[at] : taken;
      best = std::max(best, surplus);
    }
    if (taken < 0) continue;
    result[set] = counts[set] * (static_cast<double>(total[taken] / increment) + offsets[taken]);
  }
  return result;
}

// The customer keeps at least the surplus that they would have with every markup at its cap, so an
// option can cost them at most its value less that. If nothing is affordable at the caps, the
// seller can also earn 0 by selling nothing.
std::vector<double> ChoiceSets::best_revenues() const {
  const std::vector<Money> max_totals = totals(caps);
  std::vector<double> result(n_sets());
  for (Index set = 0; set < n_sets(); ++set) {
    Money sure_surplus = -1;
    for (Offset at = starts[set]; at < starts[set + 1]; ++at) {
      sure_surplus = std::max(sure_surplus, values[at] - max_totals[options[at]]);
    }
    double best = sure_surplus < 0 ? 0 : -HUGE_VAL;
    for (Offset at = starts[set]; at < starts[set + 1]; ++at) {
      const Money paid = values[at] - std::max<Money>(sure_surplus, 0);
      if (paid < 0) continue;
      const double total = is_whole ? static_cast<double>(paid / increment)
                                    : static_cast<double>(paid) / static_cast<double>(increment);
      best = std::max(best, total + offsets[options[at]]);
    }
    result[set] = counts[set] * best;
  }
  return result;
}

std::vector<Index> ChoiceSets::components() const {
  DisjointSets groups(n_items());
  for (Index bundle = 0; bundle < bundles->n_rows(); ++bundle) {
    bundles->for_each(bundle,
                      [&](Index item, Index) { groups.join(item, bundles->any_item(bundle)); });
  }
  for (Index set = 0; set < n_sets(); ++set) {
    const Index first = bundles->any_item(options[starts[set]]);
    for (Offset at = starts[set] + 1; at < starts[set + 1]; ++at) {
      groups.join(first, bundles->any_item(options[at]));
    }
  }
  return groups.numbered();
}

}  // namespace itempricing
