// What every online learner offers. Money is in whole millionths, so that purchases are exact.
//
// The models are those of §7.1: a customer meets the current prices, and only then does the learner
// hear of them. The same settings and observations always give the same prices.
#pragma once

#include <memory>

#include "online/archive.hpp"

namespace itempricing::online {

constexpr int kDecimals = 6;
constexpr Money kMaxMoney = 1'000'000'000'000'000'000;  // Of a value, and of one item's price.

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

  // The total, or something above kMaxMoney.
  virtual Money quote(const Basket& basket) const {
    Money total = 0;
    for (std::size_t at = 0; at < basket.items.size(); ++at) {
      const Money each = price(basket.items[at]), units = basket.quantity(at);
      if (units > 1 && each > kMaxMoney / units) return kMaxMoney + 1;
      if ((total += each * units) > kMaxMoney) break;
    }
    return total;
  }

  // All state that the settings do not fix. Loading goes into a learner fresh from those settings.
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
