// A signed 128-bit integer, for exact profits: an amount times a count can overflow 64 bits. It is
// two 64-bit words in two's complement, because MSVC has no such type built in.
#pragma once

#include <cstdint>

namespace itempricing {

struct Wide {
  std::uint64_t low = 0;
  std::uint64_t high = 0;

  Wide() = default;
  Wide(std::int64_t value) : low(static_cast<std::uint64_t>(value)), high(value < 0 ? ~0ULL : 0) {}

  // Long multiplication in 32-bit halves. It reads a negative amount as 2^64 more than it is, which
  // the last step takes off again.
  static Wide product(std::int64_t amount, std::uint64_t factor) {
    constexpr std::uint64_t kHalf = 0xFFFFFFFF;
    const auto bits = static_cast<std::uint64_t>(amount);
    const std::uint64_t bottom = (bits & kHalf) * (factor & kHalf);
    const std::uint64_t left = (bits >> 32) * (factor & kHalf) + (bottom >> 32);
    const std::uint64_t right = (bits & kHalf) * (factor >> 32) + (left & kHalf);
    Wide result;
    result.low = bits * factor;
    result.high = (bits >> 32) * (factor >> 32) + (left >> 32) + (right >> 32);
    if (amount < 0) result.high -= factor;
    return result;
  }

  Wide& operator+=(const Wide& other) {
    low += other.low;
    high += other.high + (low < other.low);
    return *this;
  }

  Wide& operator-=(const Wide& other) {
    high -= other.high + (low < other.low);
    low -= other.low;
    return *this;
  }

  bool negative() const { return high >> 63; }
  bool fits_64_bits() const { return high == (low >> 63 ? ~0ULL : 0); }
  std::int64_t narrow() const { return static_cast<std::int64_t>(low); }
};

}  // namespace itempricing
