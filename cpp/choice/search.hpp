// The search for customers with a choice: the vertex walk under annealing, and two helpers of it.
//
// The best markups lie at a vertex, where n constraints are tight: a customer is torn between two
// options, or a markup is at a limit. The walk releases one and moves along the edge to another.
// With unit demand this is the local search of Dobson and Kalish, since the highest prices that
// keep an assignment are the distances in a tree of such ties. The cost is the budget.
#pragma once

#include "model/choice_sets.hpp"
#include "search/anneal.hpp"

namespace itempricing::choice {

// As `anneal` on curves. Temperatures are shares of what a set, on average, brings less than it
// could at best. `breadth` is the options that a set keeps during a cooling, and every cooling
// starts from the best so far. There is one replica.
std::vector<Money> anneal(const ChoiceSets& sets, std::span<const Money> start,
                          const AnnealingPlan& plan, Budget budget, std::uint64_t seed,
                          Control& control);

// Markups that earn at least as much as either. The items on which the two differ fall into groups
// that no customer weighs against each other, and each group takes the better of its two sets of
// markups. This is the partition crossover of Whitley, Hains and Howe; it costs a few scorings.
std::vector<Money> recombine(const ChoiceSets& sets, std::span<const Money> one,
                             std::span<const Money> other);

// The best markup from `low` to `high` for all the items that are `rising`. The others are at their
// caps. It costs a pass over the options, and a sort of the sets.
Money best_common_markup(const ChoiceSets& sets, std::span<const bool> rising, Money low,
                         Money high);

}  // namespace itempricing::choice
