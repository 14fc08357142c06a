#include "choice/smoothing.hpp"

#include <cmath>

#include "model/interleaved.hpp"
#include "search/ascent.hpp"

namespace itempricing::choice {
namespace {

// The options are cut into blocks for the threads. Each block adds into slopes of its own, so that
// the result does not depend on the threads.
struct BlockParams {
  // More blocks can use more threads, and take longer to add up.
  Offset max_blocks = 16;
  // A block with fewer options does not repay handing it to a thread.
  Offset min_options = 1 << 15;
  // A block has at least this many options for each slope that it must clear and add up.
  Offset min_options_per_slope = 8;
};
constexpr BlockParams kBlocks;

// The work of a step, in about nanoseconds.
struct StepWork {
  Offset fixed = 300;
  Offset per_option = 3;
  Offset per_bundle_entry = 3;
  Offset per_set = 2;
  Offset per_item = 2;
};
constexpr StepWork kStepWork;

// The padding of a slice is an option of this value, which nobody takes.
constexpr float kPadding = -1e9f;

// The smoothed problem that `climb` ascends. It is held in floats, with money as a share of the
// customers' mean scale, and counts as a share of their mean.
class Smoother {
 public:
  Smoother(const ChoiceSets& sets, std::span<const Money> start, const Shrinkage& shrinkage)
      : sets_(sets), layout_(sets.starts), n_bundles_(sets.bundles->n_rows()) {
    const double customers = std::accumulate(sets.counts.begin(), sets.counts.end(), 0.0);
    const double unit =
        1 + std::inner_product(sets.counts.begin(), sets.counts.end(), sets.scales.begin(), 0.0) /
                customers;
    const double mean_count = customers / sets.n_sets();
    const std::vector<double> typical = load_options(unit, mean_count);
    std::vector<Index> order(sets.n_items());
    std::iota(order.begin(), order.end(), 0);
    ascent_ = Ascent(order, start, sets.caps, typical, shrinkage, unit, mean_count);
    blocks_ =
        layout_.blocks(std::max({kBlocks.min_options, layout_.starts.back() / kBlocks.max_blocks,
                                 kBlocks.min_options_per_slope * n_bundles_}));
    totals_.resize(n_bundles_ + 1);
    slopes_.resize(blocks(), totals_);
    scratch_.resize(blocks());
    for (Offset block = 0; block < blocks(); ++block) {
      scratch_[block].resize(2 *
                             (layout_.starts[blocks_[block] + 1] - layout_.starts[blocks_[block]]));
    }
  }

  Offset blocks() const { return length(blocks_) - 1; }

  // One step of Adam. The kernel gives the slope of the expected profit in each bundle's total, and
  // the chain rule turns those into the gradient in the markups.
  void step(float sigma, const simd::AdamStep& adam, Team& team) {
    const Sparse& lists = sets_.bundles->lists();
    for (Index bundle = 0; bundle < n_bundles_; ++bundle) {
      float sum = 0;
      lists.for_each(bundle, [&](Index item, Index quantity) {
        sum += ascent_.markups[item] * static_cast<float>(quantity);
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
      lists.for_each(bundle, [&](Index item, Index quantity) {
        ascent_.gradient[item] += slopes_[0][bundle] * static_cast<float>(quantity);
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
  // Copies the options into the interleaved layout. Returns each item's typical price, which is the
  // mean value per unit of the options that hold it.
  std::vector<double> load_options(double unit, double mean_count) {
    bundles_.assign(layout_.starts.back(), n_bundles_);
    values_.assign(bundles_.size(), kPadding);
    counts_.resize(layout_.slots());
    sharpness_.resize(layout_.slots(), 1);
    std::vector<double> demand(n_bundles_);
    std::vector<double> value_sums(n_bundles_);
    for (Offset slot = 0; slot < sets_.n_sets(); ++slot) {
      const Index set = layout_.order[slot];
      counts_[slot] = static_cast<float>(sets_.counts[set] / mean_count);
      sharpness_[slot] = static_cast<float>(unit / std::max(sets_.scales[set], 1.0));
      for (Offset at = sets_.starts[set]; at < sets_.starts[set + 1]; ++at) {
        const Offset position = layout_.position(slot, at - sets_.starts[set]);
        const Index bundle = sets_.options[at];
        bundles_[position] = bundle;
        values_[position] = static_cast<float>(sets_.value(at) / unit);
        demand[bundle] += sets_.counts[set];
        value_sums[bundle] += sets_.counts[set] * std::abs(sets_.value(at));
      }
    }
    for (Index bundle = 0; bundle < n_bundles_; ++bundle)
      value_sums[bundle] /= static_cast<double>(sets_.bundles->units(bundle));
    if (std::ranges::any_of(sets_.offsets, [](double offset) { return offset != 0; })) {
      for (double offset : sets_.offsets) offsets_.push_back(static_cast<float>(offset / unit));
      offsets_.push_back(0);
    }
    return mean_by_item(*sets_.bundles, value_sums, demand);
  }

  const ChoiceSets& sets_;
  Interleaved layout_;
  Index n_bundles_;
  Ascent ascent_;
  std::vector<Offset> blocks_;  // The slice at which each block starts, and then the end.
  // These two are by position in the layout.
  std::vector<Index> bundles_;
  std::vector<float> values_;
  // These two are by slot. A set's sharpness is the inverse of its scale.
  std::vector<float> counts_;
  std::vector<float> sharpness_;
  // These two are by bundle, with one more entry for the padding. If all offsets are 0, none is
  // stored.
  std::vector<float> totals_;
  std::vector<float> offsets_;
  // These two are by block.
  std::vector<std::vector<float>> slopes_;
  std::vector<std::vector<float>> scratch_;
};

}  // namespace

double smoothing_step_work(const ChoiceSets& sets) {
  return static_cast<double>(kStepWork.per_option * length(sets.options) +
                             kStepWork.per_bundle_entry * length(sets.bundles->lists().columns) +
                             kStepWork.per_set * sets.n_sets() +
                             kStepWork.per_item * sets.n_items() + kStepWork.fixed);
}

std::vector<Money> smooth(const ChoiceSets& sets, std::span<const Money> start,
                          const SmoothingPlan& plan, Budget budget, std::uint64_t seed, int threads,
                          Control& control, const Shrinkage& shrinkage) {
  check_start(sets.n_items(), start, shrinkage);
  if (sets.n_sets() == 0 || control.stopped()) return {start.begin(), start.end()};
  return climb([&] { return Smoother(sets, start, shrinkage); }, smoothing_step_work(sets), plan,
               budget, seed, threads, control);
}

}  // namespace itempricing::choice
