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
  const float* sharpness;  // 1 / the amount that sigma is a share of.
  const float* counts;
  const float* offsets;       // Null when all are 0.
  const std::int32_t* slots;  // Each breakpoint's bundle.
};

struct AdamState {
  float* markups;
  float* mean;
  float* square;
  const float* typical;
  const float* caps;
};

// Adam's averages of the gradient and its square. Nearer 1 is steadier, and slower to turn.
constexpr float kMeanDecay = 0.8f, kSquareDecay = 0.999f;

struct AdamStep {
  float rate;  // With the correction for the averages' start at 0.
  float temperature;
  std::uint32_t seed;
};

// Where, going along a ray, customers start or stop buying, and how the profit line then changes.
struct RayEvents {
  const double* thresholds;
  const double* slopes;
  const double* jumps;
  std::int64_t count;
};

struct SearchKernels {
  void (*product)(const SlicedView& matrix, std::int64_t first, std::int64_t end, const float* x,
                  float* out);
  // The product with the transpose: adds x[k] times the k-th row of slices [first, end) to `out`.
  void (*scatter)(const SlicedView& matrix, std::int64_t first, std::int64_t end, const float* x,
                  float* out);
  // Adds the derivative of the smoothed revenue of breakpoints [begin, end) to their bundles'
  // `slopes`.
  void (*soft_slopes)(const SoftBreakpoints& breakpoints, std::int64_t begin, std::int64_t end,
                      float sigma, const float* totals, float* slopes);
  // Takes strength * (markup - anchor) off each of `count` gradients.
  void (*pull)(const float* markups, const float* anchors, const float* strengths,
               std::int64_t count, float* gradient);
  void (*adam)(const AdamState& state, std::int64_t begin, std::int64_t end, const AdamStep& step,
               const float* gradient);
  // The gain at each of `count` distances. Reads and writes up to the next multiple of 8.
  void (*ray_gains)(const RayEvents& events, double slope, const double* distances,
                    std::int64_t count, double* gains);
  // Exchanges the constraint that column `released` releases for `row`. Columns are `height` long.
  void (*pivot)(double* tableau, std::int64_t height, std::int64_t width, std::int64_t released,
                std::int64_t row);
  // The same for a tableau that is stored by rows and holds no tight ones: `row` and `column` swap.
  void (*exchange)(double* tableau, std::int64_t width, std::int64_t height, std::int64_t row,
                   std::int64_t column);
  double (*square_norm)(const double* entries, std::int64_t count);  // A multiple of 4 entries.
};

DECLARE_VECTOR_KERNELS(SearchKernels, search_kernels)

}  // namespace itempricing::simd
