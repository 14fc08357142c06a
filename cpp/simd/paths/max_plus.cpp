// The inner loop of the dense max-plus convolution (simd/max_plus.hpp), for one instruction
// set.
#include "simd/max_plus.hpp"

namespace itempricing::simd::VECTOR_PATH {
namespace {

inline double larger(double x, double y) { return x > y ? x : y; }

// Takes eight entries of `a` at a time, so that `out` is read and written once for eight
// sums.
void raise(const double* __restrict a, std::int64_t count, const double* __restrict b,
           double* __restrict out) {
  std::int64_t i = 0;
  for (; i + 8 <= count; i += 8) {
    const double* x = a + i;
    const double* y = b - i;
    for (std::int64_t k = 0; k < kMaxPlusWidth; ++k) {
      const double first_four =
          larger(larger(x[0] + y[k], x[1] + y[k - 1]), larger(x[2] + y[k - 2], x[3] + y[k - 3]));
      const double last_four = larger(larger(x[4] + y[k - 4], x[5] + y[k - 5]),
                                      larger(x[6] + y[k - 6], x[7] + y[k - 7]));
      out[k] = larger(out[k], larger(first_four, last_four));
    }
  }
  for (; i < count; ++i) {
    for (std::int64_t k = 0; k < kMaxPlusWidth; ++k) out[k] = larger(out[k], a[i] + b[k - i]);
  }
}

}  // namespace

const MaxPlusKernels max_plus_kernels = {raise};

}  // namespace itempricing::simd::VECTOR_PATH
