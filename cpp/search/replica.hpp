// One replica, that is one independent run, of simulated annealing in one landscape.
//
// The temperature falls geometrically over each cooling, and the next cooling starts at the
// point where the last one ended. The walk may pass through fractional markups, but a record
// (the best profit so far) counts only once its markups are rounded and scored anew. It runs
// until the budget is used.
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
