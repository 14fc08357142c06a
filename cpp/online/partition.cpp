#include "online/partition.hpp"

#include <optional>

#include "online/digital.hpp"

namespace itempricing::online {
namespace {

// The randomly chosen items, each with its own state of the rule.
template <class ItemState>
class ChosenItems {
 public:
  explicit ChosenItems(const Settings& settings) : slots_(settings.n_items, -1) {
    require(settings.max_bundle > 0,
            "this learner needs max_bundle, the most items that a customer wants");
    require(settings.memory == 0, "this learner cannot forget: memory is for 'auto'");
    Random random(settings.seed, ~std::uint64_t{0});  // The rules count their streams up from 0.
    Index count = 0;
    for (Index& slot : slots_) {
      if (random.below(settings.max_bundle) == 0) slot = count++;
    }
    states_.resize(count);
  }

  bool has(Index item) const { return slots_[item] >= 0; }
  ItemState& operator[](Index item) { return states_[slots_[item]]; }
  const ItemState& operator[](Index item) const { return states_[slots_[item]]; }

  // Returns the place in the basket of its chosen item, if it has exactly one.
  std::optional<std::size_t> only_one_in(const Basket& basket) const {
    std::optional<std::size_t> found;
    for (std::size_t at = 0; at < basket.items.size(); ++at) {
      if (!has(basket.items[at])) continue;
      if (found) return std::nullopt;
      found = at;
    }
    return found;
  }

  template <class Visit>
  void for_each(Visit visit) {
    for (Index item = 0; item < length(slots_); ++item) {
      if (has(item)) visit((*this)[item], item);
    }
  }

 private:
  std::vector<Index> slots_;  // Each item's place in `states_`, or -1 if it is not chosen.
  std::vector<ItemState> states_;
};

template <class Rule>
class Partition final : public FullInformationLearner {
 public:
  explicit Partition(const Settings& settings) : rule_(settings), chosen_(settings) {
    chosen_.for_each([&](auto& state, Index item) { rule_.restore(state, item); });
  }

  Money price(Index item) const override { return chosen_.has(item) ? chosen_[item].price : 0; }

  void observe(const Basket& basket, Money value) override {
    if (const auto at = chosen_.only_one_in(basket)) {
      const Index item = basket.items[*at];
      const Index units = basket.quantity(*at);
      rule_.observe(chosen_[item], item, value / units, units);
    }
  }

  void transfer(Archive& archive) override {
    chosen_.for_each([&](auto& state, Index item) {
      archive(state);
      if (archive.is_loading()) rule_.restore(state, item);
    });
  }

 private:
  Rule rule_;
  ChosenItems<typename Rule::ItemState> chosen_;
};

class PostedPartition final : public PostedPriceLearner {
 public:
  PostedPartition(const Settings& settings, Exp3::Exploration exploration)
      : rule_(settings, exploration), chosen_(settings) {}

  Money price(Index item) const override {
    return chosen_.has(item) ? rule_.price(chosen_[item], item, customer_) : 0;
  }

  // A customer who does not buy changes no weight, so for all other items it is enough to count
  // them.
  void observe(const Basket& bought) override {
    if (const auto at = chosen_.only_one_in(bought)) {
      const Index item = bought.items[*at];
      rule_.sold(chosen_[item], item, customer_, bought.quantity(*at));
    }
    ++customer_;
  }

  void transfer(Archive& archive) override {
    archive(customer_);
    chosen_.for_each([&](Exp3::ItemState& state, Index) {
      archive(state);
      if (archive.is_loading()) rule_.restore(state);
    });
  }

 private:
  Exp3 rule_;
  ChosenItems<Exp3::ItemState> chosen_;
  std::uint64_t customer_ = 0;
};

Settings one_good(Settings settings) {
  require(settings.n_items == 1, "this learner prices one item: for more, use 'partition'");
  settings.max_bundle = 1;
  return settings;
}

}  // namespace

std::unique_ptr<FullInformationLearner> make_blum_hartline(const Settings& settings) {
  return make_partition(one_good(settings));
}

std::unique_ptr<FullInformationLearner> make_bkrw(const Settings& settings) {
  return std::make_unique<Partition<WeightedMajority>>(one_good(settings));
}

std::unique_ptr<FullInformationLearner> make_partition(const Settings& settings) {
  return std::make_unique<Partition<HallucinatedGain>>(settings);
}

std::unique_ptr<PostedPriceLearner> make_posted_blum_hartline(const Settings& settings) {
  return make_posted_partition(one_good(settings));
}

std::unique_ptr<PostedPriceLearner> make_posted_bkrw(const Settings& settings) {
  return std::make_unique<PostedPartition>(one_good(settings), Exp3::Exploration::kUniform);
}

std::unique_ptr<PostedPriceLearner> make_posted_partition(const Settings& settings) {
  return std::make_unique<PostedPartition>(settings, Exp3::Exploration::kByPrice);
}

}  // namespace itempricing::online
