// The common-endpoint program over any real gains, for perturbed or estimated histories (§7.3).
//
// Such gains need not come from customers, so every cell is visited. A forward pass takes prefix
// maxima, and a backward pass reads off the levels.
#pragma once

#include "runtime/types.hpp"

namespace itempricing {

// `gains` has a row for each position and a column for each price level, and is overwritten.
// Picks a level for each position, never below the one before, for the greatest total gain.
// Ties go to the lower level.
void choose_rising_levels(std::span<double> gains, std::span<Index> levels);

}  // namespace itempricing
