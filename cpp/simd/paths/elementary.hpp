// Functions of one float that compilers can vectorize, since they have no branch and no call.
#pragma once

#include <cstdint>
#include <cstring>

namespace itempricing::simd::VECTOR_PATH {

constexpr float kLog2E = 1.442695f;
// A logit's exponent in base 2 is clamped to this size, beyond which a float sees no more change.
constexpr float kMaxExponent = 30;
// A margin, in logit scales, is clamped to this size, so that the slope stays finite.
constexpr float kMaxLoss = 1e6f;

inline float clamp(float x, float low, float high) {
  x = x > low ? x : low;
  return x < high ? x : high;
}

// Returns 2^x to four digits, for |x| under 100. A cubic gives the power of the fractional
// part, and the whole part is added to the bits of the exponent.
inline float power_of_two(float x) {
  constexpr float kShift = 0x1.8p23f;  // Adding it leaves the nearest whole number in the low bits.
  const float shifted = x + kShift;
  const float fraction = x - (shifted - kShift);
  const float mantissa =
      1.0f + fraction * (0.693283f + fraction * (0.242211f + fraction * 0.0550089f));
  std::uint32_t whole;
  std::uint32_t bits;
  std::memcpy(&whole, &shifted, sizeof whole);
  std::memcpy(&bits, &mantissa, sizeof bits);
  bits += whole << 23;
  float result;
  std::memcpy(&result, &bits, sizeof result);
  return result;
}

}  // namespace itempricing::simd::VECTOR_PATH
