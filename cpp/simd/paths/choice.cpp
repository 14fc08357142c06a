// Exact and logit choices among options (simd/choice.hpp), for one instruction set.
//
// Each lane holds one choice set, and the loops over lanes have no branches, so the compiler
// vectorizes them.
#include "simd/choice.hpp"

#include "simd/evaluate.hpp"
#include "simd/paths/elementary.hpp"

// Unrolled, a loop over lanes is no longer vectorized.
#if defined(__GNUC__)
#define EACH_LANE(count) _Pragma("GCC unroll 1") for (int k = 0; k < count; ++k)
#else
#define EACH_LANE(count) for (int k = 0; k < count; ++k)
#endif

namespace itempricing::simd::VECTOR_PATH {
namespace {

using std::int64_t;

// The best surplus so far in each lane, and the net value of that option. Their difference is
// the seller's margin. Both start at -1, so that a surplus of 0 buys and no sale has the
// margin 0. A tie stays with the earlier option, which earns more.
template <int kLanes>
struct BestOption {
  int64_t surplus[kLanes];
  int64_t net[kLanes];

  BestOption() {
    EACH_LANE(kLanes) {
      surplus[k] = -1;
      net[k] = -1;
    }
  }
  void offer(int k, int64_t new_surplus, int64_t new_net) {
    const bool wins = new_surplus > surplus[k];
    net[k] = wins ? new_net : net[k];
    surplus[k] = wins ? new_surplus : surplus[k];
  }
  void store(int64_t* margins) const { EACH_LANE(kLanes) margins[k] = net[k] - surplus[k]; }
};

void margins(const ExactOptions& options, int64_t first, int64_t end,
             const int64_t* __restrict totals, int64_t* out) {
  for (int64_t slice = first; slice < end; ++slice, out += kSetLanes) {
    BestOption<kSetLanes> best;
    for (int64_t at = options.starts[slice]; at < options.starts[slice + 1]; at += kSetLanes) {
      const std::int32_t* __restrict bundles = options.bundles + at;
      const int64_t* __restrict values = options.values + at;
      const int64_t* __restrict nets = options.nets + at;
      EACH_LANE(kSetLanes) best.offer(k, values[k] - totals[bundles[k]], nets[k]);
    }
    best.store(out);
  }
}

void batch_margins(const ExactOptions& options, int64_t slice, const int64_t* __restrict totals,
                   int64_t* out) {
  const int64_t begin = options.starts[slice];
  const int64_t end = options.starts[slice + 1];
  for (int lane = 0; lane < kSetLanes; ++lane, out += kBatch) {
    BestOption<kBatch> best;
    for (int64_t at = begin + lane; at < end; at += kSetLanes) {
      const int64_t* __restrict line = totals + int64_t{options.bundles[at]} * kBatch;
      const int64_t value = options.values[at];
      const int64_t net = options.nets[at];
      EACH_LANE(kBatch) best.offer(k, value - line[k], net);
    }
    best.store(out);
  }
}

// With the logit probabilities s of the options, their margins m and the expected margin M,
// the slope of the profit in an option's total is s * (1 - (m - M) / scale). Buying nothing
// is one more option, of surplus and margin 0.
void soft_slopes(const SoftOptions& options, int64_t first, int64_t end, float sigma,
                 const float* __restrict totals, const float* offsets, float* scratch,
                 float* slopes) {
  for (int64_t slice = first; slice < end; ++slice) {
    const int64_t size = options.starts[slice + 1] - options.starts[slice];
    const std::int32_t* __restrict bundles = options.bundles + options.starts[slice];
    const float* __restrict values = options.values + options.starts[slice];
    // `odds` holds in turn the options' surpluses, their logit weights and their slopes. `margin`
    // holds their totals until the offsets are added.
    float* __restrict odds = scratch;
    float* __restrict margin = scratch + size;
    for (int64_t at = 0; at < size; ++at) margin[at] = totals[bundles[at]];
    float best_surplus[kSetLanes] = {};
    float steepness[kSetLanes];
    float sum[kSetLanes];
    float mean_margin[kSetLanes] = {};
    for (int64_t at = 0; at < size; at += kSetLanes) {
      EACH_LANE(kSetLanes) {
        const float surplus = values[at + k] - margin[at + k];
        odds[at + k] = surplus;
        best_surplus[k] = surplus > best_surplus[k] ? surplus : best_surplus[k];
      }
    }
    for (int64_t at = 0; offsets && at < size; ++at) margin[at] += offsets[bundles[at]];
    // Weights are relative to the best surplus, so none overflows. The sum starts with the weight
    // of buying nothing.
    EACH_LANE(kSetLanes) {
      steepness[k] = options.sharpness[slice * kSetLanes + k] / sigma;
      sum[k] = power_of_two(clamp(-best_surplus[k] * steepness[k] * kLog2E, -kMaxExponent, 0));
    }
    for (int64_t at = 0; at < size; at += kSetLanes) {
      EACH_LANE(kSetLanes) {
        odds[at + k] = power_of_two(
            clamp((odds[at + k] - best_surplus[k]) * steepness[k] * kLog2E, -kMaxExponent, 0));
        sum[k] += odds[at + k];
        mean_margin[k] += odds[at + k] * margin[at + k];
      }
    }
    EACH_LANE(kSetLanes) {
      mean_margin[k] /= sum[k];
      // From here on, `sum` is the number of customers for each unit of weight.
      sum[k] = options.counts[slice * kSetLanes + k] / sum[k];
    }
    for (int64_t at = 0; at < size; at += kSetLanes) {
      EACH_LANE(kSetLanes) {
        const float loss =
            clamp((margin[at + k] - mean_margin[k]) * steepness[k], -kMaxLoss, kMaxLoss);
        odds[at + k] *= sum[k] * (1 - loss);
      }
    }
    for (int64_t at = 0; at < size; ++at) slopes[bundles[at]] += odds[at];
  }
}

}  // namespace

const ChoiceKernels choice_kernels = {margins, batch_margins, soft_slopes};

}  // namespace itempricing::simd::VECTOR_PATH
