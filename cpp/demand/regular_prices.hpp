// Tells an item's regular price from its temporary ones, in the prices at which it sold.
//
// The regular price is a step function that changes seldom. An observation below it or above it
// has a cost, and so has each change, and the Viterbi algorithm finds the cheapest step function.
// With costs in days, a price becomes the regular one once it has lasted longer than the two
// changes would cost. The time is linear in the observations.
#pragma once

#include "runtime/types.hpp"

namespace itempricing::demand {

struct PriceObservations {
  std::span<const Offset> starts;  // Series s has the observations from starts[s], in time order.
  std::span<const double> log_prices;
  std::span<const double> costs_below;  // What each costs if it is below the regular price.
  std::span<const double> costs_above;  // What each costs if it is above it.
};

struct ChangeCosts {
  double rise;
  double cut;
  double tolerance;  // Log prices that differ by less than this count as equal.
};

// Returns the log of the regular price at each observation. It is always an observed price.
std::vector<double> regular_prices(const PriceObservations& observed, const ChangeCosts& costs);

}  // namespace itempricing::demand
