// A register of 64-bit integers. Compilers do not keep arrays of sums in registers by themselves.
//
// It has the same interface for each instruction set, and the same wrapping arithmetic.
#pragma once

#include <cstdint>

#if defined(__AVX2__)
#include <immintrin.h>
#elif defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#elif defined(__aarch64__) || defined(_M_ARM64)
#include <arm_neon.h>
#endif

namespace itempricing::simd::VECTOR_PATH {

#if defined(__AVX2__)

// AVX-512 uses this width too: the sums wait for the cache, which is no wider on most processors.
struct Lanes {
  static constexpr int kCount = 4;
  __m256i bits;

  static Lanes all(std::int64_t x) { return {_mm256_set1_epi64x(x)}; }
  static Lanes load(const std::int64_t* from) {
    return {_mm256_loadu_si256(reinterpret_cast<const __m256i*>(from))};
  }
  void store(std::int64_t* to) const { _mm256_storeu_si256(reinterpret_cast<__m256i*>(to), bits); }
  Lanes operator+(Lanes other) const { return {_mm256_add_epi64(bits, other.bits)}; }
  Lanes operator-(Lanes other) const { return {_mm256_sub_epi64(bits, other.bits)}; }
  Lanes operator*(std::uint32_t factor) const {
    const __m256i by = _mm256_set1_epi32(static_cast<int>(factor));
    const __m256i high = _mm256_mul_epu32(_mm256_srli_epi64(bits, 32), by);
    return {_mm256_add_epi64(_mm256_mul_epu32(bits, by), _mm256_slli_epi64(high, 32))};
  }
  Lanes zero_where_above(Lanes x, Lanes limit) const {
    return {_mm256_andnot_si256(_mm256_cmpgt_epi64(x.bits, limit.bits), bits)};
  }
};

#elif defined(__SSE2__) || defined(_M_X64)

struct Lanes {
  static constexpr int kCount = 2;
  __m128i bits;

  static Lanes all(std::int64_t x) { return {_mm_set1_epi64x(x)}; }
  static Lanes load(const std::int64_t* from) {
    return {_mm_loadu_si128(reinterpret_cast<const __m128i*>(from))};
  }
  void store(std::int64_t* to) const { _mm_storeu_si128(reinterpret_cast<__m128i*>(to), bits); }
  Lanes operator+(Lanes other) const { return {_mm_add_epi64(bits, other.bits)}; }
  Lanes operator-(Lanes other) const { return {_mm_sub_epi64(bits, other.bits)}; }
  Lanes operator*(std::uint32_t factor) const {
    const __m128i by = _mm_set1_epi32(static_cast<int>(factor));
    const __m128i high = _mm_mul_epu32(_mm_srli_epi64(bits, 32), by);
    return {_mm_add_epi64(_mm_mul_epu32(bits, by), _mm_slli_epi64(high, 32))};
  }
  // SSE2 cannot compare 64 bits. Neither side is negative, so the difference has the right sign.
  Lanes zero_where_above(Lanes x, Lanes limit) const {
    const __m128i signs = _mm_srai_epi32((limit - x).bits, 31);
    return {_mm_andnot_si128(_mm_shuffle_epi32(signs, _MM_SHUFFLE(3, 3, 1, 1)), bits)};
  }
};

#elif defined(__aarch64__) || defined(_M_ARM64)

struct Lanes {
  static constexpr int kCount = 2;
  int64x2_t bits;

  static Lanes all(std::int64_t x) { return {vdupq_n_s64(x)}; }
  static Lanes load(const std::int64_t* from) { return {vld1q_s64(from)}; }
  void store(std::int64_t* to) const { vst1q_s64(to, bits); }
  Lanes operator+(Lanes other) const { return {vaddq_s64(bits, other.bits)}; }
  Lanes operator-(Lanes other) const { return {vsubq_s64(bits, other.bits)}; }
  Lanes operator*(std::uint32_t factor) const {
    const uint64x2_t both = vreinterpretq_u64_s64(bits);
    const uint64x2_t high = vshlq_n_u64(vmull_n_u32(vshrn_n_u64(both, 32), factor), 32);
    return {vreinterpretq_s64_u64(vmlal_n_u32(high, vmovn_u64(both), factor))};
  }
  Lanes zero_where_above(Lanes x, Lanes limit) const {
    return {vbicq_s64(bits, vreinterpretq_s64_u64(vcgtq_s64(x.bits, limit.bits)))};
  }
};

#else

struct Lanes {
  static constexpr int kCount = 1;
  std::int64_t bits;

  static Lanes all(std::int64_t x) { return {x}; }
  static Lanes load(const std::int64_t* from) { return {*from}; }
  void store(std::int64_t* to) const { *to = bits; }
  Lanes operator+(Lanes other) const { return {bits + other.bits}; }
  Lanes operator-(Lanes other) const { return {bits - other.bits}; }
  Lanes operator*(std::uint32_t factor) const { return {bits * factor}; }
  Lanes zero_where_above(Lanes x, Lanes limit) const { return {x.bits > limit.bits ? 0 : bits}; }
};

#endif

}  // namespace itempricing::simd::VECTOR_PATH
