// A bounded random sample of the customers so far, which may favour the recent ones.
//
// Without a memory, every customer so far is equally likely to be in it. An offer takes constant
// time, apart from copying the bundle.
#pragma once

#include "online/learner.hpp"

namespace itempricing::online {

// A larger sample overfits less, and makes refits slower and saved learners larger.
struct SampleParams {
  Index max_customers = 1 << 17;
  // The items in all the sample's bundles together. The latest bundle may go beyond it.
  Offset max_entries = 1 << 21;
};
inline constexpr SampleParams kSampleParams;

class CustomerSample {
 public:
  struct Customer {
    std::vector<Index> items;
    std::vector<Index> quantities;
    Money value = 0;

    Basket basket() const { return {items, quantities}; }
    void transfer(Archive& archive) { archive(items, quantities, value); }
  };

  explicit CustomerSample(const Settings& settings)
      : n_items_(settings.n_items), memory_(settings.memory), random_(settings.seed) {}

  const std::vector<Customer>& customers() const { return customers_; }

  // Reservoir sampling. Once `memory` customers have come, each new one is treated as the
  // memory-th, so that a customer's probability of being here falls by a factor e in that many
  // rounds.
  void offer(const Basket& basket, Money value) {
    const auto size = static_cast<double>(customers_.size());
    population_ = memory_ > 0 ? std::min(population_ + 1, std::max(memory_, 1.0)) : population_ + 1;
    const bool has_room =
        size < kSampleParams.max_customers && entries_ < kSampleParams.max_entries;
    // While the sample holds the whole population, the newcomer joins for certain. Otherwise they
    // join with the probability that the others are here, and replace one unless there is room.
    const bool holds_all = has_room && size + 1 <= population_ && population_ < size + 2;
    if (!holds_all && size > 0) {
      if (random_.uniform() * population_ >= size + has_room) return;
      if (!has_room || size + 1 > population_) drop_one();
    }
    while (entries_ > kSampleParams.max_entries) drop_one();
    customers_.push_back({{basket.items.begin(), basket.items.end()},
                          {basket.quantities.begin(), basket.quantities.end()},
                          value});
    entries_ += length(basket.items);
  }

  void transfer(Archive& archive) {
    archive(customers_, population_, random_);
    if (!archive.is_loading()) return;
    Archive::check(population_ >= 0 && length(customers_) <= kSampleParams.max_customers);
    entries_ = 0;
    for (const auto& [items, quantities, value] : customers_) {
      Archive::check(!items.empty() && items.front() >= 0 && items.back() < n_items_ &&
                     std::ranges::adjacent_find(items, std::greater_equal()) == items.end() &&
                     (quantities.empty() || quantities.size() == items.size()) &&
                     std::ranges::all_of(quantities, [](Index units) { return units > 0; }) &&
                     value >= 0 && value <= kMaxMoney);
      entries_ += length(items);
    }
  }

 private:
  void drop_one() {
    std::swap(customers_[random_.below(length(customers_))], customers_.back());
    entries_ -= length(customers_.back().items);
    customers_.pop_back();
  }

  Index n_items_;
  double memory_;
  Random random_;
  std::vector<Customer> customers_;
  double population_ = 0;  // How many customers the sample stands for.
  Offset entries_ = 0;
};

}  // namespace itempricing::online
