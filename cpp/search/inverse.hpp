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

// A term is a variable with its weight in a row, or with its rate along an edge.
using Term = std::pair<Index, double>;

class Inverse {
 public:
  explicit Inverse(Index n_variables);

  // Returns the nonzero rates along edge k, which stay valid until the next call.
  std::span<const Term> edge(Index k);
  // These two return their work. `reset` restores the identity, and `pivot` makes `row`
  // constraint k. A pivot must follow the call for its edge.
  double reset();
  double pivot(Index k, std::span<const Term> row);

  // Draws whether to pass over edge k, which is likelier the more variables it moves.
  bool skips(Index k, Random& random) const;
  // Returns the edge with no `tight` row along which `row` changes most, or -1 if there is
  // none.
  Index steepest_edge(std::span<const Term> row, std::span<const Index> tight);
  Offset words() const { return words_; }

 private:
  // Sets one rate, and keeps the bit sets and sizes in step with it.
  void store(Index edge, Index variable, double rate);
  // Adds the row's rate along each edge to `row_rates_` and marks those edges in `row_edges_`.
  // The caller must clear both. Returns the number of entries that it read.
  Offset gather_row(std::span<const Term> row);

  Offset n_variables_;
  Offset words_;               // A bit set over the variables or the edges has this many words.
  std::vector<double> rates_;  // The rates along one edge lie together.
  // These bit sets mark the nonzero rates of each edge, and of each variable.
  std::vector<std::uint64_t> by_edge_;
  std::vector<std::uint64_t> by_variable_;
  std::vector<Index> sizes_;   // Each edge has this many nonzero rates.
  std::vector<Term> current_;  // This is the edge that was last asked for.
  std::vector<double> row_rates_;
  std::vector<std::uint64_t> row_edges_;
};

}  // namespace itempricing
