// The interface of the online learners. Money is in whole millionths, so that purchases are exact.
//
// The models are those of §7.1: a customer meets the current prices, and only then does the learner
// hear of them. The same settings and observations always give the same prices.
#pragma once

#include <memory>

#include "online/archive.hpp"

namespace itempricing::online {

constexpr int kDecimals = 6;
// This is the largest value and the largest price of an item. Nine of them still fit 64 bits.
constexpr Money kMaxMoney = 1'000'000'000'000'000'000;

// Distinct items in rising order. Callers have checked them against the number of items.
struct Basket {
  std::span<const Index> items;
  std::span<const Index> quantities;  // Empty when all are 1.

  Index quantity(std::size_t at) const { return quantities.empty() ? 1 : quantities[at]; }
};

// A learner throws std::invalid_argument if it lacks a setting that it needs, or is given one that
// it cannot honour.
struct Settings {
  Index n_items = 0;  // A highway's items are its segments in order.
  std::uint64_t seed = 0;
  double epsilon = 0;    // These are 0 when not given.
  Money max_value = 0;   // The paper's h.
  Money tick = 0;        // Every price is a multiple of it.
  Index max_bundle = 0;  // The paper's k.
  double memory = 0;     // About how many recent customers count, in a market that drifts.
};

class Learner {
 public:
  virtual ~Learner() = default;

  // Prices change only in an observation, so asking tells the learner nothing.
  virtual Money price(Index item) const = 0;

  // Returns the basket's total, or some number above kMaxMoney if the total is above it.
  virtual Money quote(const Basket& basket) const {
    Money total = 0;
    for (std::size_t at = 0; at < basket.items.size(); ++at) {
      const Money unit_price = price(basket.items[at]);
      const Money units = basket.quantity(at);
      if (units > 1 && unit_price > kMaxMoney / units) return kMaxMoney + 1;
      total += unit_price * units;
      if (total > kMaxMoney) break;
    }
    return total;
  }

  // Saves or loads all state that the settings do not fix. It is loaded into a new learner with the
  // same settings.
  virtual void transfer(Archive& archive) = 0;
};

// Both kinds refuse an observation by throwing std::invalid_argument before they change anything.

class FullInformationLearner : public Learner {
 public:
  virtual void observe(const Basket& basket, Money value) = 0;
};

class PostedPriceLearner : public Learner {
 public:
  // The basket is empty if the customer bought nothing.
  virtual void observe(const Basket& bought) = 0;
};

}  // namespace itempricing::online
