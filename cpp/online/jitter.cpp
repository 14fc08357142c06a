#include "online/jitter.hpp"

#include "online/item_trials.hpp"
#include "online/price_level.hpp"

namespace itempricing::online {
namespace {

// After n sales an item's jitter is kJitter / (n + kSettling)^(1/3) of a bundle's total, and its
// step is kStep / (n + kSettling) of a unit's price for each unit of slope. More jitter measures
// the slope better and loses more sales; longer steps learn faster and settle worse.
constexpr double kJitter = 1.2, kStep = 1.1, kSettling = 50;
constexpr double kLevelStep = 0.25;  // As kStep, for the level that all prices share.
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
// A price sinks by up to this power of the wait. More sells sooner, and further below the value.
constexpr double kSinking = 3;
// After a jump, or a sale at a markdown below kStaleCut, an item counts at most kSalesKept sales.
// Fewer find the new peak sooner, and jitter more.
constexpr double kSalesKept = 20, kStaleCut = 0.1;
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
        level_(first_level(settings), std::max(static_cast<double>(highest_), 1.0), settings.seed),
        items_(settings.n_items) {}

  Money price(Index item) const override { return offer(item).ticks * tick_; }

  void observe(const Basket& bought) override {
    Sale sale;
    offers_.clear();
    for (std::size_t at = 0; at < bought.items.size(); ++at)
      sale.add(offers_.emplace_back(offer(bought.items[at])), bought.quantity(at));
    const bool sold = !bought.items.empty();
    if (sold && !level_.is_searching()) learn(bought, sale);
    const double demand = std::min(pace_ / wait_, 1.0);
    if (const auto jump = level_.observe(sold, sale.revenue, sales_, demand)) follow_level(*jump);
    ++round_;
    random_.next();
  }

  void transfer(Archive& archive) override {
    const std::size_t n_items = items_.size();
    archive(random_, level_, items_, round_, last_sale_, sales_, wait_, total_);
    if (archive.version() > 1) archive(last_jump_, pace_);
    Archive::check(items_.size() == n_items && is_stored(round_) && is_stored(sales_) &&
                   last_sale_ >= 0 && last_sale_ <= round_ && last_jump_ <= round_);
    for (double amount : {wait_, total_, pace_}) Archive::check(amount == bounded(amount));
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
    double wait = 0;  // Mean rounds from sale to sale, times the pace; 0 before the first.
    std::vector<ItemTrials> trials;  // One, from its first sale on its own.

    void transfer(Archive& archive) {
      archive(price, quantity, per_unit, per_bundle, sales, last_sale, wait);
      for (double amount : {price, quantity, per_unit, per_bundle})
        Archive::check(amount == bounded(amount));
      for (double count : {sales, last_sale, wait}) Archive::check(is_stored(count));
      if (archive.version() > 1) archive(trials);
      Archive::check(trials.size() <= 1);
    }
  };

  // This round's price of an item, and the distribution that it was drawn from.
  struct Offer {
    Money ticks;
    double mean, variance = 0;
    Posting posting = Posting::kJitter;
    double cut = 1;  // The markdown in it.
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

  bool items_scout() const { return items_.size() > 1; }  // Or the level's scout does the same.
  bool missed_a_jump(const Item& item) const { return item.last_sale < last_jump_; }
  double idle(const Item& item) const { return round_ - std::max(item.last_sale, last_jump_); }

  // An item that is too dear to sell gets no slope, so its price sinks while it is overdue. Until
  // its first sale it is taken to be as popular as the average item. Perhaps nobody asked for it,
  // so each round draws how much of the markdown applies.
  double markdown(const Item& item, Random& random) const {
    const double wait = item.wait > 0 ? item.wait : wait_ * static_cast<double>(items_.size());
    const double patience = kPatience * (wait / pace_ + 2);
    if (idle(item) <= patience) return 1;
    const double draw = random.uniform();
    const double one_tick = std::min(1 / (item.price * level_.level()), 1.0);
    return std::max(one_tick, std::pow(patience / idle(item), kSinking * draw * draw));
  }

  Offer offer(Index index) const {
    const Item& item = items_[index];
    Random random(random_.state, static_cast<std::uint64_t>(index));
    const double draw = random.uniform(), cut = markdown(item, random);
    const double price = item.price * cut, highest = static_cast<double>(highest_);
    const double wanted = std::min(price * level_.posted(), highest);

    if (!item.trials.empty() && cut == 1 && !level_.is_searching() && !missed_a_jump(item)) {
      const ItemTrials& trials = item.trials.front();
      if (const Posting posting = trials.choose(items_scout(), random);
          posting != Posting::kJitter) {
        const auto scouted =
            static_cast<Money>(std::min(wanted * trials.multiple(), highest) + 0.5);
        const Money ticks = std::min(posting == Posting::kHold ? trials.held() : scouted, highest_);
        return {ticks, static_cast<double>(ticks), 0, posting};
      }
    }
    // Independent jitters partly cancel, so items of large bundles need more of it.
    const double share = kJitter / std::cbrt(item.sales + kSettling);
    const double spread = std::min(share / std::sqrt(price * item.per_bundle), kMaxSpread);
    Offer jittered = draw_offer(draw, wanted, std::max(wanted, 1.0) * spread);
    jittered.cut = cut;
    return jittered;
  }

