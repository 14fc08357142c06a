// Discretizes the totals of the bound into bins. A total is the sum of a bundle's markups, or
// a link (relations.hpp).
//
// Closed bins lie around a total's likely size and open ones take all the rest, so the bins
// cover every price and the bound holds wherever they are put. Cutting is one pass over the
// bundles and the relations; a table costs its bins plus its breakpoints.
#pragma once

#include "bounds/relations.hpp"
#include "simd/bounds.hpp"

namespace itempricing {

using simd::Bins;

struct Total {
  Bins bins{};
  int level = 0;      // A bin is 2^level wide, so that the bins of all totals nest.
  Index degree = 0;   // It is a member of this many relations.
  Index bundle = 0;   // This is its own bundle or, for a link, a bundle of the same component.
  double weight = 0;  // About this much revenue depends on it.
  double cap = 0;     // The caps of the items allow no higher total.
  bool is_link = false;
  bool is_leaf =
      false;  // A leaf is in just one relation, as its sum, and uses that relation's bins.

  // Returns bins that are 2^shift times as wide and cover the same range.
  Bins coarse(int shift) const {
    const Index end = bins.first + bins.count;
    const Index first = bins.first >> shift;
    return {first, ((end - 1) >> shift) - first + 1, (bins.first - 1) >> shift, end >> shift,
            bins.has_below};
  }

  void halve_bins() {
    --level;
    bins.first *= 2;
    bins.count *= 2;
    bins = coarse(0);
  }
};

// Gives each total up to about `resolution` closed bins, around its size at `markups`. Any
// markups give a valid bound, and good ones a tighter bound.
std::vector<Total> cut_totals(const Curves& curves, const Relations& relations,
                              std::span<const Money> markups, int resolution);

// Writes, for each slot of the total's bins, an upper bound on its revenue anywhere in that
// slot.
void tabulate_revenue(const Curves& curves, const Total& total, double* table);

}  // namespace itempricing
