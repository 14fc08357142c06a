// The online auctions for one digital good that §7.2 builds on. A rule holds what all goods share,
// and an ItemState what one good has learnt, so a good that nobody has asked for costs next to
// nothing. docs/explanation/online.md has the proofs.
//
// Each rule picks among N price levels that rise by a constant factor, so rounding to a level loses
// at most that factor. An observation takes O(N) time, and an ItemState O(N) memory. A rule's
// restore() checks a new or loaded ItemState, and computes the fields that are not saved.
#pragma once

#include "online/learner.hpp"

namespace itempricing::online {

// Blum and Hartline: follow the leader, after crediting each price with a geometric number of
// imagined sales. Only prices up to the highest value so far compete, so no bound is needed.
class HallucinatedGain {
 public:
  struct ItemState {
    Index lowest = 0;            // The level of demand[0].
    std::vector<double> demand;  // Units, by the highest level that their customer would pay.
    Money price = 0;

    void transfer(Archive& archive) { archive(lowest, demand); }
  };

  explicit HallucinatedGain(const Settings& settings);
  void observe(ItemState& state, Index item, Money unit_value, Index units) const;
  void restore(ItemState& state, Index item) const;

 private:
  Money leader(const ItemState& state, Index item) const;

  std::vector<Money> levels_;
  // These are the imagined sales. Each item reads a window of them, with one entry for each level.
  std::vector<double> imagined_;
  double max_imagined_ = 0;
};

// Blum, Kumar, Rudra and Wu: randomized weighted majority over the levels.
class WeightedMajority {
 public:
  struct ItemState {
    std::vector<double> sales;  // By level.
    std::uint64_t draws = 0;
    Money price = 0;

    void transfer(Archive& archive) { archive(sales, draws); }
  };

  explicit WeightedMajority(const Settings& settings);
  void observe(ItemState& state, Index item, Money unit_value, Index units);
  void restore(ItemState& state, Index item);

 private:
  void draw(ItemState& state, Index item);

  std::vector<Money> levels_;
  std::vector<double> cumulative_;  // Scratch space.
  double rate_;
  std::uint64_t seed_;
};

// Exp3 on gains, for posted prices. A customer who does not buy changes no weight, and the price
// for customer t is a hash of t put through the weights. So only a sale touches an ItemState.
class Exp3 {
 public:
  enum class Exploration { kUniform, kByPrice };  // Blum, Kumar, Rudra and Wu; Blum and Hartline.

  struct ItemState {
    std::vector<double> scores;   // The logarithms of the weights; empty until the first sale.
    double shift = 0;             // It is subtracted from the scores, so that no weight overflows.
    std::vector<double> weights;  // exp(score - shift).
    std::vector<double> cumulative;  // Running sums of the probabilities.

    void transfer(Archive& archive) { archive(scores, shift); }
  };

  Exp3(const Settings& settings, Exploration exploration);
  void sold(ItemState& state, Index item, std::uint64_t customer, Index units) const;
  void restore(ItemState& state) const;
  Money price(const ItemState& state, Index item, std::uint64_t customer) const {
    return levels_[level(state, item, customer)];
  }

 private:
  std::size_t level(const ItemState& state, Index item, std::uint64_t customer) const;
  void reweigh(ItemState& state) const;
  void accumulate(ItemState& state) const;

  std::vector<Money> levels_;
  std::vector<double> explored_;  // Running sums of the probabilities that exploration gives.
  double exploring_;              // The share of the customers on whom the rule explores.
  double rate_;                   // The learning rate.
  std::uint64_t seed_;
  ItemState fresh_;
};

}  // namespace itempricing::online
