// The dynamic program for a hierarchy (§6), over piecewise-linear tables.
//
// From the innermost bundles out, a table gives the most that the bundles within a set of items
// bring at each total of that set. Disjoint sets join by max-plus convolution, and a bundle then
// adds its own curve. The paper's tables have an entry for every total. These keep only linear
// pieces, so a join costs at worst the product of two tables' pieces, and usually far less.
#pragma once

#include "dp/containment.hpp"
#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

struct HierarchyPrices {
  bool finished = false;  // False if a limit was reached.
  std::vector<Money> markups;
  double work = 0;
  double bytes = 0;
};

// Returns the best markups among the multiples of `stride`. An item that is not `capped` may also
// take its cap, which prices out all its customers. The program gives up rather than exceed
// `max_work` or `max_bytes`.
HierarchyPrices price_hierarchy(const Curves& curves, const Containment& forest,
                                std::span<const bool> capped, Money stride, double max_work,
                                double max_bytes, int threads, Control& control);

}  // namespace itempricing
