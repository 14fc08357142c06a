// The inverse of a basis: the rates of the variables along each edge of a vertex.
//
// Edge k releases tight constraint k and keeps the others tight. At first each constraint merely
// holds a variable where it is. Bit sets find the few rates that are not 0, so a pivot costs about
// the entries that it changes; the memory is the variables squared.
#pragma once

#include <algorithm>
#include <utility>

#include "runtime/random.hpp"
#include "runtime/types.hpp"

namespace itempricing {

constexpr double kZeroRate = 1e-9;    // A smaller rate is what rounding left of a 0.
constexpr double kLeastPivot = 1e-4;  // A smaller rate may be rounding error.

using Term =
    std::pair<Index, double>;  // A variable, and its weight in a row or its rate on an edge.

class Inverse {
 public:
  explicit Inverse(Index n_variables);

  std::span<const Term> edge(Index k);
  // These return their work. A pivot follows the call for its edge, and puts `row` in its place.
  double reset();
  double pivot(Index k, std::span<const Term> row);

  bool skips(Index k, Random& random) const;
  // Of the edges with no `tight` row, the one along which `row` changes most; -1 if none does.
  Index steepest_edge(std::span<const Term> row, std::span<const Index> tight);
  Offset words() const { return words_; }

 private:
  void store(Index edge, Index variable, double rate);
  Offset gather_row(std::span<const Term> row);  // Into the last two, which the caller clears.

  Offset n_variables_, words_;
  std::vector<double> rates_;  // Edge by variable.
  std::vector<std::uint64_t> by_edge_, by_variable_;
  std::vector<Index> sizes_;   // By edge.
  std::vector<Term> current_;  // The edge that was last asked for.
  std::vector<double> row_rates_;
  std::vector<std::uint64_t> row_edges_;
};

}  // namespace itempricing
