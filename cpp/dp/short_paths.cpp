#include "dp/short_paths.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace itempricing {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr Offset kMaxStates = Offset{1} << 31;  // Back pointers have 32 bits.
constexpr double kLookUpWork = 8;               // Of one revenue. It only spaces the meter's looks.

// The work of one item: fixed; for each state, with its digits and trips; for each choice in a
// state, with its trips; and for each revenue tabulated. Too low a forecast makes `auto` overrun,
// and too high a one makes it pass over a table that it could afford.
double item_work(double states, Index width, double radix, double trips, double sums) {
  constexpr double kItem = 100, kState = 10, kStateTrip = 3, kChoice = 1.5, kChoiceTrip = 0.4,
                   kRevenue = 5;
  return kItem +
         states * (kState + width + kStateTrip * trips + radix * (kChoice + kChoiceTrip * trips)) +
         kRevenue * trips * sums;
}

// A state is a number with one digit for each item of its window, the oldest most significant.
struct StateSpace {
  StateSpace(const Curves& curves, std::span<const Money> strides) {
    const Bundles& bundles = *curves.bundles;
    const Index n_items = curves.n_items();
    require(bundles.is_intervals(), "the bundles must be intervals");
    require(length(strides) == n_items, "expected a stride for each item");
    for (Index item = 0; item < n_items; ++item) {
      require(strides[item] > 0, "a stride must be positive");
      radixes.push_back(curves.caps[item] / strides[item] + 1);
    }
    Sparse last_items;
    last_items.n_columns = n_items;
    windows.resize(n_items + std::size_t{1});
    std::iota(windows.begin(), windows.end(), 0);
    for (Index bundle = 0; bundle < curves.n_bundles(); ++bundle) {
      const Index last = bundles.last()[bundle];
      windows[last] = std::min(windows[last], bundles.first()[bundle]);
      last_items.columns.push_back(last);
      last_items.end_row();
    }
    for (Index item = n_items; item-- > 0;)
      windows[item] = std::min(windows[item], windows[item + 1]);
    ending = last_items.transposed();
  }

  // On reaching the item.
  double states(Index item) const {
    double count = 1;
    for (Index k = windows[item]; k < item; ++k) {
      if ((count *= static_cast<double>(radixes[k])) > kMaxStates) return kInfinity;
    }
    return count;
  }

  std::vector<Offset> radixes;
  std::vector<Index> windows;  // On reaching item i, the state covers windows[i] ... i - 1.
  Sparse ending;               // The bundles that end at each item.
};

class Sweep {
 public:
  Sweep(const Curves& curves, std::span<const Money> strides, Control& control)
      : curves_(curves), strides_(strides), meter_(control), space_(curves, strides) {}

  std::vector<Money> solve() {
    std::vector<Money> markups(curves_.n_items());
    for (Index item = 0; item < curves_.n_items(); ++item) {
      advance(item);
      if (space_.windows[item + 1] == item + 1) backtrack(item, markups);
    }
    return markups;
  }

 private:
  // The revenue of each bundle that ends here, by the sum of its digits.
  void tabulate(Index item) {
    revenues_.clear();
    trips_.clear();
    space_.ending.for_each(item, [&](Index bundle, Index) {
      const Index first = curves_.bundles->first()[bundle];
      trips_.push_back({item - first, length(revenues_)});
      Offset most = 0;
      for (Index k = first; k <= item; ++k) most += space_.radixes[k] - 1;
      for (Offset sum = 0; sum <= most; ++sum) {
        revenues_.push_back(curves_.revenue(bundle, sum * strides_[item]));
        meter_.charge(kLookUpWork);
      }
    });
  }

