// How high a bundle's total can go while other totals stay under their limits.
//
// The envelope of a customer who may not buy falls to 0 at the top of the bundle's range. The sum
// of the items' ranges puts that top far too high, since the items of a buyer cannot all be dear.
// So a linear program finds the top, at a cost of items * limiting rows for each pivot.
#pragma once

#include "model/landscape.hpp"
#include "runtime/aligned.hpp"
#include "runtime/control.hpp"
#include "simd/proof.hpp"

namespace itempricing {

// A small primal simplex. Each call starts at the vertex where the last one ended. It pivots in
// floats, which only propose the weights of a bound that is then worked out in doubles.
class Packing {
 public:
  // Item i lies between 0 and widths[i], and the total of rows[k] is at most limits[k] > 0.
  Packing(const Landscape& landscape, std::vector<double> widths, std::vector<Index> rows,
          const std::vector<double>& limits);
  Packing(const Packing&) = delete;

  // An upper bound on the row's total that holds whatever errors the pivots have made. Gives up,
  // with infinity, once the total is seen to reach `useless`.
  double highest(Index row, double useless, Meter& meter);

 private:
  double set_objective(Index row);
  double certify(Index row);

  const Landscape& landscape_;
  std::vector<Index> rows_;
  Offset n_variables_;
  std::vector<double> limits_;  // By variable: the items, then `rows_`.
  std::vector<Index> tight_;    // The variable of each column.
  std::vector<Index> loose_;    // The variable of each slot.
  std::vector<Offset> place_;   // A variable's column, or n_variables_ plus its slot.
  std::vector<double> uncovered_;
  AlignedVector<float> storage_;  // Holds the arrays of `vertex_`.
  simd::PackingView vertex_;
};

}  // namespace itempricing
