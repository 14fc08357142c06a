// Adds a linear function to a run of scores (simd/common_endpoint.hpp), in a loop that the
// compiler vectorizes for one instruction set.
#include "simd/common_endpoint.hpp"

namespace itempricing::simd::VECTOR_PATH {
namespace {

void add_line(double* __restrict scores, const double* __restrict levels, std::int64_t count,
              double slope, double intercept) {
  for (std::int64_t i = 0; i < count; ++i) scores[i] += slope * levels[i] + intercept;
}

}  // namespace

const CommonEndpointKernels common_endpoint_kernels = {add_line};

}  // namespace itempricing::simd::VECTOR_PATH
