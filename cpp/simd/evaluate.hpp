// The vector kernels of the profit evaluator. The caller has ruled out overflow.
//
// Money is whole units of the grid, so every instruction set gives the same exact profit. A profit
// takes one pass over the bundles' entries, or over the rows if they are intervals.
#pragma once

#include "simd/dispatch.hpp"
#include "simd/sliced_view.hpp"

namespace itempricing::simd {

constexpr int kBatch = 8;  // Price vectors scored in one pass: a cache line per item.

// A double this close below a grid point, relatively, stands for that point.
constexpr double kSnap = 1e-15;

struct Customers {
  const std::int64_t* values;
  const std::uint32_t* counts;  // Null when all are 1.
  const std::int64_t* costs;    // Null when all are 0.
};

struct EvaluateKernels {
  // Rounds amounts * scale down to whole units. Returns their bitwise or, which bounds them and is
  // negative if any amount is negative, not finite or 2^48 units and more.
  std::int64_t (*to_units)(const double* amounts, std::int64_t count, double scale,
                           std::int64_t* units);
  std::int64_t (*sliced_profit)(const SlicedView& bundles, std::int64_t first, std::int64_t end,
                                const Customers& customers, const std::int64_t* prices);
  // `prices` holds kBatch prices for each item; writes kBatch `profits`.
  void (*batch_profit)(const SlicedView& bundles, std::int64_t slices, const Customers& customers,
                       const std::int64_t* prices, std::int64_t* profits);
  // `running[i]` is the price of the items before i.
  std::int64_t (*interval_profit)(const std::int32_t* first, const std::int32_t* last,
                                  std::int64_t begin, std::int64_t end, const Customers& customers,
                                  const std::uint64_t* running);
};

DECLARE_VECTOR_KERNELS(EvaluateKernels, evaluate_kernels)

}  // namespace itempricing::simd
