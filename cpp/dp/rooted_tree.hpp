// Exact prices where the items are the edges of a tree and every bundle is a path from its root.
//
// This is the program of Guruswami et al., which extends algorithm A of §5 from chains to trees.
// For each item, g(q) is the highest revenue of its subtree when the total from the root through
// that item is q or more. It is a falling step function, and only its steps are stored. Each step
// stands at a customer's value, and a step that an item drops never returns at an ancestor.
#pragma once

#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

struct RootedForest {
  std::vector<Index> parents;  // By item; -1 at a root.
  std::vector<Index> ends;     // By bundle: its deepest item, or -1 if it is no path from a root.
};

// A component is a rooted tree exactly if all its bundles get an end. Quantities are ignored.
RootedForest find_rooted_forest(const Bundles& bundles);

struct TreePrices {
  std::vector<Money> markups;
  double profit = 0;
};

// Ignores the caps. Takes O(m) memory, and time for each value times the depth of its bundle.
TreePrices price_rooted_forest(const Curves& curves, Control& control);

}  // namespace itempricing
