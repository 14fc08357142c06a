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
  // Each slice of `kSetLanes` sets starts at this position in the other arrays.
  const std::int64_t* starts;
  const std::int32_t* bundles;
  const std::int64_t* values;
  // An option's net value is its value less its cost. The options of a set are in falling order
  // of it.
  const std::int64_t* nets;
};

struct SoftOptions {
  const std::int64_t* starts;
  const std::int32_t* bundles;
  const float* values;
  const float* counts;     // Each set has this many customers.
  const float* sharpness;  // The logit scale of each set is sigma divided by this.
};

struct ChoiceKernels {
  // Writes the margin that one customer of each set in the slices [first, end) brings.
  void (*margins)(const ExactOptions& options, std::int64_t first, std::int64_t end,
                  const std::int64_t* totals, std::int64_t* margins);
  // Does the same for one slice and kBatch price vectors. Both arrays hold kBatch amounts side
  // by side.
  void (*batch_margins)(const ExactOptions& options, std::int64_t slice, const std::int64_t* totals,
                        std::int64_t* margins);
  // Adds to each bundle's slope the derivative of the expected profit under a logit choice.
  // `offsets` is null if all are 0. `scratch` holds twice the longest slice.
  void (*soft_slopes)(const SoftOptions& options, std::int64_t first, std::int64_t end, float sigma,
                      const float* totals, const float* offsets, float* scratch, float* slopes);
};

DECLARE_VECTOR_KERNELS(ChoiceKernels, choice_kernels)

}  // namespace itempricing::simd
