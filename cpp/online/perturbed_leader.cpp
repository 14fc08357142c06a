#include "online/perturbed_leader.hpp"

#include <numeric>
#include <utility>

#include "dp/dense_gains.hpp"

namespace itempricing::online {
namespace {

struct PerturbedLeaderParams {
  // A batch has one customer for this many cells of the table. More give fresher prices and less
  // regret, and take more time for each customer.
  std::size_t cells_per_customer = 512;
};
constexpr PerturbedLeaderParams kParams;

}  // namespace

PerturbedLeader::PerturbedLeader(HighwaySplit split, std::vector<std::int64_t> amounts,
                                 Weights meaning, Random noise)
    : split_(std::move(split)),
      amounts_(std::move(amounts)),
      top_(static_cast<Index>(amounts_.size()) - 1),
      meaning_(meaning),
      noise_(noise),
      weights_(split_.item_of_row().size() * amounts_.size()),
      gains_(weights_.size()),
      batch_((cell(split_.n_items(), 0) + kParams.cells_per_customer - 1) /
             kParams.cells_per_customer),
      levels_(split_.item_of_row().size()),
      increments_before_(split_.n_items() + 1) {
  double sum = 0;
  for (std::int64_t amount : amounts_) {
    const auto gain = static_cast<double>(amount);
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
  // A value at one level buys at all lower levels too, while a sale counts at its own level alone.
  const double carried = meaning_ == Weights::kValues ? 1 : 0;
  Random noise = noise_;
  for (Index row = 0; row < n_rows; ++row) {
    const double* weights = &weights_[cell(row, 0)];
    double* gains = &gains_[cell(row, 0)];
    double from_above = 0;
    for (Index level = top_; level >= 0; --level) {
      gains[level] = static_cast<double>(amounts_[level]) * (weights[level] + from_above) +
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
    const Index begin = starts[chain];
    const Index size = starts[chain + 1] - begin;
    choose_rising_levels(std::span(gains_).subspan(cell(begin, 0), cell(size, 0)),
                         std::span(levels_).subspan(begin, size));
  }
  sum_increments();
}

// Turns the chosen totals into prices, as differences along each chain, and takes their prefix
// sums.
void PerturbedLeader::sum_increments() {
  std::ranges::fill(increments_before_, 0);
  const auto& starts = split_.chain_starts();
  for (std::size_t chain = 0; chain + 1 < starts.size(); ++chain) {
    std::int64_t before = 0;
    for (Index row = starts[chain]; row < starts[chain + 1]; ++row) {
      increments_before_[split_.item_of_row()[row] + 1] = amounts_[levels_[row]] - before;
      before = amounts_[levels_[row]];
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
