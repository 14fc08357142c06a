// Simulated annealing along lines, one connected component of the market at a time.
//
// A replica is one independent run. It begins at `start` and cools again and again, each time
// for longer, by the moves of line_search.hpp; a component takes the markups of its best
// replica. A replica's random stream depends only on the seed, its component and its number.
// The search runs until its budget is used. See docs/explanation/solve.md.
#pragma once

#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

enum class Moves {
  // A move changes one item, or raises one and lowers another, in whole increments.
  kCoordinates,
  // A move follows an edge to another vertex, with a dense tableau of items * bundles numbers.
  kTableau,
  // A move follows an edge to another vertex, with a basis inverse of items * items numbers.
  kSparseEdges,
};

struct AnnealingPlan {
  Moves moves;
  // A cooling goes from the hot to the cold temperature, both shares of the mean revenue of a
  // breakpoint. More heat leaves a local optimum more easily, and keeps less of the start.
  double hot;
  double cold;
  // The first cooling makes this many moves for each item. Infinity gives one long cooling.
  double sweeps;
  // Each further cooling is this many times as long as the one before.
  double growth;
  // A move looks at about this many breakpoints. More allow longer moves, and cost more.
  Index breadth;
  // So many replicas share the budget. More can use more threads, and each is shorter.
  Index replicas;
};

// Returns markups that earn at least as much as `start` in every component. With a budget of work
// alone, the result does not depend on `threads`.
std::vector<Money> anneal(const Curves& curves, std::span<const Money> start,
                          const AnnealingPlan& plan, Budget budget, std::uint64_t seed, int threads,
                          Control& control);

}  // namespace itempricing
