#include "bounds/neighbours.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace itempricing {
namespace {

constexpr double kWorkPerPair = 200;     // Most of it is spent later, on grouping.
constexpr double kMostPairs = 4e6;       // More find more relations, and take more memory.
constexpr std::int64_t kMostNested = 6;  // For each bundle. More are tighter, and slow every sweep.
constexpr std::int64_t kLongestWalk =
    256;  // Starts tried inside an interval. More find more nested ones.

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
    const double pairs = std::min(work / kWorkPerPair, kMostPairs);
    most_similar_ = static_cast<std::int64_t>(pairs / std::max(bundles.n_rows(), 1));
    for (Index b = 0; b < bundles.n_rows(); ++b) units_.push_back(bundles.units(b));
  }

  Neighbourhood of_intervals() {
    const auto &first = bundles_.first(), &last = bundles_.last();
    const auto by_first = sorted([&](Index b) { return std::pair(first[b], -last[b]); });
    const auto by_last = sorted([&](Index b) { return std::pair(last[b], first[b]); });
    const std::int64_t count = length(by_first);
    for (std::int64_t at = 0; at < count; ++at) {
      if (at % 64 == 0) control_.check();
      const Index outer = by_first[at];
      // The intervals inside `outer` that are inside no other such form a staircase.
      auto next = by_first.begin() + at + 1;
      Index reached = -1;
      for (std::int64_t walked = 0; walked < kLongestWalk && next != by_first.end(); ++walked) {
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
      share_end(by_first, first, at);
      share_end(by_last, last, at);
      keep_best();
    }
    return std::move(result_);
  }

  Neighbourhood of_lists() {
    const auto heaviest = sorted([&](Index b) { return -weights_[b]; });
    const auto entries = static_cast<double>(bundles_.lists().columns.size());
    const double most_holders = work_ / 4 / std::max(entries, 1.0);
    std::vector<std::vector<std::pair<Index, Index>>> holders(bundles_.n_items());
    std::vector<Offset> shared(heaviest.size());
    std::vector<Index> met;
    // Each bundle meets the heavier ones. Bundles of two are related through their items instead.
    for (const Index bundle : heaviest) {
      control_.check();
      bundles_.for_each(bundle, [&](Index item, Index units) {
        for (const auto& [other, held] : holders[item]) {
          if (units_[bundle] <= 2 && units_[other] <= 2 && units + held == 2) continue;
          if (shared[other] == 0) met.push_back(other);
          shared[other] += std::min(units, held);
        }
        if (static_cast<double>(holders[item].size()) < most_holders) {
          holders[item].emplace_back(bundle, units);
        }
      });
      for (const Index other : met) {
        const Neighbours pair = pair_of(bundle, other, shared[other]);
        if (pair.nested) nested_.push_back(pair);
        similar_.push_back(pair);
        shared[other] = 0;
      }
      met.clear();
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

  Neighbours pair_of(Index one, Index other, Offset shared) const {
    if (units_[one] < units_[other]) std::swap(one, other);
    const float likeness = static_cast<float>(shared) / static_cast<float>(units_[one]);
    return {one, other, likeness, shared == units_[other]};
  }

  void share_end(const std::vector<Index>& order, const std::vector<Index>& end, std::int64_t at) {
    const std::int64_t stop = std::min(length(order), at + 1 + most_similar_ / 2);
    for (std::int64_t k = at + 1; k < stop && end[order[k]] == end[order[at]]; ++k) {
      similar_.push_back(pair_of(order[at], order[k], units_[order[k]]));
    }
  }

  void keep_best() {
    append_best(
        nested_, kMostNested, [](const Neighbours& pair) { return pair.likeness; }, result_.nested);
    const auto promise = [&](const Neighbours& pair) {
      return pair.likeness * std::sqrt(std::sqrt(weights_[pair.large] * weights_[pair.small]));
    };
    append_best(similar_, most_similar_, promise, result_.similar);
  }

  const Bundles& bundles_;
  std::span<const double> weights_;
  double work_;
  Control& control_;
  std::int64_t most_similar_;
  std::vector<Offset> units_;
  std::vector<Neighbours> nested_, similar_;  // Of one bundle.
  Neighbourhood result_;
};

}  // namespace

Neighbourhood find_neighbours(const Bundles& bundles, std::span<const double> weights, double work,
                              Control& control) {
  Finder finder(bundles, weights, work, control);
  return bundles.is_intervals() ? finder.of_intervals() : finder.of_lists();
}

}  // namespace itempricing
