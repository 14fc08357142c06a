// The sparse product that the evaluator and smoothing share.
//
// A slice's rows are summed side by side, in one pass over the entries of a SlicedView.
#pragma once

#include <bit>
#include <cstring>

#include "runtime/prefetch.hpp"
#include "simd/sliced_view.hpp"

namespace itempricing::simd::VECTOR_PATH {

// Writes to out[k] the sum of weight * x[column] over every eighth entry from begin + k.
// Eight independent sums hide the latency of the loads; gather instructions are no faster.
template <bool kWeighted, bool kStreamed, class T>
inline void lane_sums(const SlicedView& matrix, std::int64_t begin, std::int64_t end, const T* x,
                      T* out) {
  T a = 0;
  T b = 0;
  T c = 0;
  T d = 0;
  T e = 0;
  T f = 0;
  T g = 0;
  T h = 0;
  for (std::int64_t at = begin; at < end; at += kSlice) {
    if (kStreamed) prefetch_once(matrix.columns + at + kLookAhead);
    // Loads are the limit, so one load fetches two columns.
    const auto add_pair = [&](int lane, T& left, T& right) {
      constexpr int kLeftShift = std::endian::native == std::endian::little ? 0 : 32;
      std::uint64_t pair;
      std::memcpy(&pair, matrix.columns + at + lane, sizeof pair);
      const T first = x[static_cast<std::uint32_t>(pair >> kLeftShift)];
      const T second = x[static_cast<std::uint32_t>(pair >> (32 - kLeftShift))];
      left += kWeighted ? first * static_cast<T>(matrix.weights[at + lane]) : first;
      right += kWeighted ? second * static_cast<T>(matrix.weights[at + lane + 1]) : second;
    };
    add_pair(0, a, b);
    add_pair(2, c, d);
    add_pair(4, e, f);
    add_pair(6, g, h);
  }
  out[0] = a;
  out[1] = b;
  out[2] = c;
  out[3] = d;
  out[4] = e;
  out[5] = f;
  out[6] = g;
  out[7] = h;
}

template <bool kWeighted, bool kStreamed, class T>
inline void slice_sums(const SlicedView& matrix, std::int64_t first, std::int64_t end, const T* x,
                       T* out) {
  for (std::int64_t slice = first; slice < end; ++slice, out += kSlice) {
    if (slice >= matrix.long_slices) {
      lane_sums<kWeighted, kStreamed>(matrix, matrix.starts[slice], matrix.starts[slice + 1], x,
                                      out);
      continue;
    }
    for (int row = 0; row < kSlice; ++row) {
      const std::int64_t* bounds = matrix.long_starts + slice * kSlice + row;
      T parts[kSlice];
      lane_sums<kWeighted, kStreamed>(matrix, bounds[0], bounds[1], x, parts);
      out[row] = 0;
      for (T part : parts) out[row] += part;
    }
  }
}

// Writes the sums of the rows of slices [first, end) to `out`.
template <class T>
inline void sliced_product(const SlicedView& matrix, std::int64_t first, std::int64_t end,
                           const T* x, T* out) {
  if (matrix.weights) {
    (matrix.is_streamed ? slice_sums<true, true, T> : slice_sums<true, false, T>)(matrix, first,
                                                                                  end, x, out);
  } else {
    (matrix.is_streamed ? slice_sums<false, true, T> : slice_sums<false, false, T>)(matrix, first,
                                                                                    end, x, out);
  }
}

}  // namespace itempricing::simd::VECTOR_PATH
