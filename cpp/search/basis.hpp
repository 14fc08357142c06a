// The n tight constraints that fix a vertex, in two forms.
//
// Edge k releases constraint k and keeps the others tight. At first each constraint merely holds a
// variable where it is; pivots replace these by rows.
//
// Both keep this invariant: along edge k, constraint k changes at rate 1 and the others at rate 0.
// A pivot costs items * rows in the tableau; in the sparse inverse, about the entries that it
// changes.
#pragma once

#include "search/line_search.hpp"

namespace itempricing {

constexpr double kLeastPivot = 1e-4;  // A smaller rate may be rounding error.

// The rates of all rows along all edges. Best for few items.
class Tableau {
 public:
  explicit Tableau(const Landscape& landscape);

  // These return their work. A pivot follows the call for its edge.
  double reset();
  double edge(Index k, Direction& direction);
  double pivot(Index k, Index row);

  bool skips(Index, Random&) const { return false; }
  // Of the edges with no `tight` row, the one along which `row` changes most; -1 if none does.
  Index steepest_edge(Index row, std::span<const Index> tight) const;

 private:
  const Landscape& landscape_;
  Offset height_;
  std::vector<double> rates_;
};

// The rates of the variables along all edges, with bit sets that find the few that are not 0.
class SparseInverse {
 public:
  explicit SparseInverse(const Landscape& landscape);
  double reset();
  double edge(Index k, Direction& direction);
  double pivot(Index k, Index row);
  bool skips(Index k, Random& random) const;
  Index steepest_edge(Index row, std::span<const Index> tight);

 private:
  void store(Index edge, Index variable, double rate);
  Offset gather_row(Index row);  // Into row_rates_ and row_edges_, which the caller clears.

  const Landscape& landscape_;
  Offset n_variables_, words_;
  std::vector<double> rates_;  // Edge by variable.
  std::vector<std::uint64_t> by_edge_, by_variable_;
  std::vector<Index> sizes_;                       // By edge.
  std::vector<std::pair<Index, double>> current_;  // The edge that was last asked for.
  std::vector<double> row_rates_;
  std::vector<std::uint64_t> row_edges_;
  DirectionBuilder builder_;
};

}  // namespace itempricing
