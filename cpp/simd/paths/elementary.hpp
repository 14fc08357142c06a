// Functions of one float that compilers can vectorize, since they have no branch and no call.
#pragma once

#include <cstdint>
#include <cstring>

namespace itempricing::simd::VECTOR_PATH {

inline float clamp(float x, float low, float high) {
  x = x > low ? x : low;
  return x < high ? x : high;
}

// 2^x to four digits, for |x| under 100.
inline float power_of_two(float x) {
  constexpr float kShift = 0x1.8p23f;  // Adding it leaves the nearest whole number in the low bits.
  const float shifted = x + kShift, rest = x - (shifted - kShift);
  const float mantissa = 1.0f + rest * (0.693283f + rest * (0.242211f + rest * 0.0550089f));
  std::uint32_t whole, bits;
  std::memcpy(&whole, &shifted, sizeof whole);
  std::memcpy(&bits, &mantissa, sizeof bits);
  bits += whole << 23;
  float result;
  std::memcpy(&result, &bits, sizeof result);
  return result;
}

}  // namespace itempricing::simd::VECTOR_PATH
