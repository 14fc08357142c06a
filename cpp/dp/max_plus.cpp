#include "dp/max_plus.hpp"

#include <limits>

#include "simd/max_plus.hpp"

namespace itempricing {

namespace {

constexpr std::int64_t kWidth = simd::kMaxPlusWidth;  // The outputs of one call of the kernel.
constexpr double kInfeasible = -std::numeric_limits<double>::infinity();

// A tile, a block and the part of `b` between them should fit the first-level cache. Smaller ones
// spend more time on loop overhead.
struct MaxPlusParams {
  std::int64_t tile = 8 * kWidth;  // The entries of the output that one task computes.
  std::int64_t block = 1024;       // The entries of `a` that a tile reads at a time.
};
constexpr MaxPlusParams kParams;

}  // namespace

std::vector<double> max_plus(std::span<const double> a, std::span<const double> b,
                             std::int64_t size, Team& team, Control& control) {
  require(!a.empty() && !b.empty(), "expected two tables that are not empty");
  require(size >= 0 && size < length(a) + length(b), "the size exceeds that of the convolution");
  // Padding lets the kernel read past both ends of `b`, and write past the end of the output.
  std::vector<double> padded(b.size() + 2 * kWidth, kInfeasible);
  std::vector<double> out(size + kWidth, kInfeasible);
  std::copy(b.begin(), b.end(), padded.begin() + kWidth);
  const auto raise = simd::max_plus_kernels().raise;
  team.run((size + kParams.tile - 1) / kParams.tile, [&](std::int64_t tile) {
    control.check();
    const std::int64_t end = std::min(size, (tile + 1) * kParams.tile);
    for (std::int64_t block = 0; block < length(a); block += kParams.block) {
      for (std::int64_t t = tile * kParams.tile; t < end; t += kWidth) {
        const std::int64_t low = std::max(block, t - length(b) + 1);
        const std::int64_t high = std::min({block + kParams.block, length(a), t + kWidth});
        if (low < high) raise(&a[low], high - low, &padded[kWidth + t - low], &out[t]);
      }
    }
  });
  out.resize(size);
  return out;
}

}  // namespace itempricing
