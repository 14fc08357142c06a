// The vector kernels of the profit evaluator. The caller has ruled out overflow.
//
// Money is whole units of the grid, so every instruction set gives the same exact profit. A profit
// takes one pass over the bundles' entries, or over the rows if they are intervals.
#pragma once

#include "simd/dispatch.hpp"
#include "simd/sliced_view.hpp"

namespace itempricing::simd {

// One pass scores this many price vectors, whose prices for one item fill a cache line.
constexpr int kBatch = 8;

// A double that is below a grid point by at most this share of itself stands for that point.
constexpr double kSnap = 1e-15;

struct Customers {
  const std::int64_t* values;
  const std::uint32_t* counts;  // This is null when all counts are 1.
  const std::int64_t* costs;    // This is null when all costs are 0.
};

struct EvaluateKernels {
  // Rounds amounts * scale down to whole units. Returns their bitwise or, which bounds them and is
  // negative if any amount is negative, not finite or 2^48 units and more.
  std::int64_t (*to_units)(const double* amounts, std::int64_t count, double scale,
                           std::int64_t* units);
  // Returns the profit from the rows of the slices [first, end).
  std::int64_t (*sliced_profit)(const SlicedView& bundles, std::int64_t first, std::int64_t end,
                                const Customers& customers, const std::int64_t* prices);
  // `prices` holds kBatch prices for each item; writes kBatch `profits`.
  void (*batch_profit)(const SlicedView& bundles, std::int64_t slices, const Customers& customers,
                       const std::int64_t* prices, std::int64_t* profits);
  // Returns the profit from the intervals [begin, end). `running[i]` is the sum of the prices
  // of the items before i.
  std::int64_t (*interval_profit)(const std::int32_t* first, const std::int32_t* last,
                                  std::int64_t begin, std::int64_t end, const Customers& customers,
                                  const std::uint64_t* running);
};

DECLARE_VECTOR_KERNELS(EvaluateKernels, evaluate_kernels)

}  // namespace itempricing::simd
