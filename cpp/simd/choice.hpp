// The vector kernels for customers with a choice: exact margins, and the slopes of a soft choice.
//
// Sets are interleaved `kSetLanes` at a time (model/interleaved.hpp), so one vector holds the k-th
// option of each. Both kernels take one pass over the options.
#pragma once

#include <cstdint>

#include "simd/dispatch.hpp"

namespace itempricing::simd {

constexpr int kSetLanes = 16;

struct ExactOptions {
  const std::int64_t* starts;  // Of each slice.
  const std::int32_t* bundles;
  const std::int64_t* values;
  const std::int64_t* nets;  // Values less costs, which fall within a set.
};

struct SoftOptions {
  const std::int64_t* starts;
  const std::int32_t* bundles;
  const float* values;
  const float* counts;     // By set, as is the next.
  const float* sharpness;  // 1 / the amount that sigma is a share of.
};

struct ChoiceKernels {
  // What one customer of each set in the slices [first, end) brings.
  void (*margins)(const ExactOptions& options, std::int64_t first, std::int64_t end,
                  const std::int64_t* totals, std::int64_t* margins);
  // The same for one slice and kBatch price vectors. Both arrays hold kBatch amounts side by side.
  void (*batch_margins)(const ExactOptions& options, std::int64_t slice, const std::int64_t* totals,
                        std::int64_t* margins);
  // Adds to each bundle's slope the derivative of the expected profit under a logit choice.
  // `offsets` is null if all are 0. `scratch` holds twice the longest slice.
  void (*soft_slopes)(const SoftOptions& options, std::int64_t first, std::int64_t end, float sigma,
                      const float* totals, const float* offsets, float* scratch, float* slopes);
};

DECLARE_VECTOR_KERNELS(ChoiceKernels, choice_kernels)

}  // namespace itempricing::simd
