#include "simd/dispatch.hpp"

#include <atomic>
#include <stdexcept>

#if defined(HAVE_X86_PATHS) && defined(_MSC_VER)
#include <intrin.h>
#endif

namespace itempricing::simd {

Path best_path() {
#if !defined(HAVE_X86_PATHS)
  return Path::kBaseline;
#elif defined(_MSC_VER)
  int info[4];
  __cpuid(info, 1);
  if (!(info[2] & (1 << 27))) return Path::kBaseline;  // The system saves no vector state.
  const auto saved = _xgetbv(0);
  __cpuidex(info, 7, 0);
  const auto has = [&](unsigned bits) { return (static_cast<unsigned>(info[1]) & bits) == bits; };
  // The masks are for AVX-512 F, DQ, CD, BW and VL, and then for AVX2, BMI1 and BMI2. The system
  // must also save the registers of each.
  if ((saved & 0xE6) == 0xE6 && has(0xD0030000)) return Path::kAvx512;
  return (saved & 6) == 6 && has(0x128) ? Path::kAvx2 : Path::kBaseline;
#else
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
    return Path::kAvx512;
  }
  return __builtin_cpu_supports("avx2") ? Path::kAvx2 : Path::kBaseline;
#endif
}

namespace {
std::atomic<Path> chosen = best_path();
}

Path active_path() { return chosen.load(std::memory_order_relaxed); }

void force_path(Path path) {
  if (path > best_path()) throw std::invalid_argument("this processor lacks that vector path");
  chosen = path;
}

}  // namespace itempricing::simd
