#include "model/evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/money.hpp"
#include "model/scoring_params.hpp"
#include "runtime/team.hpp"

namespace itempricing {
namespace {

using simd::kBatch;

// This is the limit of 64 bits, 2^63, less some room for rounding.
constexpr double kLargestNarrowSum = 9e18;

}  // namespace

Evaluator::Evaluator(std::shared_ptr<const Bundles> bundles, std::span<const Money> values,
                     std::span<const std::int64_t> counts, std::span<const Money> costs,
                     int decimals)
    : bundles_(std::move(bundles)), decimals_(decimals) {
  const Index rows = bundles_->n_rows();
  require(
      length(values) == rows && length(counts) == rows && (costs.empty() || length(costs) == rows),
      "expected one value, count and cost for each row");
  if (bundles_->is_intervals()) {
    for (Offset row = 0; row < rows; row += kScoring.block_entries / 2) blocks_.push_back(row);
    blocks_.push_back(rows);
  } else {
    order_ = longest_first(bundles_->lists().starts);
    sliced_.emplace(bundles_->lists(), order_);
    blocks_ = sliced_->blocks(kScoring.block_entries);
  }
  const Offset slots = sliced_ ? sliced_->slots() : rows;
  values_.resize(slots);
  counts_.resize(slots);
  if (!costs.empty()) costs_.resize(slots);
  double largest_profit = 0;
  for (Index slot = 0; slot < rows; ++slot) {
    const Index row = sliced_ ? order_[slot] : slot;
    values_[slot] = values[row];
    counts_[slot] = counts[row];
    if (!costs.empty()) costs_[slot] = costs[row];
    const Money largest_margin = std::max(values[row], costs.empty() ? 0 : costs[row]);
    largest_profit += static_cast<double>(counts[row]) * static_cast<double>(largest_margin);
  }
  profit_fits_ = largest_profit < kLargestNarrowSum &&
                 std::ranges::all_of(counts, [](auto count) { return count >> 32 == 0; });
  if (profit_fits_ && std::ranges::any_of(counts, [](auto count) { return count != 1; })) {
    short_counts_.reserve(counts_.size());
    for (Money count : counts_) short_counts_.push_back(static_cast<std::uint32_t>(count));
  }
}

simd::Customers Evaluator::customers() const {
  return {values_.data(), short_counts_.empty() ? nullptr : short_counts_.data(),
          costs_.empty() ? nullptr : costs_.data()};
}

bool Evaluator::convert(const double* prices, Offset count, Money* units) const {
  const Money bound =
      simd::evaluate_kernels().to_units(prices, count, power_of_ten(decimals_), units);
  return profit_fits_ && bound >= 0 &&
         bound <= kSaturated / std::max<Offset>(bundles_->max_units(), 1);
}

Wide Evaluator::profit(std::span<const double> prices, int threads) const {
  const Index n = bundles_->n_items();
  // Running totals start with a 0, and padding reads a 0 at the end.
  const std::unique_ptr<Money[]> padded(new Money[n + std::size_t{2}]);
  padded[0] = 0;
  padded[n + 1] = 0;
  Money* units = padded.get() + 1;
  if (!convert(prices.data(), n, units)) return sell(prices, {});

  auto* running = reinterpret_cast<std::uint64_t*>(padded.get());
  if (!sliced_) std::partial_sum(running, running + n + 1, running);
  const auto& kernels = simd::evaluate_kernels();
  const Offset blocks = length(blocks_) - 1;
  std::atomic<Money> sum = 0;
  Team(std::min<Offset>(threads, blocks / kScoring.blocks_per_thread))
      .run(blocks, [&](Offset block) {
        const Offset begin = blocks_[block];
        const Offset end = blocks_[block + 1];
        sum += sliced_ ? kernels.sliced_profit(sliced_->view(), begin, end, customers(), units)
                       : kernels.interval_profit(bundles_->first().data(), bundles_->last().data(),
                                                 begin, end, customers(), running);
      });
  return sum.load();
}

bool Evaluator::batch_profits(const double* prices, Wide* profits) const {
  struct alignas(64) Line {
    Money prices[kBatch];
  };
  const Offset n = bundles_->n_items();
  const std::unique_ptr<Line[]> lines(new Line[n + 1]);
  lines[n] = {};
  for (Offset begin = 0; begin < n; begin += kScoring.tile_items) {
    const Offset count = std::min(kScoring.tile_items, n - begin);
    for (int k = 0; k < kBatch; ++k) {
      Money units[kScoring.tile_items];
      if (!convert(prices + k * n + begin, count, units)) return false;
      for (Offset i = 0; i < count; ++i) lines[begin + i].prices[k] = units[i];
    }
  }
  Money sums[kBatch] = {};
  simd::evaluate_kernels().batch_profit(sliced_->view(), sliced_->slices(), customers(),
                                        reinterpret_cast<const Money*>(lines.get()), sums);
  std::copy_n(sums, kBatch, profits);
  return true;
}

std::vector<Wide> Evaluator::profits(std::span<const double> prices, Offset vectors,
                                     int threads) const {
  const Offset n = bundles_->n_items();
  require(length(prices) == vectors * n, "expected one price for each item");
  if (vectors == 1) return {profit(prices, threads)};
  std::vector<Wide> result(vectors);
  // A task is a whole batch, or one of the vectors that are left over.
  const Offset batches = sliced_ ? vectors / kBatch : 0;
  const Offset tasks = batches + vectors - batches * kBatch;
  const auto score_alone = [&](Offset k) { result[k] = profit(prices.subspan(k * n, n), 1); };
  const bool is_small = (length(values_) + n) * vectors < kScoring.block_entries;
  parallel_for(tasks, is_small ? 1 : threads, nullptr, [&](Offset task) {
    if (task >= batches) return score_alone(batches * kBatch + task - batches);
    if (batch_profits(prices.data() + task * kBatch * n, &result[task * kBatch])) return;
    for (int k = 0; k < kBatch; ++k) score_alone(task * kBatch + k);
  });
  return result;
}

Wide Evaluator::sell(std::span<const double> prices, std::span<bool> buys) const {
  require(length(prices) == bundles_->n_items(), "expected one price for each item");
  const std::vector<Money> units = exact_units(prices, decimals_);
  std::vector<Wide> running(sliced_ ? 0 : units.size() + 1);
  for (std::size_t i = 1; i < running.size(); ++i) {
    running[i] = running[i - 1];
    running[i] += units[i - 1];
  }
  Wide profit;
  for (Index slot = 0; slot < bundles_->n_rows(); ++slot) {
    const Index row = sliced_ ? order_[slot] : slot;
    Wide total;
    if (sliced_) {
      bundles_->for_each(row, [&](Index item, Index quantity) {
        total += quantity == 1 ? Wide(units[item]) : Wide::product(units[item], quantity);
      });
    } else {
      total = running[bundles_->last()[row] + 1];
      total -= running[bundles_->first()[row]];
    }
    const bool sold = total.fits_64_bits() ? total.narrow() <= values_[slot] : total.negative();
    if (!buys.empty()) buys[row] = sold;
    if (!sold) continue;
    if (!costs_.empty()) total -= costs_[slot];
    if (!total.fits_64_bits()) throw std::overflow_error("a bundle's price is too far below zero");
    profit += Wide::product(total.narrow(), counts_[slot]);
  }
  return profit;
}

}  // namespace itempricing
