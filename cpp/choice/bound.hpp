// An upper bound on the profit from customers with a choice, by Lagrangian decomposition.
//
// The choice sets are coupled only by facing the same prices. So each set gets its own copy of its
// bundles' totals, cut into bins, and is rewarded with a Lagrange multiplier for the bin in which
// it puts each total. For each bundle and bin the multipliers sum to 0 over the sets, so they
// cancel wherever all copies agree. The sets' separate maxima therefore add up to a bound, whatever
// the multipliers are. Each bundle is priced independently of its items, which relaxes nothing
// under unit demand.
//
// Block coordinate descent lowers the bound: bundle by bundle, it gives all of the bundle's sets
// the same max-marginals (min-sum diffusion). For each set, a sweep costs its options squared times
// its bins. See docs/explanation/choices.md.
#pragma once

#include "model/choice_sets.hpp"
#include "runtime/control.hpp"

namespace itempricing::choice {

// Both vectors are empty if the budget is too small for a bound.
struct Relaxation {
  // Each set's term of the bound. Only a sum over whole components is itself a bound.
  std::vector<double> bounds;
  // For each bundle, the total that the dual solution suggests, in increments.
  std::vector<Money> totals;
};

Relaxation lagrangian_bound(const ChoiceSets& sets, Budget budget, Control& control);

}  // namespace itempricing::choice
