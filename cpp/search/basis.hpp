// The basis of a vertex, for a search that walks along edges as the simplex method does.
//
// With n variables, n tight constraints fix a vertex. Edge k releases constraint k: along it,
// that constraint changes at rate 1 and the others at rate 0. At first each constraint merely
// holds a variable where it is; pivots replace these by rows of the landscape.
//
// The two forms here have one interface. A pivot costs items * rows in the tableau, and about
// the entries that it changes in the sparse inverse.
#pragma once

#include "search/line_search.hpp"

namespace itempricing {

// Stores the rates of all rows along all edges, which is fastest for few items.
class Tableau {
 public:
  explicit Tableau(const Landscape& landscape);

  // These three return their work. `reset` restores the first basis, `edge` writes the rates
  // along edge k, and `pivot` makes `row` constraint k. A pivot must follow the call for its
  // edge.
  double reset();
  double edge(Index k, Direction& direction);
  double pivot(Index k, Index row);

  // No edge is skipped, because all cost the same here.
  bool skips(Index, Random&) const { return false; }
  // Returns the edge with no `tight` row along which `row` changes most, or -1 if there is
  // none.
  Index steepest_edge(Index row, std::span<const Index> tight) const;

 private:
  const Landscape& landscape_;
  Offset height_;
  std::vector<double> rates_;
};

// Stores only the rates of the variables, and computes those of the rows for each edge that
// is asked for.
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
