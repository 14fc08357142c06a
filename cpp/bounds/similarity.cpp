#include "bounds/similarity.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <numeric>

namespace itempricing {
namespace {

// Each sampled bundle has one bit of a 64-bit word.
constexpr int kSamples = 64;

struct SimilarityParams {
  // Close relatives have this share of the larger one's items in common. A lower share also counts
  // pairs whose relation would not bind.
  double min_likeness = 0.65;
};
constexpr SimilarityParams kParams;

using Sample = std::array<Index, kSamples>;

// Draws bundles in proportion to their best revenue, by systematic sampling.
Sample sample_bundles(const Curves& curves) {
  std::vector<double> cumulative = curves.best_revenues();
  for (double& revenue : cumulative) revenue = std::abs(revenue);
  std::partial_sum(cumulative.begin(), cumulative.end(), cumulative.begin());
  Sample sample;
  for (int k = 0; k < kSamples; ++k) {
    const auto found =
        std::ranges::lower_bound(cumulative, cumulative.back() * (k + 0.5) / kSamples);
    sample[k] = static_cast<Index>(found - cumulative.begin());
  }
  return sample;
}

}  // namespace

double related_share(const Curves& curves) {
  if (curves.n_bundles() == 0) return 0;
  const Bundles& bundles = *curves.bundles;
  const Sample sample = sample_bundles(curves);
  // Bit k of an item's word says that sample k holds the item, and bit k of `related` that
  // sample k has a close relative.
  std::vector<std::uint64_t> samples_with(bundles.n_items());
  for (int k = 0; k < kSamples && !bundles.is_intervals(); ++k) {
    bundles.for_each(sample[k], [&](Index item, Index) { samples_with[item] |= 1ULL << k; });
  }
  std::uint64_t related = 0;
  for (Index b = 0; b < bundles.n_rows(); ++b) {
    std::array<Index, kSamples> shared{};
    if (bundles.is_intervals()) {
      const auto& first = bundles.first();
      const auto& last = bundles.last();
      for (int k = 0; k < kSamples; ++k) {
        shared[k] = std::min(last[b], last[sample[k]]) - std::max(first[b], first[sample[k]]) + 1;
      }
    } else {
      bundles.for_each(b, [&](Index item, Index) {
        for (auto bits = samples_with[item]; bits; bits &= bits - 1)
          ++shared[std::countr_zero(bits)];
      });
    }
    for (int k = 0; k < kSamples; ++k) {
      if (shared[k] <= 0 || sample[k] == b) continue;
      const auto size = static_cast<double>(std::max(bundles.size(b), bundles.size(sample[k])));
      if (size <= 2 || shared[k] >= kParams.min_likeness * size) related |= 1ULL << k;
    }
  }
  return std::popcount(related) / double{kSamples};
}

}  // namespace itempricing
