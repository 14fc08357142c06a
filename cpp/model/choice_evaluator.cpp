#include "model/choice_evaluator.hpp"

#include "model/money.hpp"
#include "model/scoring_params.hpp"
#include "runtime/team.hpp"
#include "simd/evaluate.hpp"

namespace itempricing {
namespace {

using simd::kBatch;
using simd::kSetLanes;

void add_sale(Wide& profit, Money margin, std::int64_t count) {
  profit += count == 1 ? Wide(margin) : Wide::product(margin, count);
}

}  // namespace

ChoiceEvaluator::ChoiceEvaluator(std::shared_ptr<const Bundles> bundles,
                                 std::span<const Offset> starts, std::span<const Index> rows,
                                 std::span<const Index> options, std::span<const Money> values,
                                 std::span<const std::int64_t> counts, std::span<const Money> costs,
                                 int decimals)
    : bundles_(std::move(bundles)),
      layout_(starts),
      n_rows_(static_cast<Index>(rows.size())),
      decimals_(decimals),
      blocks_(layout_.blocks(kScoring.block_entries)),
      options_(layout_.starts.back(), bundles_->n_rows()),
      rows_(options_.size()),
      values_(options_.size()),
      counts_(layout_.slots()) {
  require(starts.back() == n_rows_ && length(options) == n_rows_ && length(values) == n_rows_ &&
              counts.size() + 1 == starts.size() && length(costs) == bundles_->n_rows(),
          "expected a bundle and a value for each row, a count for each set and a cost for each "
          "bundle");
  if (std::ranges::any_of(costs, [](Money cost) { return cost != 0; }))
    nets_.resize(values_.size());
  std::vector<std::pair<Money, Index>>
      ranked;  // One set's rows, each after its cost less its value.
  for (Offset slot = 0; slot < length(layout_.order); ++slot) {
    const Index set = layout_.order[slot];
    counts_[slot] = counts[set];
    ranked.clear();
    for (Index row : rows.subspan(starts[set], starts[set + 1] - starts[set])) {
      ranked.emplace_back(costs[options[row]] - values[row], row);
    }
    std::ranges::sort(ranked);
    for (Offset k = 0; k < length(ranked); ++k) {
      const Offset at = layout_.position(slot, k);
      const Index row = ranked[k].second;
      rows_[at] = row;
      options_[at] = options[row];
      values_[at] = values[row];
      if (!nets_.empty()) nets_[at] = -ranked[k].first;
    }
  }
}

simd::ExactOptions ChoiceEvaluator::options() const {
  return {layout_.starts.data(), options_.data(), values_.data(),
          (nets_.empty() ? values_ : nets_).data()};
}

std::vector<Money> ChoiceEvaluator::totals(std::span<const double> prices) const {
  std::vector<Money> units(prices.size());
  const Money bound = simd::evaluate_kernels().to_units(prices.data(), length(prices),
                                                        power_of_ten(decimals_), units.data());
  std::vector<Money> result;
  // Totals are summed in 64 bits if none can overflow, and otherwise in 128 bits and then
  // saturated.
  if (bound >= 0 && bound <= kSaturated / std::max<Offset>(bundles_->max_units(), 1)) {
    result = bundles_->row_sums<Money>(units);
  } else {
    units = exact_units(prices, decimals_);
    for (Index bundle = 0; bundle < bundles_->n_rows(); ++bundle) {
      Wide total;
      bundles_->for_each(bundle,
                         [&](Index item, Index n) { total += Wide::product(units[item], n); });
      if (total.negative() && !(total.fits_64_bits() && total.narrow() > -kSaturated)) {
        throw std::overflow_error("a bundle's price is too far below zero");
      }
      result.push_back(total.fits_64_bits() ? std::min(total.narrow(), kSaturated) : kSaturated);
    }
  }
  result.push_back(kSaturated);
  return result;
}

Wide ChoiceEvaluator::profit(std::span<const double> prices, int threads) const {
  const std::vector<Money> by_bundle = totals(prices);
  std::vector<Wide> sums(blocks_.size() - 1);
  Team(std::min(Offset{threads}, length(sums) / kScoring.blocks_per_thread))
      .run(length(sums), [&](Offset block) {
        const Offset first = blocks_[block];
        const Offset end = blocks_[block + 1];
        std::vector<Money> margins((end - first) * kSetLanes);
        simd::choice_kernels().margins(options(), first, end, by_bundle.data(), margins.data());
        Wide sum;
        for (Offset k = 0; k < length(margins); ++k)
          add_sale(sum, margins[k], counts_[first * kSetLanes + k]);
        sums[block] = sum;
      });
  Wide sum;
  for (const Wide& part : sums) sum += part;
  return sum;
}

void ChoiceEvaluator::batch_profits(std::span<const double> prices, Wide* profits) const {
  const Offset n = bundles_->n_items();
  std::vector<Money> lines((bundles_->n_rows() + Offset{1}) * kBatch);
  for (int k = 0; k < kBatch; ++k) {
    const std::vector<Money> by_bundle = totals(prices.subspan(k * n, n));
    for (Offset bundle = 0; bundle < length(by_bundle); ++bundle)
      lines[bundle * kBatch + k] = by_bundle[bundle];
  }
  Wide sums[kBatch];
  for (Offset slice = 0; slice < layout_.slices(); ++slice) {
    Money margins[kSetLanes][kBatch];
    simd::choice_kernels().batch_margins(options(), slice, lines.data(), margins[0]);
    for (int lane = 0; lane < kSetLanes; ++lane) {
      for (int k = 0; k < kBatch; ++k)
        add_sale(sums[k], margins[lane][k], counts_[slice * kSetLanes + lane]);
    }
  }
  std::copy_n(sums, kBatch, profits);
}

std::vector<Wide> ChoiceEvaluator::profits(std::span<const double> prices, Offset vectors,
                                           int threads) const {
  const Offset n = bundles_->n_items();
  const Offset batches = vectors / kBatch;
  require(length(prices) == vectors * n, "expected one price for each item");
  std::vector<Wide> result(vectors);
  parallel_for(batches, n_rows_ * vectors < kScoring.block_entries ? 1 : threads, nullptr,
               [&](Offset batch) {
                 batch_profits(prices.subspan(batch * kBatch * n, kBatch * n),
                               &result[batch * kBatch]);
               });
  for (Offset k = batches * kBatch; k < vectors; ++k)
    result[k] = profit(prices.subspan(k * n, n), threads);
  return result;
}

Wide ChoiceEvaluator::sell(std::span<const double> prices, std::span<bool> buys) const {
  require(length(prices) == bundles_->n_items(), "expected one price for each item");
  const std::vector<Money> by_bundle = totals(prices);
  std::ranges::fill(buys, false);
  Wide sum;
  for (Offset slot = 0; slot < length(layout_.order); ++slot) {
    Money best_surplus = -1;
    Offset taken = -1;
    for (Offset at = layout_.position(slot, 0); at < layout_.starts[slot / kSetLanes + 1];
         at += kSetLanes) {
      const Money surplus = values_[at] - by_bundle[options_[at]];
      if (surplus > best_surplus) {
        best_surplus = surplus;
        taken = at;
      }
    }
    if (taken < 0) continue;
    buys[rows_[taken]] = true;
    add_sale(sum, options().nets[taken] - best_surplus, counts_[slot]);
  }
  return sum;
}

}  // namespace itempricing
