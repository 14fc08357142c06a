#include "online/perturbed_leader.hpp"

#include <numeric>
#include <utility>

#include "dp/dense_gains.hpp"

namespace itempricing::online {
namespace {

// Sets the batch. More cells mean fresher prices and less regret, and more time for a customer.
constexpr std::size_t kCellsPerCustomer = 512;

}  // namespace

PerturbedLeader::PerturbedLeader(HighwaySplit split, std::vector<std::int64_t> rungs,
                                 Weights meaning, Random noise)
    : split_(std::move(split)),
      rungs_(std::move(rungs)),
      top_(static_cast<Index>(rungs_.size()) - 1),
      meaning_(meaning),
      noise_(noise),
      weights_(split_.item_of_row().size() * rungs_.size()),
      gains_(weights_.size()),
      batch_((cell(split_.n_items(), 0) + kCellsPerCustomer - 1) / kCellsPerCustomer),
      levels_(split_.item_of_row().size()),
      increments_before_(split_.n_items() + 1) {
  double sum = 0;
  for (std::int64_t rung : rungs_) {
    const auto gain = static_cast<double>(rung);
    sum += gain;
    swings_.push_back(gain * (meaning == Weights::kValues ? sum : gain));
  }
}

void PerturbedLeader::add(Index row, Index level, double weight) {
  weights_[cell(row, level)] += weight;
  total_swing_ += weight * weight * swings_[level];
}

// Fills the table with what each cell has earned, plus uniform noise of this width.
void PerturbedLeader::perturb_gains(double width) {
  const auto n_rows = static_cast<Index>(levels_.size());
  const double carried = meaning_ == Weights::kValues ? 1 : 0;
  Random noise = noise_;
  for (Index row = 0; row < n_rows; ++row) {
    const double* weights = &weights_[cell(row, 0)];
    double* gains = &gains_[cell(row, 0)];
    double from_above = 0;
    for (Index level = top_; level >= 0; --level) {
      gains[level] = static_cast<double>(rungs_[level]) * (weights[level] + from_above) +
                     width * noise.uniform();
      from_above += carried * weights[level];
    }
  }
}

void PerturbedLeader::solve(double max_weight) {
  const double coming_swing =
      static_cast<double>(batch_) * max_weight * max_weight * swings_.back();
  perturb_gains(std::sqrt((total_swing_ + coming_swing) / static_cast<double>(levels_.size())));
  const auto& starts = split_.chain_starts();
  for (std::size_t chain = 0; chain + 1 < starts.size(); ++chain) {
    const Index begin = starts[chain], size = starts[chain + 1] - begin;
    choose_rising_levels(std::span(gains_).subspan(cell(begin, 0), cell(size, 0)),
                         std::span(levels_).subspan(begin, size));
  }
  sum_increments();
}

void PerturbedLeader::sum_increments() {
  std::ranges::fill(increments_before_, 0);
  const auto& starts = split_.chain_starts();
  for (std::size_t chain = 0; chain + 1 < starts.size(); ++chain) {
    std::int64_t before = 0;
    for (Index row = starts[chain]; row < starts[chain + 1]; ++row) {
      increments_before_[split_.item_of_row()[row] + 1] = rungs_[levels_[row]] - before;
      before = rungs_[levels_[row]];
    }
  }
  std::partial_sum(increments_before_.begin(), increments_before_.end(),
                   increments_before_.begin());
}

void PerturbedLeader::transfer(Archive& archive) {
  archive(total_swing_, weights_, levels_);
  if (!archive.is_loading()) return;
  Archive::check(weights_.size() == gains_.size() && levels_.size() == split_.item_of_row().size());
  Archive::check(total_swing_ >= 0 && std::isfinite(total_swing_));
  for (double weight : weights_) Archive::check(weight >= 0 && std::isfinite(weight));
  for (Index level : levels_) Archive::check(0 <= level && level <= top_);
  sum_increments();
  Archive::check(std::ranges::is_sorted(increments_before_));
}

}  // namespace itempricing::online
