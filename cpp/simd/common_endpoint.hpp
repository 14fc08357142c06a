// The vector kernel of the quadratic common-endpoint program.
//
// Between two of a position's values its revenue is linear in the total, so
// dp/common_endpoint_tables adds one linear function to each run of levels.
#pragma once

#include <cstdint>

#include "simd/dispatch.hpp"

namespace itempricing::simd {

struct CommonEndpointKernels {
  // Adds slope * levels[i] + intercept to each scores[i].
  void (*add_line)(double* scores, const double* levels, std::int64_t count, double slope,
                   double intercept);
};

DECLARE_VECTOR_KERNELS(CommonEndpointKernels, common_endpoint_kernels)

}  // namespace itempricing::simd
