// The vector kernels of local search: smoothing's gradient and Adam step, the gains along a line
// search, and the pivots of the vertex walk.
//
// They work in floating point and only propose markups, which the caller scores exactly.
#pragma once

#include "simd/dispatch.hpp"
#include "simd/sliced_view.hpp"

namespace itempricing::simd {

// The breakpoints of the revenue curves, for smoothing.
struct SoftBreakpoints {
  const float* values;
  const float* sharpness;  // The width of each sigmoid is sigma divided by this.
  const float* counts;
  const float* offsets;       // This is null when all offsets are 0.
  const std::int32_t* slots;  // This is the position of each breakpoint's bundle among the totals.
};

struct AdamState {
  float* markups;
  float* mean;           // This is the moving average of each item's gradient.
  float* square;         // This is the moving average of its square.
  const float* typical;  // A step scales with the mean of this price and the item's markup.
  const float* caps;
};

struct AdamParams {
  // The moving averages of the gradient and of its square decay by these factors. Nearer 1 is
  // steadier, and slower to turn.
  float mean_decay = 0.8f;
  float square_decay = 0.999f;
  // Noise is at most this many step lengths. More explores further, and throws items with little
  // gradient about.
  float max_noise = 5;
  // This is added to each gradient, to keep the averages out of the slow subnormal range.
  float gradient_floor = 1e-12f;
  // This is added to the gradient's norm, to keep a step finite where there is no gradient.
  float norm_floor = 1e-10f;
};
constexpr AdamParams kAdam;

struct AdamStep {
  float rate;  // This includes Adam's bias correction.
  float temperature;
  std::uint32_t seed;
};

// The distances along a ray at which customers start or stop buying. Past thresholds[e], the
// gain at distance d has the further term slopes[e] * d + jumps[e].
struct RayEvents {
  const double* thresholds;
  const double* slopes;
  const double* jumps;
  std::int64_t count;
};

struct SearchKernels {
  // Writes the product of the rows of the slices [first, end) with x to `out`.
  void (*product)(const SlicedView& matrix, std::int64_t first, std::int64_t end, const float* x,
                  float* out);
  // Multiplies by the transpose: adds x[k] times the k-th row of the slices [first, end) to
  // `out`.
  void (*scatter)(const SlicedView& matrix, std::int64_t first, std::int64_t end, const float* x,
                  float* out);
  // Adds the derivative of the smoothed revenue of breakpoints [begin, end) to their bundles'
  // `slopes`.
  void (*soft_slopes)(const SoftBreakpoints& breakpoints, std::int64_t begin, std::int64_t end,
                      float sigma, const float* totals, float* slopes);
  // Applies shrinkage: takes strength * (markup - anchor) off each of `count` gradients.
  void (*shrink)(const float* markups, const float* anchors, const float* strengths,
                 std::int64_t count, float* gradient);
  // Moves the markups [begin, end) by one step of Adam with noise, and keeps them within their
  // caps.
  void (*adam)(const AdamState& state, std::int64_t begin, std::int64_t end, const AdamStep& step,
               const float* gradient);
  // Writes the gain at each of `count` distances along a ray on which the profit starts at
  // `slope`. It reads and writes up to the next multiple of 8.
  void (*ray_gains)(const RayEvents& events, double slope, const double* distances,
                    std::int64_t count, double* gains);
  // Pivots a tableau that is stored by columns of length `height`. Afterwards `row` changes at
  // rate 1 in column `released` and at rate 0 in all others.
  void (*pivot)(double* tableau, std::int64_t height, std::int64_t width, std::int64_t released,
                std::int64_t row);
};

DECLARE_VECTOR_KERNELS(SearchKernels, search_kernels)

}  // namespace itempricing::simd
