// Seeded random numbers that are the same on every platform. The generator is SplitMix64, which
// scrambles a counter. The distributions of <random> differ between standard libraries, so none is
// used.
#pragma once

#include <cstdint>

namespace itempricing {

// SplitMix64's mixing function, whose constants are part of its definition. It also serves as a
// hash.
inline std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL;
  return bits ^ (bits >> 31);
}

struct Random {
  std::uint64_t state;

  // Different streams of one seed are independent.
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0)
      : state(scramble(scramble(seed + 1) + stream)) {}

  std::uint64_t next() {
    state += 0x9E3779B97F4A7C15ULL;
    return scramble(state);
  }

  // A uniform number in [0, 1), from the top 53 bits.
  double uniform() {
    return static_cast<double>(static_cast<std::int64_t>(next() >> 11)) * 0x1p-53;
  }

  // A whole number in [0, bound), for a bound under 2^31.
  std::int32_t below(std::int64_t bound) {
    return static_cast<std::int32_t>(((next() >> 32) * static_cast<std::uint64_t>(bound)) >> 32);
  }
};

}  // namespace itempricing
