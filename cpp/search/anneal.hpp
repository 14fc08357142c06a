// Simulated annealing along lines, one component at a time.
//
// Each replica cools from `start` again and again, each time for longer, by the moves of
// line_search.hpp; a component takes the markups of its best replica. A replica's random stream
// depends only on the seed and its place. The cost is the budget. See docs/explanation/solve.md.
#pragma once

#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

enum class Moves {
  kCoordinates,  // One item, or one up and another down, in whole increments.
  kTableau,      // From vertex to vertex; memory of items * bundles.
  kSparseEdges,  // From vertex to vertex; memory of items * items.
};

struct AnnealingPlan {
  Moves moves;
  double hot, cold;  // Temperatures, as shares of the mean revenue of a breakpoint.
  double sweeps;     // Moves for each item in the first cooling; infinite for one long cooling.
  double growth;     // Each further cooling is this much longer.
  Index breadth;     // About how many breakpoints a move looks at.
  Index replicas;    // Independent runs that share a large component's budget.
};

// Returns markups that earn at least as much as `start` in every component. With a budget of work
// alone, the result does not depend on `threads`.
std::vector<Money> anneal(const Curves& curves, std::span<const Money> start,
                          const AnnealingPlan& plan, Budget budget, std::uint64_t seed, int threads,
                          Control& control);

}  // namespace itempricing
