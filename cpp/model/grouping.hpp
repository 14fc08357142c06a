// Ways to group items. Groups are numbered in the order of their first item.
#pragma once

#include "model/bundles.hpp"

namespace itempricing {

// Items that bundles link together. An item in no bundle is a component of its own.
std::vector<Index> components(const Bundles& bundles);

// Items that appear in exactly the same bundles, once each, so that only their sum matters. Among
// intervals only neighbours are grouped.
std::vector<Index> twins(const Bundles& bundles);

}  // namespace itempricing
