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
  double work = 0;
};

Relaxation lagrangian_bound(const ChoiceSets& sets, Budget budget, Control& control);

// Where markups can lie that earn at least as much as some incumbent. This is reduced-cost fixing:
// the dual's maximum with one bundle's total held in one bin is a bound too, and so is its maximum
// with one option held taken. Whatever bounds its component below the incumbent is ruled out.
struct Narrowing {
  Relaxation relaxation;
  // For each bundle, the range of its total in increments. The upper end may be above its cap.
  std::vector<Money> low;
  std::vector<Money> high;
  std::vector<char> can_be_taken;  // By option.
};

// `revenues` has what each set brings at the incumbent. A typical set gets about `bins` bins.
Narrowing narrow(const ChoiceSets& sets, std::span<const double> revenues, double bins,
                 Budget budget, Control& control);

}  // namespace itempricing::choice
