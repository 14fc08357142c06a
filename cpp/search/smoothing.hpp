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
  double first_sigma, last_sigma;
  double first_rate, last_rate;  // A step's length, as a share of the item's price.
  double heat;                   // Random noise, which falls with the rate; 0 for none.
  double value_share = 1;        // Customers have this share of their value, base included.
};

// Draws each markup toward an anchor: the objective loses strength / 2 * (markup - anchor)^2. All
// three are by item, or else empty for no pull.
struct Pull {
  std::span<const double> anchors, strengths;
  std::span<const double> prices;  // At the anchors. A step's length is a share of these.
};

// `bases`, unless empty, is by bundle what to add to a value to get the amount that sigma is a
// share of. The result does not depend on `threads`.
std::vector<Money> smooth(const Curves& curves, std::span<const Money> start,
                          std::span<const double> bases, const SmoothingPlan& plan, Budget budget,
                          std::uint64_t seed, int threads, Control& control, const Pull& pull = {});

// The work of one step.
double smoothing_step_work(const Curves& curves);

}  // namespace itempricing
