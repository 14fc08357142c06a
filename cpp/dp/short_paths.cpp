#include "dp/short_paths.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace itempricing {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr Offset kMaxStates = Offset{1} << 31;  // Back pointers have 32 bits.

// These forecast the work of an item. Too low a forecast makes `auto` overrun, and too high a one
// makes it pass over a table that it could afford.
struct ShortPathParams {
  double fixed_work = 100;        // For the item itself.
  double state_work = 10;         // For each state.
  double state_trip_work = 3;     // For each state and trip that ends at the item.
  double choice_work = 1.5;       // For each state and markup of the item.
  double choice_trip_work = 0.4;  // For each state, markup and trip.
  double revenue_work = 5;        // For each revenue that is tabulated.
  // This is charged for such a revenue as the program runs, and only spaces the checks for a stop.
  double look_up_work = 8;
};
constexpr ShortPathParams kParams;

// Forecasts the work of an item with `radix` markups, at which `trips` trips end. It is reached in
// `states` states of `width` digits, and a trip's digits have at most `sums` different sums.
double item_work(double states, Index width, double radix, double trips, double sums) {
  const double per_choice = kParams.choice_work + kParams.choice_trip_work * trips;
  const double per_state =
      kParams.state_work + width + kParams.state_trip_work * trips + radix * per_choice;
  return kParams.fixed_work + states * per_state + kParams.revenue_work * trips * sums;
}

// An item's digit is its markup in strides. The window of an item is the run of earlier items that
// unfinished trips have passed. A state is a mixed-radix number with one digit for each item of the
// window, the oldest most significant.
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

  // Returns the number of states on reaching the item, or infinity if they are too many.
  double states(Index item) const {
    double count = 1;
    for (Index k = windows[item]; k < item; ++k) {
      count *= static_cast<double>(radixes[k]);
      if (count > kMaxStates) return kInfinity;
    }
    return count;
  }

  std::vector<Offset> radixes;  // The number of markups that each item tries.
  std::vector<Index> windows;   // On reaching item i, the state covers windows[i] ... i - 1.
  Sparse ending;                // The bundles that end at each item.
};

// Runs the program along the highway. `scores_` holds the best revenue of the finished trips in
// each state, and a component is read off as soon as no trip is unfinished.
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
  // Tabulates the revenue of each bundle that ends at the item, by the sum of its digits.
  void tabulate(Index item) {
    revenues_.clear();
    trips_.clear();
    space_.ending.for_each(item, [&](Index bundle, Index) {
      const Index first = curves_.bundles->first()[bundle];
      trips_.push_back({item - first, length(revenues_)});
      Offset max_sum = 0;
      for (Index k = first; k <= item; ++k) max_sum += space_.radixes[k] - 1;
      for (Offset sum = 0; sum <= max_sum; ++sum) {
        revenues_.push_back(curves_.revenue(bundle, sum * strides_[item]));
        meter_.charge(kParams.look_up_work);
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
    std::vector<std::uint32_t>& back_pointers = back_pointers_.emplace_back(n_next);
    digits_.assign(width, 0);                 // These are the current state's digits, newest first.
    sums_.assign(width + std::size_t{1}, 0);  // Entry k sums the newest k digits.
    row_.resize(radix);  // This holds the state's score with each digit of the item.
    const auto state_work = static_cast<double>(radix * (length(trips_) + 1) + width);
    // The pairs of a state and a digit come in rising order, so two counters keep state * radix +
    // digit = dropped_digits * n_next + next_state without a division.
    Offset next_state = 0;
    std::uint32_t dropped_digits = 0;
    for (const double score : scores_) {
      std::partial_sum(digits_.begin(), digits_.end(), sums_.begin() + 1);
      std::fill(row_.begin(), row_.end(), score);
      for (const auto& [passed, start] : trips_) {
        const double* revenue = revenues_.data() + start + sums_[passed];
        for (Offset digit = 0; digit < radix; ++digit) row_[digit] += revenue[digit];
      }
      for (const double candidate : row_) {
        if (candidate > next_[next_state]) {
          next_[next_state] = candidate;
          back_pointers[next_state] = dropped_digits;
        }
        if (++next_state == n_next) {
          next_state = 0;
          ++dropped_digits;
        }
      }
      // Count up to the next state, carrying as an odometer does.
      for (Index k = 0; k < width && ++digits_[k] == space_.radixes[item - 1 - k]; ++k)
        digits_[k] = 0;
      meter_.charge(state_work);
    }
    scores_.swap(next_);
  }

  // Reads off a component's markups from its last item, after which there is one state. A back
  // pointer restores the digits that were dropped; the newest digit is then the item's markup, and
  // the others are the state before it.
  void backtrack(Index item, std::vector<Money>& markups) {
    for (Offset state = 0; !back_pointers_.empty(); back_pointers_.pop_back(), --item) {
      const Offset digits = back_pointers_.back()[state] * length(back_pointers_.back()) + state;
      markups[item] = digits % space_.radixes[item] * strides_[item];
      state = digits / space_.radixes[item];
    }
    scores_.assign(1, 0);
  }

  const Curves& curves_;
  std::span<const Money> strides_;
  Meter meter_;
  StateSpace space_;
  std::vector<double> scores_{0.0};
  std::vector<double> next_;
  std::vector<double> row_;
  std::vector<double> revenues_;
  std::vector<std::pair<Index, Offset>> trips_;  // Items before this one, and start in revenues_.
  std::vector<Offset> digits_;
  std::vector<Offset> sums_;
  // For each item and state after it, the dropped digits of the best way into that state.
  std::vector<std::vector<std::uint32_t>> back_pointers_;
};

}  // namespace

ShortPathCosts short_path_costs(const Curves& curves, std::span<const Money> strides) {
  const StateSpace space(curves, strides);
  ShortPathCosts costs;
  double charged_bytes = 0;  // The working space that the component has been charged for so far.
  for (Index item = 0; item < curves.n_items(); ++item) {
    const Index width = item - space.windows[item];
    if (width == 0) charged_bytes = 0;
    const auto radix = static_cast<double>(space.radixes[item]);
    const auto trips = static_cast<double>(space.ending.size(item));
    const double states = std::isinf(charged_bytes) ? kInfinity : space.states(item);
    // The digits that an item drops must fit a back pointer.
    if (std::isinf(states) || states * radix > 2.0 * kMaxStates * (space.states(item + 1))) {
      costs.work.push_back(kInfinity);
      costs.bytes.push_back(kInfinity);
      charged_bytes = kInfinity;
      continue;
    }
    const double sums = std::accumulate(space.radixes.begin() + space.windows[item],
                                        space.radixes.begin() + item + 1, 0.0);
    // Two tables of scores, one row, and the revenues with room to grow: all are reused.
    const double working_bytes = 16 * states + 8 * radix + 16 * trips * sums;
    costs.work.push_back(item_work(states, width, radix, trips, sums));
    // Back pointers last until the component ends.
    costs.bytes.push_back(64 + 4 * states + std::max(working_bytes - charged_bytes, 0.0));
    charged_bytes = std::max(charged_bytes, working_bytes);
  }
  return costs;
}

std::vector<Money> price_short_paths(const Curves& curves, std::span<const Money> strides,
                                     Control& control) {
  return Sweep(curves, strides, control).solve();
}

}  // namespace itempricing
