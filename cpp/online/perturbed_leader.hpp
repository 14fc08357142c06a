// Kalai and Vempala's Follow the Perturbed Leader, over the chains of a highway (§7.3).
//
// A cell of the table holds what one prefix would have earned so far at one level. Noise on each
// cell keeps the best choice from swinging with one customer. A solution costs a pass over the
// table, which a batch of customers shares.
#pragma once

#include "online/highway_split.hpp"

namespace itempricing::online {

// At level k, the total from a chain's pivot to a row is amounts[k] increments. The amounts rise
// from 0, and gains are in increments too. docs/explanation/online-highway.md proves the regret
// bounds, which rest on the constants here.
class PerturbedLeader {
 public:
  // What a weight at a row and level counts: customers whose value is at that level, and who so
  // buy at every lower one too, or sales at that level alone.
  enum class Weights { kValues, kSales };

  PerturbedLeader(HighwaySplit split, std::vector<std::int64_t> amounts, Weights meaning,
                  Random noise);

  const HighwaySplit& split() const { return split_; }
  const std::vector<std::int64_t>& amounts() const { return amounts_; }
  Index top() const { return top_; }

  // How many customers may share one solution, so that solving costs little for each.
  std::uint64_t batch() const { return batch_; }

  void add(Index row, Index level, double weight);

  // Takes the best levels for the perturbed history. No weight added in the coming batch may
  // exceed `max_weight`, which must never fall from one call to the next.
  void solve(double max_weight);

  // Returns the total price, in increments, of the items from `first` to `last`, both included.
  std::int64_t increments(Index first, Index last) const {
    return increments_before_[last + 1] - increments_before_[first];
  }

  void transfer(Archive& archive);

 private:
  std::size_t cell(Index row, Index level) const {
    return static_cast<std::size_t>(row) * (top_ + 1) + level;
  }
  void perturb_gains(double width);
  void sum_increments();

  HighwaySplit split_;
  std::vector<std::int64_t> amounts_;
  Index top_;
  Weights meaning_;
  Random noise_;  // Never advanced: every solution draws the same perturbation.
  // The swing of a level is the most that a unit of weight there adds to one cell, times all that
  // it adds to the table. The noise widens with the total of the swings so far, so a few high
  // values do not drown many low ones.
  std::vector<double> swings_;
  double total_swing_ = 0;
  std::vector<double> weights_;
  std::vector<double> gains_;
  std::uint64_t batch_;
  std::vector<Index> levels_;                    // The level chosen for each row.
  std::vector<std::int64_t> increments_before_;  // The prefix sums of the items' prices.
};

}  // namespace itempricing::online
