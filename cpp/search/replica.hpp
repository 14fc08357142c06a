// One run of annealing in one landscape.
#pragma once

#include "model/landscape.hpp"
#include "runtime/random.hpp"
#include "search/anneal.hpp"

namespace itempricing {

// Returns the best whole markups that it met, which may be `start`.
std::vector<double> run_replica(const Landscape& landscape, std::span<const double> start,
                                const AnnealingPlan& plan, Budget budget, Random random,
                                Control& control);

}  // namespace itempricing
