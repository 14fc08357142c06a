// Exact prices where the items are the edges of a tree and every bundle is a path from its root.
//
// The program of Guruswami et al.: g(q) is the most that a subtree brings when the total down to
// its top item is q or more. It is a falling staircase, and only its stairs are kept. Each stair
// stands at a customer's value, and one that an item drops never returns above it. It extends
// algorithm A of §5 from chains to trees.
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
