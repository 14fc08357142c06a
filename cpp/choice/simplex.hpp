// A small linear program: maximize gains * x for x in a box, under sparse rows.
//
// The dual simplex method starts at the best corner of the box and brings in the most violated row,
// with a dense inverse. The bound comes from the multipliers alone, which give one whatever they
// are (Neumaier and Shcherbina), so rounding and an early stop can only make it looser. A pivot
// costs the variables squared, and a pass over the rows.
#pragma once

#include "search/inverse.hpp"

namespace itempricing::choice {

struct Rows {  // Row r says: the sum of terms[starts[r]] ... terms[starts[r + 1] - 1] <= limits[r].
  std::vector<Term> terms;
  std::vector<Index> starts{0};
  std::vector<double> limits;

  Index count() const { return static_cast<Index>(limits.size()); }
  std::span<const Term> operator[](Index row) const {
    return std::span(terms).subspan(starts[row], starts[row + 1] - starts[row]);
  }
  void end_row(double limit) {
    starts.push_back(static_cast<Index>(terms.size())), limits.push_back(limit);
  }
};

struct Optimum {
  std::vector<double> point;
  double bound;  // Far below 0 if there is no point.
};

// A row may be violated by `tolerance`.
Optimum maximize(std::span<const double> gains, std::span<const double> low,
                 std::span<const double> high, const Rows& rows, double tolerance, double& work);

}  // namespace itempricing::choice
