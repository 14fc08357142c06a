// The groups of items by which presolve makes a problem smaller: components, which can be priced
// apart, and identical columns, which can be merged.
//
// Both functions return each item's group, numbered in the order of the groups' first items. They
// take about one pass over the bundles.
#pragma once

#include "model/bundles.hpp"

namespace itempricing {

// Items that bundles link together. An item in no bundle is a component of its own.
std::vector<Index> components(const Bundles& bundles);

// Items that appear in exactly the same bundles, once each, so that only their sum matters. Among
// intervals only neighbours are grouped.
std::vector<Index> identical_columns(const Bundles& bundles);

}  // namespace itempricing
