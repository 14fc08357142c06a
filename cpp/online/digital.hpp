// Rules that price one digital good. A rule holds what all goods share and a Copy what one good has
// learnt, so a good that nobody has asked for costs next to nothing. docs/explanation/online.md has
// the proofs.
//
// Each rule picks among N price levels that rise by a constant factor, so rounding to a level loses
// at most that factor. An observation costs O(N), and so does a Copy. These are the auctions that
// §7.2 builds on.
#pragma once

#include "online/learner.hpp"

namespace itempricing::online {

// Blum and Hartline: follow the leader, after crediting each price with a geometric number of
// imagined sales. Only prices up to the highest value so far compete, so no bound is needed.
class HallucinatedGain {
 public:
  struct Copy {
    Index lowest = 0;            // The level of demand[0].
    std::vector<double> demand;  // Units, by the highest level that their customer would pay.
    Money price = 0;

    void transfer(Archive& archive) { archive(lowest, demand); }
  };

  explicit HallucinatedGain(const Settings& settings);
  void observe(Copy& copy, Index item, Money unit_value, Index units) const;
  void restore(Copy& copy, Index item) const;

 private:
  Money leader(const Copy& copy, Index item) const;

  std::vector<Money> levels_;
  std::vector<double> imagined_;  // Each item reads a window of it.
  double most_imagined_ = 0;
};

// Blum, Kumar, Rudra and Wu: randomized weighted majority over the levels.
class WeightedMajority {
 public:
  struct Copy {
    std::vector<double> sales;  // By level.
    std::uint64_t draws = 0;
    Money price = 0;

    void transfer(Archive& archive) { archive(sales, draws); }
  };

  explicit WeightedMajority(const Settings& settings);
  void observe(Copy& copy, Index item, Money unit_value, Index units);
  void restore(Copy& copy, Index item);

 private:
  void draw(Copy& copy, Index item);

  std::vector<Money> levels_;
  std::vector<double> running_;  // Scratch space.
  double rate_;
  std::uint64_t seed_;
};

// Exp3 on gains, for posted prices. A customer who does not buy changes no weight, and the price
// for customer t is a hash of t put through the weights. So only a sale touches a Copy.
class Exp3 {
 public:
  enum class Exploration { kUniform, kByPrice };  // Blum, Kumar, Rudra and Wu; Blum and Hartline.

  struct Copy {
    std::vector<double> scores;  // The logarithms of the weights; empty until the first sale.
    double shift = 0;
    std::vector<double> weights;  // exp(score - shift).
    std::vector<double> running;  // Running sums of the probabilities.

    void transfer(Archive& archive) { archive(scores, shift); }
  };

  Exp3(const Settings& settings, Exploration exploration);
  void sold(Copy& copy, Index item, std::uint64_t customer, Index units) const;
  void restore(Copy& copy) const;
  Money price(const Copy& copy, Index item, std::uint64_t customer) const {
    return levels_[level(copy, item, customer)];
  }

 private:
  std::size_t level(const Copy& copy, Index item, std::uint64_t customer) const;
  void reweigh(Copy& copy) const;
  void accumulate(Copy& copy) const;

  std::vector<Money> levels_;
  std::vector<double> explored_;  // Running sums of the probabilities that exploration gives.
  double exploring_, rate_;
  std::uint64_t seed_;
  Copy fresh_;
};

}  // namespace itempricing::online