  // Extends every state by each digit of the item, adds the trips that end here, and drops the
  // oldest digits, which no later trip needs. The best way into each new state is kept.
  void advance(Index item) {
    const Offset radix = space_.radixes[item];
    require(std::isfinite(space_.states(item + 1)) && radix <= kMaxStates,
            "the table is too large");
    const auto n_next = static_cast<Offset>(space_.states(item + 1));
    const Index width = item - space_.windows[item];
    tabulate(item);
    next_.assign(n_next, -kInfinity);
    std::vector<std::uint32_t>& dropped = dropped_.emplace_back(n_next);
    digits_.assign(width, 0);  // Newest first.
    sums_.assign(width + std::size_t{1}, 0);
    row_.resize(radix);
    const auto state_work = static_cast<double>(radix * (length(trips_) + 1) + width);
    // state * radix + digit = head * n_next + tail
    Offset tail = 0;
    std::uint32_t head = 0;
    for (const double score : scores_) {
      std::partial_sum(digits_.begin(), digits_.end(), sums_.begin() + 1);
      std::fill(row_.begin(), row_.end(), score);
      for (const auto& [passed, start] : trips_) {
        const double* revenue = revenues_.data() + start + sums_[passed];
        for (Offset digit = 0; digit < radix; ++digit) row_[digit] += revenue[digit];
      }
      for (const double candidate : row_) {
        if (candidate > next_[tail]) next_[tail] = candidate, dropped[tail] = head;
        if (++tail == n_next) tail = 0, ++head;
      }
      for (Index k = 0; k < width && ++digits_[k] == space_.radixes[item - 1 - k]; ++k)
        digits_[k] = 0;
      meter_.charge(state_work);
    }
    scores_.swap(next_);
  }

  // From the last item of a component, after which there is one state.
  void backtrack(Index item, std::vector<Money>& markups) {
    for (Offset state = 0; !dropped_.empty(); dropped_.pop_back(), --item) {
      const Offset digits = dropped_.back()[state] * length(dropped_.back()) + state;
      markups[item] = digits % space_.radixes[item] * strides_[item];
      state = digits / space_.radixes[item];
    }
    scores_.assign(1, 0);
  }

  const Curves& curves_;
  std::span<const Money> strides_;
  Meter meter_;
  StateSpace space_;
  std::vector<double> scores_{0.0}, next_, row_, revenues_;
  std::vector<std::pair<Index, Offset>> trips_;  // Items before this one, and start in revenues_.
  std::vector<Offset> digits_, sums_;
  std::vector<std::vector<std::uint32_t>> dropped_;  // By item and state: the best digits to leave.
};

}  // namespace

ShortPathCosts short_path_costs(const Curves& curves, std::span<const Money> strides) {
  const StateSpace space(curves, strides);
  ShortPathCosts costs;
  double widest = 0;  // The working space that the component has been charged for so far.
  for (Index item = 0; item < curves.n_items(); ++item) {
    const Index width = item - space.windows[item];
    if (width == 0) widest = 0;
    const auto radix = static_cast<double>(space.radixes[item]);
    const auto trips = static_cast<double>(space.ending.size(item));
    const double states = std::isinf(widest) ? kInfinity : space.states(item);
    if (std::isinf(states) || states * radix > 2.0 * kMaxStates * (space.states(item + 1))) {
      costs.work.push_back(kInfinity);
      costs.bytes.push_back(widest = kInfinity);
      continue;
    }
    const double sums = std::accumulate(space.radixes.begin() + space.windows[item],
                                        space.radixes.begin() + item + 1, 0.0);
    // Two tables of scores, one row, and the revenues with room to grow: all are reused.
    const double working_bytes = 16 * states + 8 * radix + 16 * trips * sums;
    costs.work.push_back(item_work(states, width, radix, trips, sums));
    // Back pointers last until the component ends.
    costs.bytes.push_back(64 + 4 * states + std::max(working_bytes - widest, 0.0));
    widest = std::max(widest, working_bytes);
  }
  return costs;
}

std::vector<Money> price_short_paths(const Curves& curves, std::span<const Money> strides,
                                     Control& control) {
  return Sweep(curves, strides, control).solve();
}

}  // namespace itempricing