  // Moves `wanted` up or down by `width`, within 0 and the highest price. A jitter of less than a
  // tick becomes a whole tick, in fewer rounds.
  Offer draw_offer(double draw, double wanted, double width) const {
    const Money centre = std::min(static_cast<Money>(wanted + 0.5), highest_);
    const Money reach = std::max<Money>(static_cast<Money>(width), 1);
    const Money down = std::min(reach, centre), up = std::min(reach, highest_ - centre);
    const double probability = std::min(width * width, 1.0) / 2;  // Of each direction.
    const auto below = static_cast<double>(down), above = static_cast<double>(up);
    const double shift = probability * (above - below);
    return {centre + (draw < probability        ? -down
                      : draw >= 1 - probability ? up
                                                : 0),
            static_cast<double>(centre) + shift,
            probability * (above * above + below * below) - shift * shift};
  }

  std::ptrdiff_t postings(Posting kind) const {
    return std::ranges::count(offers_, kind, &Offer::posting);
  }

  void learn(const Basket& bought, const Sale& sale) {
    if (sale.revenue <= 0 && sale.variance <= 0) return;  // The tick is above the highest value.
    // Beside a price on trial, the slope would be of another total, and far noisier.
    const bool is_plain = postings(Posting::kJitter) == std::ssize(offers_);
    const double slope = is_plain && sale.variance > 0
                             ? sale.revenue * (sale.revenue - sale.mean) / sale.variance
                             : 0;
    const double total = bounded(sale.mean / level_.level());
    for (std::size_t at = 0; at < bought.items.size(); ++at) {
      Item& item = items_[bought.items[at]];
      const Offer& offer = offers_[at];
      if (missed_a_jump(item)) item.trials.clear();
      if (missed_a_jump(item) || offer.cut < kStaleCut) start_afresh(item);
      if (offer.posting != Posting::kScout) record_wait(item, offer.cut);
      if (is_plain) {
        record_sale(item, bought.quantity(at), sale.units, total, offer.cut);
        move_price(item, bought.quantity(at), slope, offer.cut);
      }
      if (sale.revenue > 0)
        run_trials(item, {offer.posting, offer.ticks, bought.quantity(at), sale.revenue,
                          bought.items.size() == 1, item.sales});
    }
    if (postings(Posting::kScout) == 0) move_level(slope, total);
  }

  static void start_afresh(Item& item) {
    item.sales = std::min(item.sales, kSalesKept);
    for (ItemTrials& trials : item.trials) trials.let_go();
  }

  // A deep markdown `cut` shows that what the item had learned is out of date.
  void record_wait(Item& item, double cut) const {
    item.sales *= cut * std::exp(-idle(item) / horizon_);
    blend(item.wait, idle(item) * pace_, item.wait > 0 ? item.sales + 1 : 0);
    item.last_sale = round_;
  }

  static void record_sale(Item& item, Index quantity, double units, double total, double cut) {
    const double weight = item.sales * cut;
    item.sales = std::min(item.sales + 1, kMaxSales);
    blend(item.per_unit, units / total, weight);
    blend(item.per_bundle, quantity / total, weight);
    blend(item.quantity, quantity, weight);
  }

  void run_trials(Item& item, const ItemTrials::Sale& sale) {
    if (item.trials.empty()) {
      if (sale.is_alone) item.trials.emplace_back();
      return;
    }
    item.trials.front().tell_hold(sale);
    const auto jump = items_scout() ? item.trials.front().tell_scout(sale, random_) : std::nullopt;
    if (!jump) return;
    item.price = bounded(std::min(item.price * jump->price, highest_multiple()));
    item.per_unit = bounded(item.per_unit / jump->price);
    item.per_bundle = bounded(item.per_bundle / jump->price);
    item.wait = bounded(item.wait / jump->demand);
    item.last_sale = round_;
    start_afresh(item);
  }

  // Sales come at another pace now, and no item is overdue. Each starts afresh at its next sale.
  void follow_level(const Jump& jump) {
    pace_ = bounded(pace_ * jump.demand);
    last_jump_ = last_sale_ = round_;
    sales_ = 0;
  }

  double highest_multiple() const { return static_cast<double>(highest_) / level_.level(); }

  // One gradient step, from the marked-down price at which the item sold.
  void move_price(Item& item, Index quantity, double slope, double cut) const {
    const double unit = 1 / item.per_unit;
    const double step = kStep * step_size(item.sales) * slope * quantity / item.quantity;
    const double moved = item.price * cut + unit * std::clamp(step, -kMaxItemStep, kMaxItemStep);
    item.price = bounded(std::min(std::max(moved, unit / kUnitOverLowest), highest_multiple()));
  }

  // The level pools the slopes of all sales, which matters most when items are many.
  void move_level(double slope, double total) {
    sales_ = std::min(sales_ * std::exp((last_sale_ - round_) / horizon_) + 1, kMaxSales);
    blend(wait_, (round_ - last_sale_) * pace_, sales_);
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
  // The round of the level's last jump, and the product of what all its jumps did to demand.
  double last_jump_ = 0, pace_ = 1;
  std::vector<Offer> offers_;  // Scratch space: those of the basket at hand.
};

}  // namespace

std::unique_ptr<PostedPriceLearner> make_posted_jitter(const Settings& settings) {
  require(settings.epsilon == 0, "the method 'auto' takes no epsilon");
  return std::make_unique<Jitter>(settings);
}

}  // namespace itempricing::online
