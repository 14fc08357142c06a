// The vector kernels of the Lagrangian bound (bounds/dual.hpp), which compute the message
// from a relation to one of its totals.
//
// Totals are cut into bins, so a message is a soft max-plus convolution of two short tables
// of floats.
#pragma once

#include <cstdint>

#include "simd/dispatch.hpp"

namespace itempricing::simd {

// A total cut into bins; bin k holds the totals from k to k + 1 bin widths. A table over them has a
// number for each of the `count` closed bins from `first` on, then one for all totals in bins up to
// `below`, and one for all in bins from `above` on. These two may overlap the outer closed bins.
struct Bins {
  std::int32_t first;
  std::int32_t count;
  std::int32_t below;
  std::int32_t above;
  bool has_below;

  std::int32_t slots() const { return count + 2; }
};

struct BinTable {
  Bins bins;
  const float* scores;
  // If set, the table is read as one over the negative of its total.
  bool negated;
};

constexpr int kBinPadding = 16;  // Kernels may write this far past a table.

// Scores that are more than this many temperatures apart have a hard maximum. A longer reach fits
// the tail of the true soft maximum better, and its middle worse.
constexpr float kSoftMaxReach = 4.8f;

// Both kernels write a table over `bins`: for each bin of x, the soft maximum of the sum of
// the other totals' scores, over their bins that the relation allows with it. `scratch` must
// hold 8 * (all slots + 4 * kBinPadding) numbers.
struct BoundKernels {
  // Computes the message to x in x + y = z. The three ranges must allow a solution.
  void (*sum_message)(const Bins& bins, const BinTable& y, const BinTable& z, float temperature,
                      float* scratch, float* out);
  // Computes the message to x in x <= y, or in x >= y if y is `negated`. Both start at bin 0.
  void (*order_message)(const Bins& bins, const BinTable& y, float temperature, float* scratch,
                        float* out);
};

DECLARE_VECTOR_KERNELS(BoundKernels, bound_kernels)

}  // namespace itempricing::simd
