// Finds an order of the items in which the bundles are intervals: the consecutive-ones property.
//
// That makes a component a highway (§5) however its items are numbered. A PQ-tree takes the bundles
// one by one, and every order is checked against every bundle before it is returned.
#pragma once

#include "model/bundles.hpp"

namespace itempricing {

struct HighwayOrder {
  std::vector<std::uint8_t> is_highway;  // By component. A quantity above 1 rules a highway out.
  std::vector<Index> order;              // The item at each position, component after component.
  // The first and last position of each row, if its component is a highway.
  std::vector<Index> first;
  std::vector<Index> last;
};

// Takes bundles as lists, and their components(). A component keeps the order of its items if that
// order works or if none does. The time is near linear, and a component is given up at its first
// conflict.
HighwayOrder highway_order(const Bundles& bundles, std::span<const Index> item_component);

}  // namespace itempricing
