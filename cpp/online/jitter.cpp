#include "online/jitter.hpp"

#include "online/price_level.hpp"

namespace itempricing::online {
namespace {

// After n sales an item's jitter is kJitter / (n + kSettling)^(1/3) of a bundle's total, and its
// step is kStep / (n + kSettling) of a unit's price for each unit of slope. More jitter measures
// the slope better and loses more sales; longer steps learn faster and settle worse.
constexpr double kJitter = 1.3, kStep = 1.5, kSettling = 100;
constexpr double kLevelStep = 0.2;  // As kStep, for the level that all prices share.
// The most that one sale moves an item, in a unit's price, and the level's logarithm. Lower limits
// resist a freak slope, and slow the first approach.
constexpr double kMaxItemStep = 0.3, kMaxLevelStep = 0.1;
// No price falls below a unit's over this. That leaves room for jitter, by which it can come back,
// but overprices an item that should be free.
constexpr double kUnitOverLowest = 50;
constexpr double kMeanSamples = 100;  // In a running mean: steadiness against lag.
// The first level is max_value over this, or without one a whole unit of money.
constexpr Money kMaxValueOverFirst = 4, kFirstGuess = 1'000'000;
constexpr double kMaxSpread = 0.6;  // Of the item's own price: signal against lost sales.
// Usual waits for a sale before a markdown. Fewer react sooner, and more often to bad luck.
constexpr double kPatience = 10;
// Revenue curves so sharply at a peak that steps of 1 / n forget in far fewer than n sales.
constexpr double kHorizonPerMemory = 4;
constexpr double kMaxSales = 1e7;  // Steps never vanish, so an endless stream keeps learning.
constexpr double kRange = 1e20;    // No stored amount is larger, or smaller than its inverse.

double bounded(double amount) { return std::clamp(amount, 1 / kRange, kRange); }

double step_size(double sales) { return 1 / (sales + kSettling); }

// A mean of about the last kMeanSamples; the first guess counts as one.
void blend(double& mean, double sample, double samples) {
  mean = bounded(mean + (sample - mean) / std::min(samples + 1, kMeanSamples));
}

class Jitter final : public PostedPriceLearner {
 public:
  explicit Jitter(const Settings& settings)
      : tick_(std::max<Money>(settings.tick, 1)),
        highest_((settings.max_value > 0 ? settings.max_value : kMaxMoney) / tick_),
        horizon_(settings.memory > 0 ? kHorizonPerMemory * settings.memory : HUGE_VAL),
        random_(settings.seed),
        level_(first_level(settings), std::max(static_cast<double>(highest_), 1.0), horizon_,
               settings.seed),
        items_(settings.n_items) {}

  Money price(Index item) const override { return offer(item).ticks * tick_; }

  void observe(const Basket& bought) override {
    Sale sale;
    for (std::size_t at = 0; at < bought.items.size(); ++at)
      sale.add(offer(bought.items[at]), bought.quantity(at));
    const bool sold = !bought.items.empty();
    if (sold && !level_.is_searching()) learn(bought, sale);
    if (level_.observe(sold, sale.revenue)) sales_ = 0;
    ++round_;
    random_.next();
  }

  void transfer(Archive& archive) override {
    const std::size_t n_items = items_.size();
    archive(random_, level_, items_, round_, last_sale_, sales_, wait_, total_);
    Archive::check(items_.size() == n_items && is_stored(round_) && is_stored(sales_) &&
                   last_sale_ >= 0 && last_sale_ <= round_ && wait_ == bounded(wait_) &&
                   total_ == bounded(total_));
    for (const Item& item : items_) Archive::check(item.last_sale <= round_);
  }

 private:
  static bool is_stored(double count) { return count >= 0 && count <= kRange; }

  // Amounts of money are multiples of the level.
  struct Item {
    double price = 1;
    // Means over its sales: its quantity, the bundle's units / total, and its quantity / total.
    double quantity = 1, per_unit = 1, per_bundle = 1;
    double sales = 0, last_sale = 0;
    double wait = 0;  // Mean rounds from sale to sale; 0 before the first.

    void transfer(Archive& archive) {
      archive(price, quantity, per_unit, per_bundle, sales, last_sale, wait);
      for (double amount : {price, quantity, per_unit, per_bundle})
        Archive::check(amount == bounded(amount));
      for (double count : {sales, last_sale, wait}) Archive::check(is_stored(count));
    }
  };

  // This round's price of an item, and the distribution that it was drawn from.
  struct Offer {
    Money ticks;
    double mean, variance;
  };

  struct Sale {
    double revenue = 0, mean = 0, variance = 0, units = 0;

    void add(const Offer& offer, double quantity) {
      revenue += quantity * static_cast<double>(offer.ticks);
      mean += quantity * offer.mean;
      variance += quantity * quantity * offer.variance;
      units += quantity;
    }
  };

  double first_level(const Settings& settings) const {
    const Money guess =
        settings.max_value > 0 ? settings.max_value / kMaxValueOverFirst : kFirstGuess;
    return std::max(static_cast<double>(guess / tick_), 1.0);
  }

