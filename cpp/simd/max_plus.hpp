// The vector kernel of the dense max-plus convolution.
//
// It raises a fixed run of outputs while it reads the inputs once. Each output is a maximum of
// single sums, so every instruction set gives the same result.
#pragma once

#include <cstdint>

#include "simd/dispatch.hpp"

namespace itempricing::simd {

// One call computes this many outputs. More reuse each input more, and need more registers.
constexpr std::int64_t kMaxPlusWidth = 64;

struct MaxPlusKernels {
  // out[k] = max(out[k], a[i] + b[k - i]) for all i < count and k < kMaxPlusWidth.
  void (*raise)(const double* a, std::int64_t count, const double* b, double* out);
};

DECLARE_VECTOR_KERNELS(MaxPlusKernels, max_plus_kernels)

}  // namespace itempricing::simd
