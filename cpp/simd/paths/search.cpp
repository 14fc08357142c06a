// The inner loops of smoothing, line search and pivoting (simd/search.hpp), for one
// instruction set.
//
// They are plain loops that the compiler vectorizes. Each fixes the order of its sums, so all
// instruction sets give the same bits.
#include "simd/search.hpp"

#include <math.h>

#include "simd/paths/elementary.hpp"
#include "simd/paths/sliced_product.hpp"

namespace itempricing::simd::VECTOR_PATH {
namespace {

using std::int64_t;

template <bool kWeighted>
void scatter_slices(const SlicedView& matrix, int64_t first, int64_t end, const float* x,
                    float* __restrict out) {
  const auto add = [&](int64_t at, float amount) {
    out[matrix.columns[at]] += kWeighted ? amount * static_cast<float>(matrix.weights[at]) : amount;
  };
  for (int64_t slice = first; slice < end; ++slice, x += kSlice) {
    if (slice < matrix.long_slices) {
      const int64_t* bounds = matrix.long_starts + slice * kSlice;
      for (int row = 0; row < kSlice; ++row)
        for (int64_t at = bounds[row]; at < bounds[row + 1]; ++at) add(at, x[row]);
    } else {
      for (int64_t at = matrix.starts[slice]; at < matrix.starts[slice + 1]; at += kSlice)
        for (int row = 0; row < kSlice; ++row) add(at + row, x[row]);
    }
  }
}

void scatter(const SlicedView& matrix, int64_t first, int64_t end, const float* x, float* out) {
  (matrix.weights ? scatter_slices<true> : scatter_slices<false>)(matrix, first, end, x, out);
}

// Replaces each total in `block` by the slope of its breakpoint's smoothed revenue. That
// revenue is count * margin * p, where p is the sigmoid chance of buying, so its slope is
// count * p * (1 - margin * steepness * (1 - p)).
template <bool kOffsets>
void slopes_of_block(const SoftBreakpoints& breakpoints, int64_t begin, int64_t count, float sigma,
                     float* __restrict block) {
  const float inverse = 1 / sigma;
  for (int64_t i = 0; i < count; ++i) {
    const float total = block[i];
    const float steepness = breakpoints.sharpness[begin + i] * inverse;
    const float exponent = (total - breakpoints.values[begin + i]) * steepness * kLog2E;
    const float odds_against = power_of_two(clamp(exponent, -kMaxExponent, kMaxExponent));
    const float buys = 1 / (1 + odds_against);
    const float margin = kOffsets ? total + breakpoints.offsets[begin + i] : total;
    const float loss = clamp(margin * steepness, -kMaxLoss, kMaxLoss) * odds_against * buys;
    block[i] = breakpoints.counts[begin + i] * buys * (1 - loss);
  }
}

void soft_slopes(const SoftBreakpoints& breakpoints, int64_t begin, int64_t end, float sigma,
                 const float* totals, float* slopes) {
  // This many breakpoints make a long vector loop and still fit the first-level cache.
  constexpr int64_t kBlock = 512;
  float block[kBlock];
  for (; begin < end; begin += kBlock) {
    const int64_t count = end - begin < kBlock ? end - begin : kBlock;
    const std::int32_t* slots = breakpoints.slots + begin;
    for (int64_t i = 0; i < count; ++i) block[i] = totals[slots[i]];
    (breakpoints.offsets ? slopes_of_block<true> : slopes_of_block<false>)(breakpoints, begin,
                                                                           count, sigma, block);
    for (int64_t i = 0; i < count; ++i) slopes[slots[i]] += block[i];
  }
}

void shrink(const float* markups, const float* anchors, const float* strengths, int64_t count,
            float* __restrict gradient) {
  for (int64_t i = 0; i < count; ++i) gradient[i] -= strengths[i] * (markups[i] - anchors[i]);
}

// The arrays are separate arguments so that `__restrict` lets the compiler vectorize the
// loop.
void adam_loop(float* __restrict markups, float* __restrict mean, float* __restrict square,
               const float* __restrict typical, const float* __restrict caps,
               const float* __restrict gradient, std::int32_t begin, std::int32_t end,
               AdamStep step) {
  for (std::int32_t i = begin; i < end; ++i) {
    const float slope = gradient[i] + kAdam.gradient_floor;
    mean[i] = kAdam.mean_decay * mean[i] + (1 - kAdam.mean_decay) * slope;
    square[i] = kAdam.square_decay * square[i] + (1 - kAdam.square_decay) * slope * slope;
    const float scale = 0.5f * (typical[i] + markups[i]);
    const float mobility = step.rate * scale / (sqrtf(square[i]) + kAdam.norm_floor);
    // A hash of the item and the seed gives uniform noise in [-1, 1], whichever thread runs this.
    std::uint32_t hash = (static_cast<std::uint32_t>(i) ^ step.seed) * 0x9E3779B1u;
    hash = (hash ^ (hash >> 15)) * 0x85EBCA77u;
    const float noise = static_cast<float>(static_cast<std::int32_t>(hash)) * 0x1p-31f;
    // Noise whose variance follows the mobility puts all items at one temperature (Langevin).
    const float amplitude =
        clamp(sqrtf(step.temperature * mobility), 0, kAdam.max_noise * step.rate * scale);
    markups[i] = clamp(markups[i] + mobility * mean[i] + amplitude * noise, 0, caps[i]);
  }
}

void adam(const AdamState& state, int64_t begin, int64_t end, const AdamStep& step,
          const float* gradient) {
  adam_loop(state.markups, state.mean, state.square, state.typical, state.caps, gradient,
            static_cast<std::int32_t>(begin), static_cast<std::int32_t>(end), step);
}

// Compares every distance with every event. That is quadratic but free of branches, which
// beats sorting a few dozen events.
void ray_gains(const RayEvents& events, double slope, const double* distances, int64_t count,
               double* __restrict gains) {
  constexpr int kLanes = 8;
  for (int64_t at = 0; at < count; at += kLanes) {
    double where[kLanes];
    double sums[kLanes];
    for (int k = 0; k < kLanes; ++k) {
      where[k] = distances[at + k];
      sums[k] = slope * where[k];
    }
    for (int64_t e = 0; e < events.count; ++e) {
      const double threshold = events.thresholds[e];
      const double change = events.slopes[e];
      const double jump = events.jumps[e];
#if defined(__GNUC__)
#pragma GCC unroll 1  // Unrolled, the loop is no longer vectorized.
#endif
      for (int k = 0; k < kLanes; ++k)
        sums[k] += where[k] > threshold ? change * where[k] + jump : 0.0;
    }
    for (int k = 0; k < kLanes; ++k) gains[at + k] = sums[k];
  }
}

void subtract(double* __restrict column, const double* __restrict other, double factor,
              int64_t height) {
  for (int64_t i = 0; i < height; ++i) column[i] -= factor * other[i];
}

void pivot(double* tableau, int64_t height, int64_t width, int64_t released, int64_t row) {
  constexpr double kZero = 1e-9;  // A smaller entry is what rounding left of a 0.
  double* source = tableau + released * height;
  const double scale = 1 / source[row];
  for (int64_t i = 0; i < height; ++i)
    source[i] = fabs(source[i]) > kZero ? source[i] * scale : 0.0;
  for (int64_t j = 0; j < width; ++j) {
    double* column = tableau + j * height;
    if (j == released) continue;
    if (fabs(column[row]) > kZero) subtract(column, source, column[row], height);
    column[row] = 0;
  }
}

}  // namespace

const SearchKernels search_kernels = {
    sliced_product<float>, scatter, soft_slopes, shrink, adam, ray_gains, pivot};

}  // namespace itempricing::simd::VECTOR_PATH
