// The totals that relations speak of, cut into bins.
//
// Closed bins lie around a total's likely size and open ones take all the rest, so the bins cover
// every price and the bound holds wherever they are put. Cutting is one pass over the bundles and
// the relations; a table costs its bins plus its breakpoints.
#pragma once

#include "bounds/relations.hpp"
#include "simd/bounds.hpp"

namespace itempricing {

using simd::Bins;

struct Total {
  Bins bins{};
  int level = 0;      // A bin is 2^level wide, so that the bins of all totals nest.
  Index degree = 0;   // How many relations hold it.
  Index bundle = 0;   // Itself, or for a link a bundle of the same component.
  double weight = 0;  // About the revenue that depends on it.
  double most = 0;    // The caps allow no more.
  bool is_link = false;
  bool is_leaf = false;  // Its one relation takes its whole revenue curve.

  Bins coarse(int shift) const {
    const Index end = bins.first + bins.count, first = bins.first >> shift;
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

// Up to about `resolution` closed bins each, around the totals at `markups`. Any markups give a
// valid bound, and good ones a tighter bound.
std::vector<Total> cut_totals(const Curves& curves, const Relations& relations,
                              std::span<const Money> markups, int resolution);

// Writes a table over the total's bins: no less than it brings anywhere in each.
void tabulate_revenue(const Curves& curves, const Total& total, double* table);

}  // namespace itempricing
