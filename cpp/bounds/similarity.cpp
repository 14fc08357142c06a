#include "bounds/similarity.hpp"

#include <array>
#include <bit>
#include <cmath>
#include <numeric>

namespace itempricing {
namespace {

constexpr int kSamples = 64;             // A bit each.
constexpr double kLeastLikeness = 0.65;  // Shared items. Less counts pairs whose relation is slack.

using Sample = std::array<Index, kSamples>;

// Evenly spaced in revenue.
Sample sample_bundles(const Curves& curves) {
  std::vector<double> running = curves.best_revenues();
  for (double& revenue : running) revenue = std::abs(revenue);
  std::partial_sum(running.begin(), running.end(), running.begin());
  Sample sample;
  for (int k = 0; k < kSamples; ++k) {
    const auto found = std::ranges::lower_bound(running, running.back() * (k + 0.5) / kSamples);
    sample[k] = static_cast<Index>(found - running.begin());
  }
  return sample;
}

}  // namespace

double related_share(const Curves& curves) {
  if (curves.n_bundles() == 0) return 0;
  const Bundles& bundles = *curves.bundles;
  const Sample sample = sample_bundles(curves);
  std::vector<std::uint64_t> samples_with(bundles.n_items());
  for (int k = 0; k < kSamples && !bundles.is_intervals(); ++k) {
    bundles.for_each(sample[k], [&](Index item, Index) { samples_with[item] |= 1ULL << k; });
  }
  std::uint64_t related = 0;
  for (Index b = 0; b < bundles.n_rows(); ++b) {
    std::array<Index, kSamples> shared{};
    if (bundles.is_intervals()) {
      const auto &first = bundles.first(), &last = bundles.last();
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
      if (size <= 2 || shared[k] >= kLeastLikeness * size) related |= 1ULL << k;
    }
  }
  return std::popcount(related) / double{kSamples};
}

}  // namespace itempricing
