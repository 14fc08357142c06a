#include "choice/smoothing.hpp"

#include <cmath>

#include "model/interleaved.hpp"
#include "search/ascent.hpp"

namespace itempricing::choice {
namespace {

// Each block adds into slopes of its own, so that the result does not depend on the threads. More
// blocks can use more threads, and take longer to add up.
constexpr Offset kMostBlocks = 16, kLeastBlock = 1 << 15, kOptionsPerSlope = 8;
constexpr float kPadding = -1e9f;  // The value of an option that is not there.

// In floats, with money as a share of the mean scale.
class Smoother {
 public:
  Smoother(const ChoiceSets& sets, std::span<const Money> start, const Pull& pull)
      : sets_(sets), layout_(sets.starts), n_bundles_(sets.bundles->n_rows()) {
    const double customers = std::accumulate(sets.counts.begin(), sets.counts.end(), 0.0);
    const double unit =
        1 + std::inner_product(sets.counts.begin(), sets.counts.end(), sets.scales.begin(), 0.0) /
                customers;
    const double mean_count = customers / sets.n_sets();
    const std::vector<double> typical = load_options(unit, mean_count);
    std::vector<Index> order(sets.n_items());
    std::iota(order.begin(), order.end(), 0);
    ascent_ = Ascent(order, start, sets.caps, typical, pull, unit, mean_count);
    blocks_ = layout_.blocks(std::max(
        {kLeastBlock, layout_.starts.back() / kMostBlocks, kOptionsPerSlope * n_bundles_}));
    totals_.resize(n_bundles_ + 1);
    slopes_.resize(blocks(), totals_);
    scratch_.resize(blocks());
    for (Offset block = 0; block < blocks(); ++block) {
      scratch_[block].resize(2 *
                             (layout_.starts[blocks_[block] + 1] - layout_.starts[blocks_[block]]));
    }
  }

  Offset blocks() const { return length(blocks_) - 1; }

  void step(float sigma, const simd::AdamStep& adam, Team& team) {
    const Sparse& lists = sets_.bundles->lists();
    for (Index bundle = 0; bundle < n_bundles_; ++bundle) {
      float sum = 0;
      lists.for_each(bundle, [&](Index item, Index n) {
        sum += ascent_.markups[item] * static_cast<float>(n);
      });
      totals_[bundle] = sum;
    }
    const simd::SoftOptions options{layout_.starts.data(), bundles_.data(), values_.data(),
                                    counts_.data(), sharpness_.data()};
    team.run_in_ranges(blocks(), [&](Offset block) {
      std::ranges::fill(slopes_[block], 0.0f);
      simd::choice_kernels().soft_slopes(options, blocks_[block], blocks_[block + 1], sigma,
                                         totals_.data(),
                                         offsets_.empty() ? nullptr : offsets_.data(),
                                         scratch_[block].data(), slopes_[block].data());
    });
    for (Offset block = 1; block < blocks(); ++block) {
      for (Index bundle = 0; bundle < n_bundles_; ++bundle)
        slopes_[0][bundle] += slopes_[block][bundle];
    }
    std::ranges::fill(ascent_.gradient, 0.0f);
    for (Index bundle = 0; bundle < n_bundles_; ++bundle) {
      lists.for_each(bundle, [&](Index item, Index n) {
        ascent_.gradient[item] += slopes_[0][bundle] * static_cast<float>(n);
      });
    }
    ascent_.move(0, sets_.n_items(), adam);
  }

  std::vector<Money> markups() const {
    std::vector<Money> result(sets_.n_items());
    for (Index item = 0; item < sets_.n_items(); ++item) {
      result[item] = std::clamp<Money>(std::llround(ascent_.markups[item] * ascent_.unit), 0,
                                       sets_.caps[item]);
    }
    return result;
  }

 private:
  // Returns each item's typical price: the mean, over its options, of their value for a unit.
  std::vector<double> load_options(double unit, double mean_count) {
    bundles_.assign(layout_.starts.back(), n_bundles_);
    values_.assign(bundles_.size(), kPadding);
    counts_.resize(layout_.slots()), sharpness_.resize(layout_.slots(), 1);
    std::vector<double> demand(n_bundles_), worth(n_bundles_);
    for (Offset slot = 0; slot < sets_.n_sets(); ++slot) {
      const Index set = layout_.order[slot];
      counts_[slot] = static_cast<float>(sets_.counts[set] / mean_count);
      sharpness_[slot] = static_cast<float>(unit / std::max(sets_.scales[set], 1.0));
      for (Offset at = sets_.starts[set]; at < sets_.starts[set + 1]; ++at) {
        const Offset position = layout_.position(slot, at - sets_.starts[set]);
        const Index bundle = bundles_[position] = sets_.options[at];
        values_[position] = static_cast<float>(sets_.value(at) / unit);
        demand[bundle] += sets_.counts[set];
        worth[bundle] += sets_.counts[set] * std::abs(sets_.value(at));
      }
    }
    for (Index bundle = 0; bundle < n_bundles_; ++bundle)
      worth[bundle] /= static_cast<double>(sets_.bundles->units(bundle));
    if (std::ranges::any_of(sets_.offsets, [](double offset) { return offset != 0; })) {
      for (double offset : sets_.offsets) offsets_.push_back(static_cast<float>(offset / unit));
      offsets_.push_back(0);
    }
    return mean_by_item(*sets_.bundles, worth, demand);
  }

  const ChoiceSets& sets_;
  Interleaved layout_;
  Index n_bundles_;
  Ascent ascent_;
  std::vector<Offset> blocks_;
  std::vector<Index> bundles_;                        // By position, as are the values.
  std::vector<float> values_, counts_, sharpness_;    // The last two by slot.
  std::vector<float> totals_, offsets_;               // By bundle, and one for the padding.
  std::vector<std::vector<float>> slopes_, scratch_;  // By block.
};

}  // namespace

double smoothing_step_work(const ChoiceSets& sets) {
  return static_cast<double>(3 * length(sets.options) + 3 * length(sets.bundles->lists().columns) +
                             2 * Offset{sets.n_sets()} + 2 * Offset{sets.n_items()} + 300);
}

std::vector<Money> smooth(const ChoiceSets& sets, std::span<const Money> start,
                          const SmoothingPlan& plan, Budget budget, std::uint64_t seed, int threads,
                          Control& control, const Pull& pull) {
  check_start(sets.n_items(), start, pull);
  if (sets.n_sets() == 0 || control.stopped()) return {start.begin(), start.end()};
  return climb([&] { return Smoother(sets, start, pull); }, smoothing_step_work(sets), plan, budget,
               seed, threads, control);
}

}  // namespace itempricing::choice
