#include "search/ascent.hpp"

namespace itempricing {

Ascent::Ascent(std::span<const Index> order, std::span<const Money> start,
               std::span<const Money> caps, std::span<const double> typical,
               const Shrinkage& shrinkage, double money_unit, double mean_count)
    : unit(money_unit) {
  for (auto* array : {&markups, &mean_, &square_, &typical_, &caps_, &gradient}) {
    array->resize(order.size() + simd::kSlice);
  }
  if (!shrinkage.anchors.empty()) {
    anchors_.resize(markups.size());
    strengths_.resize(markups.size());
  }
  for (Index slot = 0; slot < length(order); ++slot) {
    const Index item = order[slot];
    typical_[slot] =
        static_cast<float>((anchors_.empty() ? typical : shrinkage.prices)[item] / unit);
    caps_[slot] = static_cast<float>(static_cast<double>(caps[item]) / unit);
    markups[slot] =
        std::min(caps_[slot], static_cast<float>(static_cast<double>(start[item]) / unit));
    if (anchors_.empty()) continue;
    anchors_[slot] = static_cast<float>(shrinkage.anchors[item] / unit);
    strengths_[slot] = static_cast<float>(shrinkage.strengths[item] * unit / mean_count);
  }
}

void Ascent::move(Offset begin, Offset end, const simd::AdamStep& step) {
  const auto& kernels = simd::search_kernels();
  if (!anchors_.empty()) {
    kernels.shrink(&markups[begin], &anchors_[begin], &strengths_[begin], end - begin,
                   &gradient[begin]);
  }
  kernels.adam({markups.data(), mean_.data(), square_.data(), typical_.data(), caps_.data()}, begin,
               end, step, gradient.data());
}

void check_start(Index n_items, std::span<const Money> start, const Shrinkage& shrinkage) {
  require(length(start) == n_items, "expected one markup for each item");
  for (const auto& by_item : {shrinkage.anchors, shrinkage.strengths, shrinkage.prices}) {
    require(length(by_item) == (shrinkage.anchors.empty() ? 0 : n_items),
            "expected a shrinkage for each item");
  }
}

std::vector<double> mean_by_item(const Bundles& bundles, std::span<const double> amounts,
                                 std::span<const double> weights) {
  std::vector<double> means = bundles.item_sums(amounts);
  const std::vector<double> totals = bundles.item_sums(weights);
  for (Index i = 0; i < bundles.n_items(); ++i)
    means[i] = std::abs(means[i]) / std::max(totals[i], 1.0);
  return means;
}

}  // namespace itempricing
