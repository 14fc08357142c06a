// Pairs of bundles that are much alike.
//
// Lists meet through an index from each item to its heaviest holders, and intervals through sorting
// by their ends. The work sets how many are compared. A missed pair only weakens the bound, but a
// pair that is called nested must be so.
#pragma once

#include "model/bundles.hpp"
#include "runtime/control.hpp"

namespace itempricing {

struct Neighbours {
  Index large, small;  // By units.
  float likeness;      // The share of the larger one's units that both hold.
  bool nested;
};

struct Neighbourhood {
  std::vector<Neighbours> nested;   // Few enough to stand for the whole order of containment.
  std::vector<Neighbours> similar;  // Those whose difference other pairs may share.
};

// Prefers heavy bundles where `work` does not allow for all pairs. Throws `Stopped`.
Neighbourhood find_neighbours(const Bundles& bundles, std::span<const double> weights, double work,
                              Control& control);

}  // namespace itempricing
