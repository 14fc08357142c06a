// A register of floats.
//
// One interface over each instruction set, so that a kernel is written once. Every operation acts
// on each lane alone, and gives the same bits on all.
#pragma once

#include <cstdint>
#include <cstring>

#if defined(__AVX2__)
#include <immintrin.h>
#elif defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#elif defined(__aarch64__) || defined(_M_ARM64)
#include <arm_neon.h>
#endif

namespace itempricing::simd::VECTOR_PATH {

// `as_bits` truncates each number to an integer and reads its bits as a float, and
// `from_bits` does the reverse. Up to scale and shift, they approximate a power of 2 and a
// logarithm.
#if defined(__AVX512F__)

// This uses the masked instructions, because GCC warns of the undefined register in the plain
// ones.
struct Floats {
  static constexpr int kCount = 16;
  static constexpr __mmask16 kAll = 0xFFFF;
  __m512 v;

  static Floats all(float x) { return {_mm512_set1_ps(x)}; }
  static Floats load(const float* from) { return {_mm512_loadu_ps(from)}; }
  void store(float* to) const { _mm512_storeu_ps(to, v); }
  Floats operator+(Floats other) const { return {_mm512_add_ps(v, other.v)}; }
  Floats operator-(Floats other) const { return {_mm512_sub_ps(v, other.v)}; }
  Floats operator*(Floats other) const { return {_mm512_mul_ps(v, other.v)}; }
  Floats max(Floats other) const { return {_mm512_maskz_max_ps(kAll, v, other.v)}; }
  Floats as_bits() const { return {_mm512_castsi512_ps(_mm512_maskz_cvttps_epi32(kAll, v))}; }
  Floats from_bits() const { return {_mm512_maskz_cvtepi32_ps(kAll, _mm512_castps_si512(v))}; }
};

#elif defined(__AVX2__)

struct Floats {
  static constexpr int kCount = 8;
  __m256 v;

  static Floats all(float x) { return {_mm256_set1_ps(x)}; }
  static Floats load(const float* from) { return {_mm256_loadu_ps(from)}; }
  void store(float* to) const { _mm256_storeu_ps(to, v); }
  Floats operator+(Floats other) const { return {_mm256_add_ps(v, other.v)}; }
  Floats operator-(Floats other) const { return {_mm256_sub_ps(v, other.v)}; }
  Floats operator*(Floats other) const { return {_mm256_mul_ps(v, other.v)}; }
  Floats max(Floats other) const { return {_mm256_max_ps(v, other.v)}; }
  Floats as_bits() const { return {_mm256_castsi256_ps(_mm256_cvttps_epi32(v))}; }
  Floats from_bits() const { return {_mm256_cvtepi32_ps(_mm256_castps_si256(v))}; }
};

#elif defined(__SSE2__) || defined(_M_X64)

struct Floats {
  static constexpr int kCount = 4;
  __m128 v;

  static Floats all(float x) { return {_mm_set1_ps(x)}; }
  static Floats load(const float* from) { return {_mm_loadu_ps(from)}; }
  void store(float* to) const { _mm_storeu_ps(to, v); }
  Floats operator+(Floats other) const { return {_mm_add_ps(v, other.v)}; }
  Floats operator-(Floats other) const { return {_mm_sub_ps(v, other.v)}; }
  Floats operator*(Floats other) const { return {_mm_mul_ps(v, other.v)}; }
  Floats max(Floats other) const { return {_mm_max_ps(v, other.v)}; }
  Floats as_bits() const { return {_mm_castsi128_ps(_mm_cvttps_epi32(v))}; }
  Floats from_bits() const { return {_mm_cvtepi32_ps(_mm_castps_si128(v))}; }
};

#elif defined(__aarch64__) || defined(_M_ARM64)

struct Floats {
  static constexpr int kCount = 4;
  float32x4_t v;

  static Floats all(float x) { return {vdupq_n_f32(x)}; }
  static Floats load(const float* from) { return {vld1q_f32(from)}; }
  void store(float* to) const { vst1q_f32(to, v); }
  Floats operator+(Floats other) const { return {vaddq_f32(v, other.v)}; }
  Floats operator-(Floats other) const { return {vsubq_f32(v, other.v)}; }
  Floats operator*(Floats other) const { return {vmulq_f32(v, other.v)}; }
  // NEON's own maximum treats NaN and the sign of 0 otherwise than x86 does.
  Floats max(Floats other) const { return {vbslq_f32(vcgtq_f32(v, other.v), v, other.v)}; }
  Floats as_bits() const { return {vreinterpretq_f32_s32(vcvtq_s32_f32(v))}; }
  Floats from_bits() const { return {vcvtq_f32_s32(vreinterpretq_s32_f32(v))}; }
};

#else

struct Floats {
  static constexpr int kCount = 1;
  float v;

  static Floats all(float x) { return {x}; }
  static Floats load(const float* from) { return {*from}; }
  void store(float* to) const { *to = v; }
  Floats operator+(Floats other) const { return {v + other.v}; }
  Floats operator-(Floats other) const { return {v - other.v}; }
  Floats operator*(Floats other) const { return {v * other.v}; }
  Floats max(Floats other) const { return {v > other.v ? v : other.v}; }
  Floats as_bits() const {
    const auto bits = static_cast<std::int32_t>(v);
    Floats result;
    std::memcpy(&result.v, &bits, sizeof bits);
    return result;
  }
  Floats from_bits() const {
    std::int32_t bits;
    std::memcpy(&bits, &v, sizeof bits);
    return {static_cast<float>(bits)};
  }
};

#endif

}  // namespace itempricing::simd::VECTOR_PATH
