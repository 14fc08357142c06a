// Finds pairs of bundles that are nested or much alike, from which relations are made.
//
// Lists of items are compared through an inverted index from each item to the heaviest
// bundles that hold it, and intervals through sorting by their ends. The work sets how many
// are compared. A missed pair only weakens the bound, but a pair that is called nested must
// be so.
#pragma once

#include "model/bundles.hpp"
#include "runtime/control.hpp"

namespace itempricing {

struct Neighbours {
  Index large;  // This bundle has at least as many units as the other.
  Index small;
  float
      likeness;  // For a nested pair or lists, the share of the larger one's units that both hold.
  bool nested;   // Whether the larger one contains the smaller.
};

struct Neighbourhood {
  std::vector<Neighbours> nested;   // Each bundle adds only its few closest nested pairs.
  std::vector<Neighbours> similar;  // Other pairs may have the same difference as one of these.
};

// Prefers heavy bundles where `work` does not allow for all pairs. Throws `Stopped`.
Neighbourhood find_neighbours(const Bundles& bundles, std::span<const double> weights, double work,
                              Control& control);

}  // namespace itempricing
