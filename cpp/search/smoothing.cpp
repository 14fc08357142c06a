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

// A thread's task. Smaller blocks stay in the cache between stages; larger cost less to hand out.
constexpr Offset kBlockEntries = 1 << 14, kBlockItems = 1 << 11;
constexpr Offset kIntervalEntries = 6;  // The entries of a list that cost as much as one interval.
// The slopes of more bundles leave the cache, so each is added to its items as soon as it is found.
constexpr Index kCachedBundles = 1 << 16;
// More gradients can use more threads, and each costs a pass over the items.
constexpr Offset kEntriesPerGradientItem = 4, kMostGradients = 16;

std::vector<Index> in_order(Index count) {
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

// Holds bundles and items in slot order, in floats, with money as a share of the mean value.
class Smoother {
 public:
  Smoother(const Curves& curves, std::span<const Money> start, std::span<const double> bases,
           double value_share, const Pull& pull)
      : curves_(curves), bundles_(*curves.bundles) {
    const std::vector<Index> bundle_order = arrange_in_blocks();
    load_breakpoints(bundle_order, bases, value_share);
    load_items(start, pull);
  }

  Offset blocks() const { return length(bundle_blocks_) - 1; }

  // One gradient step: from markups to totals, to each bundle's slope, and back to the items. An
  // item's gradient is the sum of the slopes of its bundles.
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
    // Along a highway, carrying each rounding error on keeps long trips' totals.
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
  // A block goes through the product and the sigmoid while it is in the cache. Its totals and
  // slopes are written from position `to` on.
  void find_slopes(Offset block, float sigma, Offset to) {
    const auto& kernels = simd::search_kernels();
    const Offset first = bundle_blocks_[block], end = bundle_blocks_[block + 1];
    const Offset low = first * kSlice, high = std::min<Offset>(end * kSlice, bundles_.n_rows());
    float *totals = &totals_[to], *slopes = &slopes_[to];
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
      const Offset first = item_blocks_[block], end = item_blocks_[block + 1];
      simd::search_kernels().product(backward_->view(), first, end, slopes_.data(),
                                     &ascent_.gradient[first * kSlice]);
      ascent_.move(first * kSlice, end * kSlice, adam);
    });
  }

  // Each run of blocks adds to a gradient of its own, so the threads cannot change a sum's order.
  void step_by_scattering(float sigma, const simd::AdamStep& adam, Team& team) {
    const Offset runs = length(gradients_), n = bundles_.n_items();
    team.run_in_ranges(runs, [&](Offset run) {
      const Offset first = blocks() * run / runs, scratch = bundle_blocks_[first] * kSlice;
      std::ranges::fill(gradients_[run], 0.0f);
      for (Offset block = first; block < blocks() * (run + 1) / runs; ++block) {
        find_slopes(block, sigma, scratch);
        simd::search_kernels().scatter(forward_->view(), bundle_blocks_[block],
                                       bundle_blocks_[block + 1], &slopes_[scratch],
                                       gradients_[run].data());
      }
    });
    team.run_in_ranges((n + kBlockItems - 1) / kBlockItems, [&](Offset block) {
      const Offset low = block * kBlockItems, high = std::min(low + kBlockItems, n);
      std::fill(&ascent_.gradient[low], &ascent_.gradient[high], 0.0f);
      for (const std::vector<float>& own : gradients_)
        for (Offset slot = low; slot < high; ++slot) ascent_.gradient[slot] += own[slot];
      ascent_.move(low, high, adam);
    });
  }

  std::vector<Index> arrange_in_blocks() {
    std::vector<Index> bundle_order;
    if (bundles_.is_intervals()) {
      bundle_order = in_order(bundles_.n_rows());
      item_order_ = in_order(bundles_.n_items());
      const Offset slices = (bundles_.n_rows() + kSlice - 1) / kSlice;
      for (Offset slice = 0; slice < slices; slice += kBlockEntries / kSlice / kIntervalEntries)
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
    bundle_blocks_ = forward_->blocks(kBlockEntries);
    if (bundles_.n_rows() > kCachedBundles) {
      const Offset affordable = length(lists.columns) / (kEntriesPerGradientItem * lists.n_columns);
      gradients_.assign(
          std::bit_floor<std::size_t>(std::clamp<Offset>(affordable, 2, kMostGradients)),
          std::vector<float>(lists.n_columns + std::size_t{1}));
    } else {
      item_blocks_ =
          backward_.emplace(lists.transposed(bundle_order), item_order_).blocks(kBlockEntries);
    }
    return bundle_order;
  }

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
      // First breakpoints, then second ones: neighbours that add to the same sum would wait on
      // each other.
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

  void load_items(std::span<const Money> start, const Pull& pull) {
    // An item's typical price is the mean, over its customers, of their value per unit.
    std::vector<double> demand(bundles_.n_rows()), worth(bundles_.n_rows());
    for (Index bundle = 0; bundle < bundles_.n_rows(); ++bundle) {
      for (Offset breakpoint = curves_.starts[bundle]; breakpoint < curves_.starts[bundle + 1];
           ++breakpoint) {
        demand[bundle] += curves_.counts[breakpoint];
        worth[bundle] +=
            curves_.counts[breakpoint] * static_cast<double>(curves_.values[breakpoint]);
      }
      worth[bundle] /= static_cast<double>(bundles_.units(bundle));
    }
    ascent_ = Ascent(item_order_, start, curves_.caps, mean_by_item(bundles_, worth, demand), pull,
                     unit_, mean_count_);
  }

  void sum_running_totals() {
    running_[0] = 0;
    for (Index i = 0; i < bundles_.n_items(); ++i)
      running_[i + 1] = running_[i] + ascent_.markups[i];
  }

  void sum_interval_slopes() {
    std::ranges::fill(running_, 0.0);
    for (Index bundle = 0; bundle < bundles_.n_rows(); ++bundle) {
      running_[bundles_.first()[bundle]] += slopes_[bundle];
      running_[bundles_.last()[bundle] + 1] -= slopes_[bundle];
    }
    double sum = 0;
    for (Index i = 0; i < bundles_.n_items(); ++i)
      ascent_.gradient[i] = static_cast<float>(sum += running_[i]);
  }

  const Curves& curves_;
  const Bundles& bundles_;
  double unit_ = 1, mean_count_ = 1;
  std::optional<Sliced> forward_, backward_;   // For lists; the second unless they are scattered.
  std::vector<std::vector<float>> gradients_;  // For lists that are scattered.
  std::vector<double> running_;                // For intervals.
  std::vector<Offset> bundle_blocks_, item_blocks_, breakpoint_starts_{0};
  std::vector<Index> item_order_, slots_;
  std::vector<float> values_, sharpness_, counts_, offsets_;  // By breakpoint.
  std::vector<float> totals_, slopes_;                        // By bundle.
  Ascent ascent_;
};

}  // namespace

double smoothing_step_work(const Curves& curves) {
  return static_cast<double>(length(curves.bundles->lists().columns) + 3 * length(curves.values) +
                             2 * Offset{curves.n_bundles()} + 2 * Offset{curves.n_items()} + 300);
}

std::vector<Money> smooth(const Curves& curves, std::span<const Money> start,
                          std::span<const double> bases, const SmoothingPlan& plan, Budget budget,
                          std::uint64_t seed, int threads, Control& control, const Pull& pull) {
  check_start(curves.n_items(), start, pull);
  require(bases.empty() || length(bases) == curves.n_bundles(),
          "expected one base for each bundle");
  if (curves.n_bundles() == 0 || control.stopped()) return {start.begin(), start.end()};
  return climb([&] { return Smoother(curves, start, bases, plan.value_share, pull); },
               smoothing_step_work(curves), plan, budget, seed, threads, control);
}

}  // namespace itempricing
