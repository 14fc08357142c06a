// The vector kernels of the upper bound: what a relation tells one of its totals about the others.
//
// Totals are cut into bins, so a message is a soft max-plus convolution of two short tables of
// floats. The Lagrangian bound in cpp/bounds is built from them.
#pragma once

#include <cstdint>

#include "simd/dispatch.hpp"

namespace itempricing::simd {

// A total cut into bins; bin k holds the totals from k to k + 1 bin widths. A table over them has a
// number for each of the `count` closed bins from `first` on, then one for all totals in bins up to
// `below`, and one for all in bins from `above` on. These two may overlap the outer closed bins.
struct Bins {
  std::int32_t first, count, below, above;
  bool has_below;

  std::int32_t slots() const { return count + 2; }
};

struct BinTable {
  Bins bins;
  const float* scores;
  bool negated;
};

constexpr int kBinPadding = 16;  // Kernels may write this far past a table.

// Both write a table over `bins`: the soft maximum of the other totals' scores, given this one.
// `scratch` holds 8 * (all slots + 4 * kBinPadding) numbers; the three ranges of a sum must be able
// to meet.
struct BoundKernels {
  // For x in x + y = z.
  void (*sum_message)(const Bins& bins, const BinTable& y, const BinTable& z, float temperature,
                      float* scratch, float* out);
  // For x in x <= y, or in x >= y if y is `negated`. Both start at bin 0.
  void (*order_message)(const Bins& bins, const BinTable& y, float temperature, float* scratch,
                        float* out);
};

DECLARE_VECTOR_KERNELS(BoundKernels, bound_kernels)

}  // namespace itempricing::simd
