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

// The rates of the variables alone, from which those of the rows are made for each edge.
class SparseInverse : public Inverse {
 public:
  explicit SparseInverse(const Landscape& landscape);
  double edge(Index k, Direction& direction);
  double pivot(Index k, Index row) { return Inverse::pivot(k, terms_of(row)); }
  Index steepest_edge(Index row, std::span<const Index> tight) {
    return Inverse::steepest_edge(terms_of(row), tight);
  }

 private:
  std::span<const Term> terms_of(Index row);

  const Landscape& landscape_;
  std::vector<Term> terms_;
  DirectionBuilder builder_;
};

}  // namespace itempricing
