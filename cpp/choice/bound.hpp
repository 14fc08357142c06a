// An upper bound for customers with a choice, by Lagrangian decomposition.
//
// Each set gets its own copy of its bundles' totals, cut into bins, and a multiplier for each
// bundle and bin that sums to 0 over the sets. The sets' best revenues with those multipliers then
// add up to a bound, whatever the multipliers are. Bundles are taken to be priced apart, which is
// exact for unit demand. Block coordinate descent evens out, bundle by bundle, what its sets would
// gain from each bin (min-sum diffusion). A sweep costs options * options of a set * bins, for each
// set. See docs/explanation/choices.md.
#pragma once

#include "model/choice_sets.hpp"
#include "runtime/control.hpp"

namespace itempricing::choice {

// Both are empty if the budget is too small for a bound.
struct Relaxation {
  std::vector<double> bounds;  // By set. Only a sum over whole components is a bound.
  std::vector<Money> totals;   // By bundle: about the one that its sets like best, in increments.
};

Relaxation lagrangian_bound(const ChoiceSets& sets, Budget budget, Control& control);

}  // namespace itempricing::choice
