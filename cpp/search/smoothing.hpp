// Search by smoothing: a customer buys with probability sigmoid((value - price) / (sigma * value)),
// and Adam climbs the expected profit while sigma falls.
//
// A wide sigmoid hides the small peaks of the profit, and a narrow one is nearly the profit itself.
// Markups stay between 0 and their caps. The result is rounded and may earn less than the start, so
// the caller scores it. A step costs two sparse products and a sigmoid for each breakpoint.
// See "The search" in docs/explanation/solve.md.
#pragma once

#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

struct SmoothingPlan {
  // Sigma, the width of the sigmoid as a share of a value, falls from the first to the last.
  double first_sigma;
  double last_sigma;
  // The rate, a step's length as a share of the item's price, falls likewise.
  double first_rate;
  double last_rate;
  // This scales the random noise, which falls with the rate. At 0 there is none.
  double heat;
  // Customers are taken to have this share of their value, base included.
  double value_share = 1;
};

// Shrinkage of each markup toward an anchor: the objective loses strength / 2 * (markup -
// anchor)^2. All three arrays have an entry for each item, or are empty for no shrinkage.
struct Shrinkage {
  std::span<const double> anchors;
  std::span<const double> strengths;
  // These are the prices at the anchors. A step's length is a share of them.
  std::span<const double> prices;
};

// Climbs from `start` until the budget is used. A sigmoid's width is sigma * (value + base),
// where `bases` has an entry for each bundle; if it is empty, a base is the bundle's offset
// or 0, whichever is more. With a budget of work alone, the result does not depend on
// `threads`.
std::vector<Money> smooth(const Curves& curves, std::span<const Money> start,
                          std::span<const double> bases, const SmoothingPlan& plan, Budget budget,
                          std::uint64_t seed, int threads, Control& control,
                          const Shrinkage& shrinkage = {});

// Returns the work that one step is charged.
double smoothing_step_work(const Curves& curves);

}  // namespace itempricing
