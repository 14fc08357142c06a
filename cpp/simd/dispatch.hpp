// Run-time choice of the instruction set. The baseline is SSE2 on x86-64, and NEON on 64-bit ARM.
//
// A family of vector kernels is a struct of function pointers. Its header declares it with
// DECLARE_VECTOR_KERNELS, and a file in simd/paths defines it in namespace VECTOR_PATH. Those files
// are compiled once per instruction set, so they must not use inline functions or templates from
// outside that namespace: the linker could keep the AVX copy for everyone.
#pragma once

namespace itempricing::simd {

enum class Path { kBaseline, kAvx2, kAvx512 };

Path best_path();
Path active_path();
// Lets tests run each path. Throws if this processor lacks the path.
void force_path(Path path);

}  // namespace itempricing::simd

#if defined(VECTOR_PATH)
#define DECLARE_VECTOR_KERNELS(Type, name) \
  namespace VECTOR_PATH {                  \
  extern const Type name;                  \
  }
#elif defined(HAVE_X86_PATHS)
#define DECLARE_VECTOR_KERNELS(Type, name)         \
  namespace baseline {                             \
  extern const Type name;                          \
  }                                                \
  namespace avx2 {                                 \
  extern const Type name;                          \
  }                                                \
  namespace avx512 {                               \
  extern const Type name;                          \
  }                                                \
  inline const Type& name() {                      \
    const Path path = active_path();               \
    return path == Path::kAvx512 ? avx512::name    \
           : path == Path::kAvx2 ? avx2::name      \
                                 : baseline::name; \
  }
#else
#define DECLARE_VECTOR_KERNELS(Type, name) \
  namespace baseline {                     \
  extern const Type name;                  \
  }                                        \
  inline const Type& name() { return baseline::name; }
#endif
