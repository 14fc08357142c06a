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

// The best surplus so far in each lane, and the net value that goes with it. Both start at -1, so
// that a surplus of 0 buys, and that no sale has the margin 0.
template <int kLanes>
struct Taken {
  int64_t surplus[kLanes], net[kLanes];

  Taken() { EACH_LANE(kLanes) surplus[k] = net[k] = -1; }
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
    Taken<kSetLanes> taken;
    for (int64_t at = options.starts[slice]; at < options.starts[slice + 1]; at += kSetLanes) {
      const std::int32_t* __restrict bundles = options.bundles + at;
      const int64_t* __restrict values = options.values + at, * __restrict nets = options.nets + at;
      EACH_LANE(kSetLanes) taken.offer(k, values[k] - totals[bundles[k]], nets[k]);
    }
    taken.store(out);
  }
}

void batch_margins(const ExactOptions& options, int64_t slice, const int64_t* __restrict totals,
                   int64_t* out) {
  const int64_t begin = options.starts[slice], end = options.starts[slice + 1];
  for (int lane = 0; lane < kSetLanes; ++lane, out += kBatch) {
    Taken<kBatch> taken;
    for (int64_t at = begin + lane; at < end; at += kSetLanes) {
      const int64_t* __restrict line = totals + int64_t{options.bundles[at]} * kBatch;
      const int64_t value = options.values[at], net = options.nets[at];
      EACH_LANE(kBatch) taken.offer(k, value - line[k], net);
    }
    taken.store(out);
  }
}

// With the shares s of the options, their margins m and the mean margin M, the slope in an option's
// total is s * (1 - (m - M) / width). Buying nothing is one more option, of surplus and margin 0.
void soft_slopes(const SoftOptions& options, int64_t first, int64_t end, float sigma,
                 const float* __restrict totals, const float* offsets, float* scratch,
                 float* slopes) {
  constexpr float kLog2E = 1.442695f, kLeast = -30;
  for (int64_t slice = first; slice < end; ++slice) {
    const int64_t size = options.starts[slice + 1] - options.starts[slice];
    const std::int32_t* __restrict bundles = options.bundles + options.starts[slice];
    const float* __restrict values = options.values + options.starts[slice];
    float* __restrict odds = scratch, * __restrict margin = scratch + size;
    for (int64_t at = 0; at < size; ++at) margin[at] = totals[bundles[at]];
    float best[kSetLanes] = {}, steep[kSetLanes], sum[kSetLanes], mean[kSetLanes] = {};
    for (int64_t at = 0; at < size; at += kSetLanes) {
      EACH_LANE(kSetLanes) {
        const float surplus = odds[at + k] = values[at + k] - margin[at + k];
        best[k] = surplus > best[k] ? surplus : best[k];
      }
    }
    for (int64_t at = 0; offsets && at < size; ++at) margin[at] += offsets[bundles[at]];
    EACH_LANE(kSetLanes) {
      steep[k] = options.sharpness[slice * kSetLanes + k] / sigma;
      sum[k] = power_of_two(clamp(-best[k] * steep[k] * kLog2E, kLeast, 0));
    }
    for (int64_t at = 0; at < size; at += kSetLanes) {
      EACH_LANE(kSetLanes) {
        odds[at + k] = power_of_two(clamp((odds[at + k] - best[k]) * steep[k] * kLog2E, kLeast, 0));
        sum[k] += odds[at + k];
        mean[k] += odds[at + k] * margin[at + k];
      }
    }
    EACH_LANE(kSetLanes) {
      mean[k] /= sum[k];
      sum[k] = options.counts[slice * kSetLanes + k] / sum[k];
    }
    for (int64_t at = 0; at < size; at += kSetLanes) {
      EACH_LANE(kSetLanes) {
        odds[at + k] *= sum[k] * (1 - clamp((margin[at + k] - mean[k]) * steep[k], -1e6f, 1e6f));
      }
    }
    for (int64_t at = 0; at < size; ++at) slopes[bundles[at]] += odds[at];
  }
}

}  // namespace

const ChoiceKernels choice_kernels = {margins, batch_margins, soft_slopes};

}  // namespace itempricing::simd::VECTOR_PATH
