// The raw form of model/sliced.hpp that vector kernels read.
//
// Rows are interleaved in slices, so that one vector load takes an entry from each. It holds only
// pointers and numbers, because dispatch.hpp forbids shared inline code in the kernels.
#pragma once

#include <cstdint>

namespace itempricing::simd {

constexpr int kSlice = 8;        // Rows in a slice.
constexpr int kLookAhead = 256;  // Entries that are fetched ahead, and that follow the last slice.

struct SlicedView {
  const std::int32_t* columns;
  const std::int32_t* weights;      // Null when all are 1.
  const std::int64_t* starts;       // Of each slice. Its rows are interleaved and equally long.
  const std::int64_t* long_starts;  // Of each row of the first `long_slices`, which lie end to end.
  std::int64_t long_slices;
  bool is_streamed;  // Too large to stay in the cache from one product to the next.
};

}  // namespace itempricing::simd