  // An item that is too dear to sell gets no slope, so its price sinks while it is overdue. Until
  // its first sale it is taken to be as popular as the average item.
  double markdown(const Item& item) const {
    const double wait = item.wait > 0 ? item.wait : wait_ * static_cast<double>(items_.size());
    const double patience = kPatience * (wait + 2), idle = round_ - item.last_sale;
    return idle > patience ? patience * patience / (idle * idle) : 1;
  }

  Offer offer(Index index) const {
    const Item& item = items_[index];
    const double price = item.price * markdown(item), highest = static_cast<double>(highest_);
    // Independent jitters partly cancel, so items of large bundles need more of it.
    const double share = kJitter / std::cbrt(item.sales + kSettling);
    const double spread = std::min(share / std::sqrt(price * item.per_bundle), kMaxSpread);
    const double wanted = std::min(price * level_.posted(), highest);
    const double width = std::max(wanted, 1.0) * spread;

    return draw_offer(index, wanted, width);
  }

  // Moves `wanted` up or down by `width`, within 0 and the highest price. A jitter of less than a
  // tick becomes a whole tick, in fewer rounds.
  Offer draw_offer(Index index, double wanted, double width) const {
    const Money centre = std::min(static_cast<Money>(wanted + 0.5), highest_);
    const Money reach = std::max<Money>(static_cast<Money>(width), 1);
    const Money down = std::min(reach, centre), up = std::min(reach, highest_ - centre);
    const double probability = std::min(width * width, 1.0) / 2;  // Of each direction.
    const double draw = Random(random_.state, static_cast<std::uint64_t>(index)).uniform();
    const auto below = static_cast<double>(down), above = static_cast<double>(up);
    const double shift = probability * (above - below);
    return {centre + (draw < probability        ? -down
                      : draw >= 1 - probability ? up
                                                : 0),
            static_cast<double>(centre) + shift,
            probability * (above * above + below * below) - shift * shift};
  }

  void count_sale(double& sales, double idle) const {
    sales = std::min(sales * std::exp(-idle / horizon_) + 1, kMaxSales);
  }

  void learn(const Basket& bought, const Sale& sale) {
    if (sale.variance <= 0) return;  // The tick is above the highest value.
    const double slope = sale.revenue * (sale.revenue - sale.mean) / sale.variance;
    const double total = bounded(sale.mean / level_.level());
    for (std::size_t at = 0; at < bought.items.size(); ++at) {
      Item& item = items_[bought.items[at]];
      const double cut = markdown(item);
      record_sale(item, bought.quantity(at), sale.units, total, cut);
      move_price(item, bought.quantity(at), slope, cut);
    }
    move_level(slope, total);
  }

  // Updates the item's means. A deep markdown `cut` shows that what it had learned is out of date.
  void record_sale(Item& item, Index quantity, double units, double total, double cut) const {
    const double idle = round_ - item.last_sale;
    item.sales *= cut;
    count_sale(item.sales, idle);
    const double weight = item.wait > 0 ? item.sales : 0;
    blend(item.wait, idle, weight);
    blend(item.per_unit, units / total, weight * cut);
    blend(item.per_bundle, quantity / total, weight * cut);
    blend(item.quantity, quantity, weight);
    item.last_sale = round_;
  }

  // One gradient step, from the marked-down price at which the item sold.
  void move_price(Item& item, Index quantity, double slope, double cut) const {
    const double unit = 1 / item.per_unit;
    const double step = kStep * step_size(item.sales) * slope * quantity / item.quantity;
    const double moved = item.price * cut + unit * std::clamp(step, -kMaxItemStep, kMaxItemStep);
    item.price = bounded(std::min(std::max(moved, unit / kUnitOverLowest),
                                  static_cast<double>(highest_) / level_.level()));
  }

  // The level pools the slopes of all sales, which matters most when items are many.
  void move_level(double slope, double total) {
    count_sale(sales_, round_ - last_sale_);
    blend(wait_, round_ - last_sale_, sales_);
    blend(total_, total, sales_ - 1);
    last_sale_ = round_;
    const double step = kLevelStep * step_size(sales_) * slope * total / total_;
    level_.multiply(std::exp(std::clamp(step, -kMaxLevelStep, kMaxLevelStep)));
  }

  Money tick_, highest_;  // The highest price is in ticks.
  double horizon_;        // In this many rounds, counts of sales fade by a factor e.
  Random random_;  // Its state names the round; each item's jitter is a hash of that and the item.
  PriceLevel level_;
  std::vector<Item> items_;
  double round_ = 0, last_sale_ = 0, sales_ = 0;
  double wait_ = 2, total_ = 1;  // Means over all sales.
};

}  // namespace

std::unique_ptr<PostedPriceLearner> make_posted_jitter(const Settings& settings) {
  require(settings.epsilon == 0, "the method 'auto' takes no epsilon");
  return std::make_unique<Jitter>(settings);
}

}  // namespace itempricing::online
