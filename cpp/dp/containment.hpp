// The forest of bundles ordered by containment (§6).
//
// Bundles are placed outermost first, and each item remembers the smallest so far that holds it. In
// a hierarchy all items of the next bundle agree on that one, which is its parent.
#pragma once

#include "model/bundles.hpp"

namespace itempricing {

// A violation is a bundle that keeps its component from being a hierarchy. In a component that has
// one, only `violations` has a meaning.
struct Containment {
  std::vector<Index> order;    // The bundles, each after all that hold it.
  std::vector<Index> parents;  // By bundle: the smallest other bundle that holds it, or -1.
  std::vector<Index> owners;   // By item: the smallest bundle that holds it, or -1.
  // At least one bundle of each component that has a quantity above 1 or a partial overlap.
  std::vector<Index> violations;
};

// The bundles must be distinct. Takes one sort and one pass, and never expands an interval.
Containment find_containment(const Bundles& bundles);

}  // namespace itempricing
