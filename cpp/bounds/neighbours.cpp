#include "bounds/neighbours.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace itempricing {
namespace {

struct NeighbourParams {
  // A similar pair is charged this much work, most of which is spent later on grouping the pairs.
  double work_per_pair = 200;
  // More similar pairs find more relations, and take more memory.
  double max_pairs = 4e6;
  // Each bundle adds up to this many nested pairs. More tighten the bound, and slow every sweep.
  std::int64_t max_nested = 6;
  // So many first items are tried inside an interval. More find more nested intervals, and take
  // longer.
  std::int64_t max_starts = 256;
  // Comparing one entry of two lists is charged this much work. Less lets the index hold more
  // bundles.
  double work_per_comparison = 4;
};
constexpr NeighbourParams kParams;

// Moves the `count` pairs of `found` with the highest score to `out`, and empties `found`.
template <class Score>
void append_best(std::vector<Neighbours>& found, std::int64_t count, Score score,
                 std::vector<Neighbours>& out) {
  if (length(found) > count) {
    std::ranges::nth_element(found, found.begin() + count, {}, [&](const Neighbours& pair) {
      return std::tuple(-score(pair), pair.large, pair.small);
    });
    found.resize(count);
  }
  out.insert(out.end(), found.begin(), found.end());
  found.clear();
}

class Finder {
 public:
  Finder(const Bundles& bundles, std::span<const double> weights, double work, Control& control)
      : bundles_(bundles), weights_(weights), work_(work), control_(control) {
    const double pairs = std::min(work / kParams.work_per_pair, kParams.max_pairs);
    max_similar_ = static_cast<std::int64_t>(pairs / std::max(bundles.n_rows(), 1));
    for (Index b = 0; b < bundles.n_rows(); ++b) units_.push_back(bundles.units(b));
  }

  // Pairs each interval with the maximal intervals inside it, and with some that share an end
  // with it. The difference of two intervals with a common end is an interval too.
  Neighbourhood of_intervals() {
    const auto& first = bundles_.first();
    const auto& last = bundles_.last();
    const auto by_first = sorted([&](Index b) { return std::pair(first[b], -last[b]); });
    const auto by_last = sorted([&](Index b) { return std::pair(last[b], first[b]); });
    const std::int64_t count = length(by_first);
    for (std::int64_t at = 0; at < count; ++at) {
      if (at % 64 == 0) control_.check();
      const Index outer = by_first[at];
      // The maximal intervals inside `outer` rise in both ends. So for each first item in turn,
      // take the longest interval that fits, if it ends past all those taken before.
      auto next = by_first.begin() + at + 1;
      Index reached = -1;
      for (std::int64_t walked = 0; walked < kParams.max_starts && next != by_first.end();
           ++walked) {
        const Index start = first[*next];
        if (start > last[outer] || reached == last[outer]) break;
        const auto end =
            std::partition_point(next, by_first.end(), [&](Index b) { return first[b] == start; });
        next = std::partition_point(next, end, [&](Index b) { return last[b] > last[outer]; });
        if (next != end && last[*next] > reached) {
          reached = last[*next];
          nested_.push_back(pair_of(outer, *next, units_[*next]));
        }
        next = end;
      }
      pair_by_common_end(by_first, first, at);
      pair_by_common_end(by_last, last, at);
      keep_best();
    }
    return std::move(result_);
  }

  // Takes the bundles from the heaviest down, and counts the units that each shares with the
  // earlier ones in `holders`, the inverted index. The work limits the length of each item's
  // list there.
  Neighbourhood of_lists() {
    const auto heaviest = sorted([&](Index b) { return -weights_[b]; });
    const auto entries = static_cast<double>(bundles_.lists().columns.size());
    const double max_holders = work_ / kParams.work_per_comparison / std::max(entries, 1.0);
    std::vector<std::vector<std::pair<Index, Index>>> holders(bundles_.n_items());
    std::vector<Offset> shared(heaviest.size());
    std::vector<Index> overlapping;
    for (const Index bundle : heaviest) {
      control_.check();
      bundles_.for_each(bundle, [&](Index item, Index units) {
        for (const auto& [other, held] : holders[item]) {
          // Bundles of up to two single items are related through those items instead.
          if (units_[bundle] <= 2 && units_[other] <= 2 && units + held == 2) continue;
          if (shared[other] == 0) overlapping.push_back(other);
          shared[other] += std::min(units, held);
        }
        if (static_cast<double>(holders[item].size()) < max_holders) {
          holders[item].emplace_back(bundle, units);
        }
      });
      for (const Index other : overlapping) {
        const Neighbours pair = pair_of(bundle, other, shared[other]);
        if (pair.nested) nested_.push_back(pair);
        similar_.push_back(pair);
        shared[other] = 0;
      }
      overlapping.clear();
      keep_best();
    }
    return std::move(result_);
  }

 private:
  template <class Key>
  std::vector<Index> sorted(Key key) const {
    std::vector<Index> order(bundles_.n_rows());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, key);
    return order;
  }

  Neighbours pair_of(Index bundle, Index other, Offset shared) const {
    if (units_[bundle] < units_[other]) std::swap(bundle, other);
    const float likeness = static_cast<float>(shared) / static_cast<float>(units_[bundle]);
    return {bundle, other, likeness, shared == units_[other]};
  }

  // Pairs the interval at position `at` of `order` with the next ones that have the same `end`.
  void pair_by_common_end(const std::vector<Index>& order, const std::vector<Index>& end,
                          std::int64_t at) {
    const std::int64_t stop = std::min(length(order), at + 1 + max_similar_ / 2);
    for (std::int64_t k = at + 1; k < stop && end[order[k]] == end[order[at]]; ++k) {
      similar_.push_back(pair_of(order[at], order[k], units_[order[k]]));
    }
  }

  // Moves the best candidates of the present bundle to the result. Similar pairs are ranked by
  // their likeness and, more weakly, by their weights.
  void keep_best() {
    append_best(
        nested_, kParams.max_nested, [](const Neighbours& pair) { return pair.likeness; },
        result_.nested);
    const auto priority = [&](const Neighbours& pair) {
      return pair.likeness * std::sqrt(std::sqrt(weights_[pair.large] * weights_[pair.small]));
    };
    append_best(similar_, max_similar_, priority, result_.similar);
  }

  const Bundles& bundles_;
  std::span<const double> weights_;
  double work_;
  Control& control_;
  std::int64_t max_similar_;
  std::vector<Offset> units_;
  // These are the candidates of the present bundle.
  std::vector<Neighbours> nested_;
  std::vector<Neighbours> similar_;
  Neighbourhood result_;
};

}  // namespace

Neighbourhood find_neighbours(const Bundles& bundles, std::span<const double> weights, double work,
                              Control& control) {
  Finder finder(bundles, weights, work, control);
  return bundles.is_intervals() ? finder.of_intervals() : finder.of_lists();
}

}  // namespace itempricing
