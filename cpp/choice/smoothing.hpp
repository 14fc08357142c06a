// Search by smoothing for customers with a choice: gradient ascent on the profit under a logit
// model.
//
// A customer takes an option with a probability proportional to exp(surplus / (sigma * scale)).
// That makes the expected profit differentiable, and it nears the true profit as sigma falls. The
// schedule and the steps are those of search/smoothing.hpp. A step costs one exponential for each
// option.
#pragma once

#include "model/choice_sets.hpp"
#include "search/smoothing.hpp"

namespace itempricing::choice {

// The result is rounded and may earn less than `start`, so the caller scores it. It does not depend
// on `threads`.
std::vector<Money> smooth(const ChoiceSets& sets, std::span<const Money> start,
                          const SmoothingPlan& plan, Budget budget, std::uint64_t seed, int threads,
                          Control& control, const Shrinkage& shrinkage);

// The work of one step.
double smoothing_step_work(const ChoiceSets& sets);

}  // namespace itempricing::choice
