// Smoothing for customers with a choice: each takes an option with a probability that grows as
// exp(surplus / (sigma * scale)), which is the logit model. See search/smoothing.hpp for the rest.
//
// A step costs one exponential for each option.
#pragma once

#include "model/choice_sets.hpp"
#include "search/smoothing.hpp"

namespace itempricing::choice {

std::vector<Money> smooth(const ChoiceSets& sets, std::span<const Money> start,
                          const SmoothingPlan& plan, Budget budget, std::uint64_t seed, int threads,
                          Control& control, const Pull& pull);

double smoothing_step_work(const ChoiceSets& sets);

}  // namespace itempricing::choice
