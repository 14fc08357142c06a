// The search for prices when customers have a choice: simulated annealing over vertices, a
// crossover of two solutions, and the best single price.
//
// The best markups lie at a vertex, where n constraints are tight: a customer is indifferent
// between two options, or a markup is at a limit. The walk releases one and moves along the edge to
// another vertex. With unit demand (envy-free pricing) this is the local search of Dobson and
// Kalish, since the highest prices that keep an assignment are the distances in a tree of such
// ties.
#pragma once

#include "model/choice_sets.hpp"
#include "search/anneal.hpp"

namespace itempricing::choice {

// Cools again and again until the budget is spent, each time from the best markups so far, and
// returns markups that earn at least as much as `start`. The plan's temperatures are shares of the
// mean amount by which a set's revenue falls short of its upper bound. Its `breadth` is the number
// of options that a set keeps during a cooling, and its `replicas` are ignored.
std::vector<Money> anneal(const ChoiceSets& sets, std::span<const Money> start,
                          const AnnealingPlan& plan, Budget budget, std::uint64_t seed,
                          Control& control);

// Markups that earn at least as much as either parent. The items on which the two differ fall into
// groups that no customer weighs against each other, and each group takes the markups of the parent
// that earns more on it. This is the partition crossover of Whitley, Hains and Howe; it costs a few
// scorings.
std::vector<Money> recombine(const ChoiceSets& sets, std::span<const Money> first,
                             std::span<const Money> second);

// The best markup from `low` to `high` for all the items that are `rising`, with the others at
// their caps. It is one line search, which costs a pass over the options and a sort of the sets.
Money best_common_markup(const ChoiceSets& sets, std::span<const bool> rising, Money low,
                         Money high);

}  // namespace itempricing::choice
