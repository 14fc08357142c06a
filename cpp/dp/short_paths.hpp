// Exact prices for a highway with whole values and short trips (Guruswami et al., cited in §5).
//
// Going along the highway, a state holds the markups of the items that unfinished trips have
// passed, and its score is the most that the finished trips can bring with those. Item i tries the
// multiples of strides[i] up to its cap. With c choices for an item and trips of up to k segments,
// an item costs about c^k.
#pragma once

#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

// A forecast of what each item costs the program. It is infinite where the table is too large.
struct ShortPathCosts {
  std::vector<double> work;   // Roughly in nanoseconds.
  std::vector<double> bytes;  // The sum over a component is at least its peak.
};

ShortPathCosts short_path_costs(const Curves& curves, std::span<const Money> strides);

// The best markups. All items of a component must have the same stride.
std::vector<Money> price_short_paths(const Curves& curves, std::span<const Money> strides,
                                     Control& control);

}  // namespace itempricing
