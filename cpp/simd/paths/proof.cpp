// The inner loops of branch and bound (simd/proof.hpp), for one instruction set.
//
// They are plain loops that the compiler vectorizes. Each fixes the order of its sums, so all
// instruction sets give the same bits.
#include "simd/proof.hpp"

#include <math.h>
#include <string.h>

// Put before a loop over the lanes, this makes GCC vectorize it rather than unroll it.
#if defined(__GNUC__)
#define KEEP_LOOP _Pragma("GCC unroll 1")
#else
#define KEEP_LOOP
#endif

namespace itempricing::simd::VECTOR_PATH {
namespace {

using std::int32_t;
using std::int64_t;

template <int64_t kLanes, class Real>
void subtract_lanes(Real* __restrict from, const Real* __restrict other, Real factor) {
  KEEP_LOOP
  for (int64_t lane = 0; lane < kLanes; ++lane) from[lane] -= factor * other[lane];
}

void exchange(double* tableau, int64_t width, int64_t height, int64_t row, int64_t column) {
  constexpr double kZero = 1e-11;  // A smaller entry is what rounding left of a 0.
  double* source = tableau + row * width;
  const double scale = 1 / source[column];
  for (int64_t j = 0; j < width; ++j)
    source[j] = fabs(source[j]) > kZero ? -source[j] * scale : 0.0;
  // With this temporary entry, the subtraction below also multiplies each other row's entry in
  // the pivot column by `scale`, as the exchange requires.
  source[column] = scale - 1;
  for (int64_t i = 0; i < height; ++i) {
    double* other = tableau + i * width;
    const double factor = -other[column];
    if (i == row || fabs(factor) <= kZero) continue;
    for (int64_t at = 0; at < width; at += kDoubleLanes)
      subtract_lanes<kDoubleLanes>(other + at, source + at, factor);
  }
  source[column] = scale;
}

double square_norm(const double* entries, int64_t count) {
  double sums[kDoubleLanes] = {};
  for (int64_t at = 0; at < count; at += kDoubleLanes) {
    KEEP_LOOP
    for (int lane = 0; lane < kDoubleLanes; ++lane)
      sums[lane] += entries[at + lane] * entries[at + lane];
  }
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

// The first place of the largest positive number, or `count` if there is none. Positive floats are
// ordered like their bits, and compilers vectorize the maximum of integers.
int32_t place_of_largest(const float* numbers, int32_t count) {
  const auto bits = [&](int32_t at) {
    int32_t result;
    memcpy(&result, numbers + at, sizeof result);
    return result;
  };
  int32_t largest = 1;
  for (int32_t at = 0; at < count; ++at) largest = bits(at) > largest ? bits(at) : largest;
  int32_t first = count;
  for (int32_t at = 0; at < count; ++at) {
    const int32_t place = bits(at) == largest ? at : count;
    first = place < first ? place : first;
  }
  return first;
}

constexpr float kFloatZero = 1e-4f;  // A smaller rate may be what rounding left of a 0.

float cleaned(float rate) { return fabsf(rate) > kFloatZero ? rate : 0.0f; }

// The Jordan exchange on a tableau that is stored by columns, and on its objective.
void exchange_columns(const PackingView& vertex, int64_t column, int64_t slot) {
  const int64_t width = vertex.width;
  const int64_t height = vertex.height;
  float* tableau = vertex.tableau;
  float* source = tableau + column * height;
  float* __restrict factors = vertex.scratch;
  const float scale = 1 / source[slot];
  for (int64_t j = 0; j < width; ++j) factors[j] = tableau[j * height + slot];
  for (int64_t j = 0; j < width; ++j) factors[j] = cleaned(factors[j]);
  const float gain = vertex.gains[column] * scale;
  for (int64_t at = 0; at < width; at += kFloatLanes)
    subtract_lanes<kFloatLanes>(vertex.gains + at, factors + at, gain);
  vertex.gains[column] = gain;
  for (int64_t at = 0; at < height; at += kFloatLanes) {
    // With 1 + scale in the pivot's slot, the subtraction multiplies that slot by -scale.
    float scaled[kFloatLanes];
    const auto own_lane = static_cast<int32_t>(slot - at);
    KEEP_LOOP
    for (int32_t lane = 0; lane < kFloatLanes; ++lane) {
      const float rate = cleaned(source[at + lane]) * scale;
      scaled[lane] = lane == own_lane ? 1 + scale : rate;
    }
    for (int64_t j = 0; j < width; ++j)
      subtract_lanes<kFloatLanes>(tableau + j * height + at, scaled, factors[j]);
    memcpy(source + at, scaled, sizeof scaled);
  }
  source[slot] = scale;
}

PackingStep climb(const PackingView& vertex, float least_gain) {
  constexpr float kLeastPivot = 1e-3f;  // A smaller pivot would leave too few digits in a float.
  const auto width = static_cast<int32_t>(vertex.width);
  const auto height = static_cast<int32_t>(vertex.height);
  float* __restrict scores = vertex.scratch;
  for (int32_t j = 0; j < width; ++j) scores[j] = vertex.gains[j] * vertex.signed_limits[j];
  const int32_t column = place_of_largest(scores, width);
  if (column == width || !(scores[column] > least_gain)) return {-1, -1, 0};

  // The ratio test: the slot that uses up its room fastest blocks first.
  const float limit = fabsf(vertex.signed_limits[column]);
  const float sense = vertex.signed_limits[column] > 0 ? 1.0f : -1.0f;
  const float least_room = 1e-6f * limit;  // Of slots with no room, the fastest wins.
  const float* rates = vertex.tableau + column * vertex.height;
  for (int32_t i = 0; i < height; ++i) {
    const float below = vertex.totals[i];
    const float above = vertex.limits[i] - below;
    const float room = sense * rates[i] > 0 ? above : below;
    const float speed = fabsf(rates[i]) > kLeastPivot ? fabsf(rates[i]) : 0.0f;
    scores[i] = speed / (room > least_room ? room : least_room);
  }
  const int32_t slot = place_of_largest(scores, height);
  const bool is_blocked = slot < height && scores[slot] * limit > 1;
  const float distance = is_blocked ? 1 / scores[slot] : limit;
  const float gain = distance * fabsf(vertex.gains[column]);
  for (int32_t at = 0; at < height; at += kFloatLanes)
    subtract_lanes<kFloatLanes>(vertex.totals + at, rates + at, -sense * distance);
  if (!is_blocked) {
    vertex.signed_limits[column] = -vertex.signed_limits[column];
    return {column, -1, gain};
  }
  vertex.signed_limits[column] =
      sense * rates[slot] > 0 ? -vertex.limits[slot] : vertex.limits[slot];
  vertex.totals[slot] = sense > 0 ? distance : limit - distance;
  vertex.limits[slot] = limit;
  exchange_columns(vertex, column, slot);
  return {column, slot, gain};
}

}  // namespace

const ProofKernels proof_kernels = {exchange, square_norm, climb};

}  // namespace itempricing::simd::VECTOR_PATH
