#include "search/smoothing.hpp"

#include <bit>
#include <cmath>
#include <numeric>
#include <optional>

#include "model/sliced.hpp"
#include "search/ascent.hpp"
#include "simd/search.hpp"

namespace itempricing {
namespace {

using simd::kSlice;

struct LayoutParams {
  // A thread's task is a block of this many entries, or of this many items. Smaller blocks stay in
  // the cache between stages, and larger ones cost less to hand out.
  Offset block_entries = 1 << 14;
  Offset block_items = 1 << 11;
  // One interval costs as much as this many entries of a list.
  Offset entries_per_interval = 6;
  // The slopes of more bundles than this leave the cache, so each is then scattered to its items as
  // soon as it is found.
  Index cached_bundles = 1 << 16;
  // Scattering has one partial gradient for so many entries per item, up to the maximum. More
  // gradients can use more threads, and each costs a pass over the items.
  Offset entries_per_gradient_item = 4;
  Offset max_gradients = 16;
};
constexpr LayoutParams kParams;

std::vector<Index> in_order(Index count) {
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

// Computes the gradient of the smoothed profit, which is A' * slopes(A * markups) for the
// matrix A of bundles by items. Intervals multiply by prefix sums. Lists multiply by a sliced
// copy of A, and then either gather through a copy of A' or, if there are many bundles,
// scatter through A.
//
// Bundles and items are reordered for the cache, and a slot is a position in that order.
// Amounts are floats, in multiples of the mean value.
class Smoother {
 public:
  Smoother(const Curves& curves, std::span<const Money> start, std::span<const double> bases,
           double value_share, const Shrinkage& shrinkage)
      : curves_(curves), bundles_(*curves.bundles) {
    const std::vector<Index> bundle_order = arrange_in_blocks();
    load_breakpoints(bundle_order, bases, value_share);
    load_items(start, shrinkage);
  }

  Offset blocks() const { return length(bundle_blocks_) - 1; }

  // Takes one gradient step: from markups to totals, to each bundle's slope, and back to the
  // items. An item's gradient is the sum of the slopes of its bundles.
  void step(float sigma, const simd::AdamStep& adam, Team& team) {
    if (!gradients_.empty()) return step_by_scattering(sigma, adam, team);
    if (!forward_) sum_running_totals();
    team.run_in_ranges(
        blocks(), [&](Offset block) { find_slopes(block, sigma, bundle_blocks_[block] * kSlice); });
    if (backward_) return gather_and_move(adam, team);
    sum_interval_slopes();
    ascent_.move(0, bundles_.n_items(), adam);
  }

  std::vector<Money> markups() const {
    std::vector<Money> result(bundles_.n_items());
    // On intervals, each rounding error is carried on to the next item, which keeps the totals of
    // long trips close.
    double carried = 0;
    for (Index slot = 0; slot < length(result); ++slot) {
      const Index item = item_order_[slot];
      const double wanted = ascent_.markups[slot] * unit_ + carried;
      result[item] = std::clamp<Money>(std::llround(wanted), 0, curves_.caps[item]);
      if (!forward_) carried = wanted - static_cast<double>(result[item]);
    }
    return result;
  }

 private:
  // Computes the totals and then the slopes of one block of bundles, while it is in the cache.
  // Both are written from position `to` on.
  void find_slopes(Offset block, float sigma, Offset to) {
    const auto& kernels = simd::search_kernels();
    const Offset first = bundle_blocks_[block];
    const Offset end = bundle_blocks_[block + 1];
    const Offset low = first * kSlice;
    const Offset high = std::min<Offset>(end * kSlice, bundles_.n_rows());
    float* totals = &totals_[to];
    float* slopes = &slopes_[to];
    if (forward_) {
      kernels.product(forward_->view(), first, end, ascent_.markups.data(), totals);
    } else {
      for (Offset b = low; b < high; ++b) {
        totals[b - low] =
            static_cast<float>(running_[bundles_.last()[b] + 1] - running_[bundles_.first()[b]]);
      }
    }
    std::fill_n(slopes, high - low, 0.0f);
    kernels.soft_slopes({values_.data(), sharpness_.data(), counts_.data(),
                         offsets_.empty() ? nullptr : offsets_.data(), slots_.data()},
                        breakpoint_starts_[block], breakpoint_starts_[block + 1], sigma, totals,
                        slopes);
  }

  void gather_and_move(const simd::AdamStep& adam, Team& team) {
    team.run_in_ranges(length(item_blocks_) - 1, [&](Offset block) {
      const Offset first = item_blocks_[block];
      const Offset end = item_blocks_[block + 1];
      simd::search_kernels().product(backward_->view(), first, end, slopes_.data(),
                                     &ascent_.gradient[first * kSlice]);
      ascent_.move(first * kSlice, end * kSlice, adam);
    });
  }

  // Each run of blocks adds to a gradient of its own, so the threads cannot change a sum's order.
  void step_by_scattering(float sigma, const simd::AdamStep& adam, Team& team) {
    const Offset runs = length(gradients_);
    const Offset n = bundles_.n_items();
    team.run_in_ranges(runs, [&](Offset run) {
      const Offset first = blocks() * run / runs;
      const Offset scratch = bundle_blocks_[first] * kSlice;
      std::ranges::fill(gradients_[run], 0.0f);
      for (Offset block = first; block < blocks() * (run + 1) / runs; ++block) {
        find_slopes(block, sigma, scratch);
        simd::search_kernels().scatter(forward_->view(), bundle_blocks_[block],
                                       bundle_blocks_[block + 1], &slopes_[scratch],
                                       gradients_[run].data());
      }
    });
    team.run_in_ranges((n + kParams.block_items - 1) / kParams.block_items, [&](Offset block) {
      const Offset low = block * kParams.block_items;
      const Offset high = std::min(low + kParams.block_items, n);
      std::fill(&ascent_.gradient[low], &ascent_.gradient[high], 0.0f);
      for (const std::vector<float>& partial : gradients_)
        for (Offset slot = low; slot < high; ++slot) ascent_.gradient[slot] += partial[slot];
      ascent_.move(low, high, adam);
    });
  }

  // Chooses the way to multiply, orders the items, and cuts the bundles into blocks of whole
  // slices. Returns the bundle in each slot.
  std::vector<Index> arrange_in_blocks() {
    std::vector<Index> bundle_order;
    if (bundles_.is_intervals()) {
      bundle_order = in_order(bundles_.n_rows());
      item_order_ = in_order(bundles_.n_items());
      const Offset slices = (bundles_.n_rows() + kSlice - 1) / kSlice;
      for (Offset slice = 0; slice < slices;
           slice += kParams.block_entries / kSlice / kParams.entries_per_interval)
        bundle_blocks_.push_back(slice);
      bundle_blocks_.push_back(slices);
      running_.resize(bundles_.n_items() + std::size_t{1});
      return bundle_order;
    }
    const Sparse& lists = bundles_.lists();
    bundle_order = longest_first(lists.starts);
    // Popular items side by side stay in the cache.
    item_order_ = longest_first(lists.column_starts());
    forward_.emplace(lists, bundle_order).reorder_columns(item_order_);
    bundle_blocks_ = forward_->blocks(kParams.block_entries);
    if (bundles_.n_rows() > kParams.cached_bundles) {
      const Offset affordable =
          length(lists.columns) / (kParams.entries_per_gradient_item * lists.n_columns);
      gradients_.assign(
          std::bit_floor<std::size_t>(std::clamp<Offset>(affordable, 2, kParams.max_gradients)),
          std::vector<float>(lists.n_columns + std::size_t{1}));
    } else {
      item_blocks_ = backward_.emplace(lists.transposed(bundle_order), item_order_)
                         .blocks(kParams.block_entries);
    }
    return bundle_order;
  }

  // Copies the breakpoints block by block, in scaled floats, and sets the units of money and of
  // counts.
  void load_breakpoints(std::span<const Index> order, std::span<const double> bases,
                        double value_share) {
    const double customers = std::accumulate(curves_.counts.begin(), curves_.counts.end(), 0.0);
    unit_ = 1 + std::inner_product(curves_.counts.begin(), curves_.counts.end(),
                                   curves_.values.begin(), 0.0) /
                    customers;
    mean_count_ = customers / static_cast<double>(length(curves_.counts));
    const bool has_offsets = std::ranges::any_of(curves_.offsets, [](double x) { return x != 0; });
    for (auto* array : {&values_, &sharpness_, &counts_}) array->reserve(curves_.values.size());
    slots_.reserve(curves_.values.size());
    std::vector<Index> unfinished;
    for (Offset block = 0; block < blocks(); ++block) {
      const Offset low = bundle_blocks_[block] * kSlice;
      unfinished.resize(std::min(bundle_blocks_[block + 1] * kSlice, length(order)) - low);
      std::iota(unfinished.begin(), unfinished.end(), static_cast<Index>(low));
      // All first breakpoints come before all second ones, and so on, because neighbours that add
      // to the same bundle's slope would wait for each other.
      for (Offset depth = 0; !unfinished.empty(); ++depth) {
        for (Index slot : unfinished) {
          const Offset breakpoint = curves_.starts[order[slot]] + depth;
          const double offset = curves_.offsets[order[slot]];
          const double base = bases.empty() ? std::max(offset, 0.0) : bases[order[slot]];
          const double value =
              (static_cast<double>(curves_.values[breakpoint]) + base) * value_share - base;
          values_.push_back(static_cast<float>(value / unit_));
          sharpness_.push_back(static_cast<float>(unit_ / std::max(value + base, 1.0)));
          counts_.push_back(static_cast<float>(curves_.counts[breakpoint] / mean_count_));
          slots_.push_back(static_cast<Index>(slot - low));
          if (has_offsets) offsets_.push_back(static_cast<float>(offset / unit_));
        }
        std::erase_if(unfinished, [&](Index slot) {
          return curves_.starts[order[slot]] + depth + 1 == curves_.starts[order[slot] + 1];
        });
      }
      breakpoint_starts_.push_back(length(values_));
    }
    totals_.resize(order.size() + kSlice);
    slopes_.resize(totals_.size());
  }

  void load_items(std::span<const Money> start, const Shrinkage& shrinkage) {
    // An item's typical price is the mean, over its customers, of their value per unit.
    std::vector<double> demand(bundles_.n_rows());
    std::vector<double> worth(bundles_.n_rows());
    for (Index bundle = 0; bundle < bundles_.n_rows(); ++bundle) {
      for (Offset breakpoint = curves_.starts[bundle]; breakpoint < curves_.starts[bundle + 1];
           ++breakpoint) {
        demand[bundle] += curves_.counts[breakpoint];
        worth[bundle] +=
            curves_.counts[breakpoint] * static_cast<double>(curves_.values[breakpoint]);
      }
      worth[bundle] /= static_cast<double>(bundles_.units(bundle));
    }
    ascent_ = Ascent(item_order_, start, curves_.caps, mean_by_item(bundles_, worth, demand),
                     shrinkage, unit_, mean_count_);
  }

  void sum_running_totals() {
    running_[0] = 0;
    for (Index i = 0; i < bundles_.n_items(); ++i)
      running_[i + 1] = running_[i] + ascent_.markups[i];
  }

  // Adds each interval's slope to all its items, by a difference array and its prefix sums.
  void sum_interval_slopes() {
    std::ranges::fill(running_, 0.0);
    for (Index bundle = 0; bundle < bundles_.n_rows(); ++bundle) {
      running_[bundles_.first()[bundle]] += slopes_[bundle];
      running_[bundles_.last()[bundle] + 1] -= slopes_[bundle];
    }
    double sum = 0;
    for (Index i = 0; i < bundles_.n_items(); ++i) {
      sum += running_[i];
      ascent_.gradient[i] = static_cast<float>(sum);
    }
  }

  const Curves& curves_;
  const Bundles& bundles_;
  double unit_ = 1;
  double mean_count_ = 1;
  std::optional<Sliced> forward_;              // This is the matrix, if the bundles are lists.
  std::optional<Sliced> backward_;             // This is its transpose, if slopes are gathered.
  std::vector<std::vector<float>> gradients_;  // These are the partial sums, if they are scattered.
  std::vector<double> running_;  // These are the prefix sums, if the bundles are intervals.
  // Each block starts at this slice of bundles, this slice of items, and this breakpoint.
  std::vector<Offset> bundle_blocks_;
  std::vector<Offset> item_blocks_;
  std::vector<Offset> breakpoint_starts_{0};
  std::vector<Index> item_order_;

  // These have an entry for each breakpoint, as in simd::SoftBreakpoints.
  std::vector<Index> slots_;
  std::vector<float> values_;
  std::vector<float> sharpness_;
  std::vector<float> counts_;
  std::vector<float> offsets_;

  // These have an entry for each bundle.
  std::vector<float> totals_;
  std::vector<float> slopes_;
  Ascent ascent_;
};

}  // namespace

double smoothing_step_work(const Curves& curves) {
  return static_cast<double>(length(curves.bundles->lists().columns) + 3 * length(curves.values) +
                             2 * Offset{curves.n_bundles()} + 2 * Offset{curves.n_items()} + 300);
}

std::vector<Money> smooth(const Curves& curves, std::span<const Money> start,
                          std::span<const double> bases, const SmoothingPlan& plan, Budget budget,
                          std::uint64_t seed, int threads, Control& control,
                          const Shrinkage& shrinkage) {
  check_start(curves.n_items(), start, shrinkage);
  require(bases.empty() || length(bases) == curves.n_bundles(),
          "expected one base for each bundle");
  if (curves.n_bundles() == 0 || control.stopped()) return {start.begin(), start.end()};
  return climb([&] { return Smoother(curves, start, bases, plan.value_share, shrinkage); },
               smoothing_step_work(curves), plan, budget, seed, threads, control);
}

}  // namespace itempricing
