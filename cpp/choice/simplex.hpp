// A small linear program: maximize objective * x for x in a box, under sparse rows.
//
// The dual simplex method starts at the best corner of the box and brings in the most violated row,
// with a dense inverse. The bound comes from the Lagrange multipliers alone, which give one
// whatever they are (Neumaier and Shcherbina), so rounding and an early stop can only make it
// looser. A pivot costs the variables squared, and a pass over the rows.
#pragma once

#include "search/inverse.hpp"

namespace itempricing::choice {

// A sum in doubles is taken to be off by at most this fraction of its terms' absolute values.
constexpr double kSumError = 1e-14;

// Row r says that the sum of terms[starts[r]] ... terms[starts[r + 1] - 1] is at most limits[r].
struct Rows {
  std::vector<Term> terms;
  std::vector<Index> starts{0};
  std::vector<double> limits;

  Index count() const { return static_cast<Index>(limits.size()); }
  std::span<const Term> operator[](Index row) const {
    return std::span(terms).subspan(starts[row], starts[row + 1] - starts[row]);
  }
  // Makes a row of the terms that were added since the last one.
  void end_row(double limit) {
    starts.push_back(static_cast<Index>(terms.size()));
    limits.push_back(limit);
  }
};

struct Optimum {
  std::vector<double> point;
  double bound;  // This is -infinity if the program is proven infeasible.
};

// The box runs from `low`, which is not negative, to `high`. The point may violate a row by
// `tolerance`, or by more if the method stops early; the bound holds in any case.
Optimum maximize(std::span<const double> objective, std::span<const double> low,
                 std::span<const double> high, const Rows& rows, double tolerance, double& work);

}  // namespace itempricing::choice
