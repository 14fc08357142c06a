// The raw form of model/sliced.hpp that vector kernels read.
//
// Rows are interleaved in slices, so that one vector load takes an entry from each. It holds only
// pointers and numbers, because dispatch.hpp forbids shared inline code in the kernels.
#pragma once

#include <cstdint>

namespace itempricing::simd {

// A slice has this many rows.
constexpr int kSlice = 8;
// Kernels prefetch this many entries ahead, so as many entries of padding follow the last slice.
constexpr int kLookAhead = 256;

struct SlicedView {
  const std::int32_t* columns;
  const std::int32_t* weights;  // This is null when all weights are 1.
  // Each slice starts at this entry. Its rows are interleaved and padded to the same length.
  const std::int64_t* starts;
  // The rows of the first `long_slices` slices lie end to end instead, and start at these entries.
  const std::int64_t* long_starts;
  std::int64_t long_slices;
  bool is_streamed;  // Whether the matrix is too large to stay in the cache between products.
};

}  // namespace itempricing::simd
