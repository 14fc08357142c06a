#include "online/jitter.hpp"

#include "online/item_trials.hpp"
#include "online/price_level.hpp"

namespace itempricing::online {
namespace {

struct JitterParams {
  // After n sales, the jitter of a bundle's total is about jitter / (n + prior_sales)^(1/3) of that
  // total. More measures the slope better, and loses more sales.
  double jitter = 1.2;
  // An item's step is step / (n + prior_sales) of a unit's price for each unit of slope. Longer
  // steps learn faster, and settle worse.
  double step = 1.1;
  // This is the same factor for the level that all prices share.
  double level_step = 0.25;
  // Both schedules start as if this many sales had been made. More makes the start calmer and
  // slower.
  double prior_sales = 50;
  // One sale moves an item by at most max_item_step of a unit's price, and the level's logarithm by
  // at most max_level_step. Lower limits resist a freak slope, and slow the first approach.
  double max_item_step = 0.3;
  double max_level_step = 0.1;
  // A step never takes an item below a unit's price divided by this. That floor leaves room for the
  // jitter by which the price can recover, but overprices an item that should be free.
  double unit_over_lowest = 50;
  // Running means are over about this many sales. More are steadier, and lag more.
  double mean_window = 100;
  // The first level is max_value divided by this. More suits larger bundles and looser bounds.
  Money max_value_over_first = 4;
  // Without max_value the first level is this many millionths, a whole unit of money.
  Money first_guess = 1'000'000;
  // Jitter is at most this share of the item's own price. More gives a clearer slope, and loses
  // more sales.
  double max_spread = 0.6;
  // An item is marked down after this many of its usual waits for a sale. Fewer react sooner, and
  // more often to bad luck.
  double patience = 10;
  // A markdown divides the price by up to this power of how overdue the sale is. More sells sooner,
  // and further below the value.
  double markdown_power = 3;
  // A restart cuts an item's count of sales to this, which lengthens its steps. Fewer find the new
  // peak sooner, and jitter more.
  double sales_after_restart = 20;
  // An item restarts after a jump, and after a sale at less than this share of its price. More
  // restarts sooner, and more often after bad luck.
  double stale_discount = 0.1;
  // Counts of sales fade over this many times `memory` rounds. It is above 1 because revenue curves
  // so sharply at a peak that steps of 1 / n forget in far fewer than n sales.
  double horizon_per_memory = 4;
  // Counts of sales stop here, so that steps never vanish and an endless stream keeps learning.
  double max_sales = 1e7;
};
constexpr JitterParams kParams;

// Stored amounts stay between the inverse of this and this, so that their products are finite.
constexpr double kRange = 1e20;

double bounded(double amount) { return std::clamp(amount, 1 / kRange, kRange); }

double step_size(double sales) { return 1 / (sales + kParams.prior_sales); }

// Adds a sample to a running mean that rests on `samples` earlier ones. Beyond the window it is an
// exponential moving average.
void update_mean(double& mean, double sample, double samples) {
  mean = bounded(mean + (sample - mean) / std::min(samples + 1, kParams.mean_window));
}

// Stochastic gradient ascent on revenue. An item's usual price is its own multiple times the level
// that all share. A unit's price, for an item, is the average price of one unit in the bundles in
// which it sells, and sets the scale of its steps.
class Jitter final : public PostedPriceLearner {
 public:
  explicit Jitter(const Settings& settings)
      : tick_(std::max<Money>(settings.tick, 1)),
        highest_((settings.max_value > 0 ? settings.max_value : kMaxMoney) / tick_),
        horizon_(settings.memory > 0 ? kParams.horizon_per_memory * settings.memory : HUGE_VAL),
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
    const double demand = std::min(demand_scale_ / mean_wait_, 1.0);
    if (const auto jump = level_.observe(sold, sale.revenue, sales_, demand)) follow_level(*jump);
    ++round_;
    random_.next();
  }

  void transfer(Archive& archive) override {
    const std::size_t n_items = items_.size();
    archive(random_, level_, items_, round_, last_sale_, sales_, mean_wait_, mean_total_);
    if (archive.version() > 1) archive(last_jump_, demand_scale_);
    Archive::check(items_.size() == n_items && is_valid_count(round_) && is_valid_count(sales_) &&
                   last_sale_ >= 0 && last_sale_ <= round_ && last_jump_ <= round_);
    for (double amount : {mean_wait_, mean_total_, demand_scale_})
      Archive::check(amount == bounded(amount));
    for (const Item& item : items_) Archive::check(item.last_sale <= round_);
  }

 private:
  static bool is_valid_count(double count) { return count >= 0 && count <= kRange; }

  // What has been learned about one item. Amounts of money are multiples of the level.
  struct Item {
    double price = 1;
    // The next three are means over the item's sales.
    double quantity = 1;    // Its quantity.
    double per_unit = 1;    // The bundle's units over its total, the inverse of a unit's price.
    double per_bundle = 1;  // Its quantity over the bundle's total.
    double sales = 0;       // A count that fades, and sets the sizes of its jitter and steps.
    double last_sale = 0;   // The round of its last sale.
    // The mean rounds from sale to sale, times `demand_scale_`. It is 0 before the first sale.
    double wait = 0;
    std::vector<ItemTrials> trials;  // It has one entry once the item has sold on its own.

    void transfer(Archive& archive) {
      archive(price, quantity, per_unit, per_bundle, sales, last_sale, wait);
      for (double amount : {price, quantity, per_unit, per_bundle})
        Archive::check(amount == bounded(amount));
      for (double count : {sales, last_sale, wait}) Archive::check(is_valid_count(count));
      if (archive.version() > 1) archive(trials);
      Archive::check(trials.size() <= 1);
    }
  };

  // This round's price of an item, and the distribution that it was drawn from.
  struct Offer {
    Money ticks;
    double mean;
    double variance = 0;
    Posting posting = Posting::kJitter;
    double discount = 1;  // The factor by which the price is marked down.
  };

  // A bought basket's total in ticks, with the mean and variance that the total had before the
  // draw.
  struct Sale {
    double revenue = 0;
    double mean = 0;
    double variance = 0;
    double units = 0;

    void add(const Offer& offer, double quantity) {
      revenue += quantity * static_cast<double>(offer.ticks);
      mean += quantity * offer.mean;
      variance += quantity * quantity * offer.variance;
      units += quantity;
    }
  };

  double first_level(const Settings& settings) const {
    const Money guess = settings.max_value > 0 ? settings.max_value / kParams.max_value_over_first
                                               : kParams.first_guess;
    return std::max(static_cast<double>(guess / tick_), 1.0);
  }

  // With one item, the level's explorer already does what the item's would.
  bool items_explore() const { return items_.size() > 1; }
  bool missed_a_jump(const Item& item) const { return item.last_sale < last_jump_; }
  double idle(const Item& item) const { return round_ - std::max(item.last_sale, last_jump_); }

  // Returns the factor by which the item is marked down in this round. An item that is too dear to
  // sell gets no slope, so its price sinks while a sale is overdue. Until its first sale it is
  // taken to be as popular as the average item. Perhaps nobody asked for it, so each round draws
  // how much of the markdown applies.
  double markdown(const Item& item, Random& random) const {
    const double wait = item.wait > 0 ? item.wait : mean_wait_ * static_cast<double>(items_.size());
    const double patience = kParams.patience * (wait / demand_scale_ + 2);
    if (idle(item) <= patience) return 1;
    const double draw = random.uniform();
    const double one_tick = std::min(1 / (item.price * level_.level()), 1.0);
    return std::max(one_tick,
                    std::pow(patience / idle(item), kParams.markdown_power * draw * draw));
  }

  // Returns the item's price in this round. It depends only on the state and on a hash of the round
  // and the item, so observe() can reconstruct what the customer saw. It is a trial's price if one
  // is drawn, and otherwise the usual price with its markdown and jitter. No trial runs during a
  // markdown, while the level searches, or before the first sale after a jump of the level.
  Offer offer(Index index) const {
    const Item& item = items_[index];
    Random random(random_.state, static_cast<std::uint64_t>(index));
    const double draw = random.uniform();
    const double discount = markdown(item, random);
    const double price = item.price * discount;
    const double highest = static_cast<double>(highest_);
    const double wanted = std::min(price * level_.posted(), highest);

    if (!item.trials.empty() && discount == 1 && !level_.is_searching() && !missed_a_jump(item)) {
      const ItemTrials& trials = item.trials.front();
      if (const Posting posting = trials.choose(items_explore(), random);
          posting != Posting::kJitter) {
        const auto explored =
            static_cast<Money>(std::min(wanted * trials.multiple(), highest) + 0.5);
        const Money ticks =
            std::min(posting == Posting::kHold ? trials.held() : explored, highest_);
        return {ticks, static_cast<double>(ticks), 0, posting};
      }
    }
    // Independent jitters partly cancel, so items of large bundles need more of it.
    const double share = kParams.jitter / std::cbrt(item.sales + kParams.prior_sales);
    const double spread = std::min(share / std::sqrt(price * item.per_bundle), kParams.max_spread);
    Offer jittered = draw_offer(draw, wanted, std::max(wanted, 1.0) * spread);
    jittered.discount = discount;
    return jittered;
  }

  // Moves `wanted` up or down by `width`, within 0 and the highest price. A jitter of less than a
  // tick becomes a whole tick, in fewer rounds.
  Offer draw_offer(double draw, double wanted, double width) const {
    const Money centre = std::min(static_cast<Money>(wanted + 0.5), highest_);
    const Money reach = std::max<Money>(static_cast<Money>(width), 1);
    const Money down = std::min(reach, centre);
    const Money up = std::min(reach, highest_ - centre);
    const double probability = std::min(width * width, 1.0) / 2;  // Of each direction.
    const auto below = static_cast<double>(down);
    const auto above = static_cast<double>(up);
    const double shift = probability * (above - below);
    const double variance = probability * (above * above + below * below) - shift * shift;
    Money ticks = centre;
    if (draw < probability) {
      ticks -= down;
    } else if (draw >= 1 - probability) {
      ticks += up;
    }
    return {ticks, static_cast<double>(centre) + shift, variance};
  }

  std::ptrdiff_t postings(Posting kind) const {
    return std::ranges::count(offers_, kind, &Offer::posting);
  }

  // Learns from one sale. The slope of the revenue in the basket's total is estimated as revenue *
  // jitter / variance. If all its prices were jittered, each item takes a step along that slope.
  // The items' trials hear of the sale too, and the level takes a step unless an item was
  // exploring.
  void learn(const Basket& bought, const Sale& sale) {
    if (sale.revenue <= 0 && sale.variance <= 0) return;  // The tick is above the highest value.
    // Beside a price on trial, the slope would be of another total, and far noisier.
    const bool all_jittered = postings(Posting::kJitter) == std::ssize(offers_);
    const double slope = all_jittered && sale.variance > 0
                             ? sale.revenue * (sale.revenue - sale.mean) / sale.variance
                             : 0;
    const double total = bounded(sale.mean / level_.level());
    for (std::size_t at = 0; at < bought.items.size(); ++at) {
      Item& item = items_[bought.items[at]];
      const Offer& offer = offers_[at];
      if (missed_a_jump(item)) item.trials.clear();
      if (missed_a_jump(item) || offer.discount < kParams.stale_discount) restart(item);
      if (offer.posting != Posting::kExplore) record_wait(item, offer.discount);
      if (all_jittered) {
        record_sale(item, bought.quantity(at), sale.units, total, offer.discount);
        move_price(item, bought.quantity(at), slope, offer.discount);
      }
      if (sale.revenue > 0)
        run_trials(item, {offer.posting, offer.ticks, bought.quantity(at), sale.revenue,
                          bought.items.size() == 1, item.sales});
    }
    if (postings(Posting::kExplore) == 0) move_level(slope, total);
  }

  static void restart(Item& item) {
    item.sales = std::min(item.sales, kParams.sales_after_restart);
    for (ItemTrials& trials : item.trials) trials.reset_hold();
  }

  // Updates the item's mean wait for a sale, and fades its count of sales. The count falls by the
  // markdown too, since a sale at a deep one shows that what the item had learned is out of date.
  void record_wait(Item& item, double discount) const {
    item.sales *= discount * std::exp(-idle(item) / horizon_);
    update_mean(item.wait, idle(item) * demand_scale_, item.wait > 0 ? item.sales + 1 : 0);
    item.last_sale = round_;
  }

  static void record_sale(Item& item, Index quantity, double units, double total, double discount) {
    const double weight = item.sales * discount;
    item.sales = std::min(item.sales + 1, kParams.max_sales);
    update_mean(item.per_unit, units / total, weight);
    update_mean(item.per_bundle, quantity / total, weight);
    update_mean(item.quantity, quantity, weight);
  }

  // Passes a sale to the item's trials, which begin at its first sale on its own. If the explorer
  // wins, the price jumps, and the means are rescaled to the new price and demand.
  void run_trials(Item& item, const ItemTrials::Sale& sale) {
    if (item.trials.empty()) {
      if (sale.is_alone) item.trials.emplace_back();
      return;
    }
    item.trials.front().update_hold(sale);
    const auto jump =
        items_explore() ? item.trials.front().update_explorer(sale, random_) : std::nullopt;
    if (!jump) return;
    item.price = bounded(std::min(item.price * jump->price, highest_multiple()));
    item.per_unit = bounded(item.per_unit / jump->price);
    item.per_bundle = bounded(item.per_bundle / jump->price);
    item.wait = bounded(item.wait / jump->demand);
    item.last_sale = round_;
    restart(item);
  }

  // After a jump of the level, sales come at another rate and no item is overdue. Each item
  // restarts at its next sale, so a jump takes constant time.
  void follow_level(const Jump& jump) {
    demand_scale_ = bounded(demand_scale_ * jump.demand);
    last_jump_ = last_sale_ = round_;
    sales_ = 0;
  }

  double highest_multiple() const { return static_cast<double>(highest_) / level_.level(); }

  // Takes one gradient step, from the marked-down price at which the item sold.
  void move_price(Item& item, Index quantity, double slope, double discount) const {
    const double unit = 1 / item.per_unit;
    const double step = kParams.step * step_size(item.sales) * slope * quantity / item.quantity;
    const double moved = item.price * discount +
                         unit * std::clamp(step, -kParams.max_item_step, kParams.max_item_step);
    item.price =
        bounded(std::min(std::max(moved, unit / kParams.unit_over_lowest), highest_multiple()));
  }

  // The level pools the slopes of all sales, which matters most when items are many.
  void move_level(double slope, double total) {
    sales_ = std::min(sales_ * std::exp((last_sale_ - round_) / horizon_) + 1, kParams.max_sales);
    update_mean(mean_wait_, (round_ - last_sale_) * demand_scale_, sales_);
    update_mean(mean_total_, total, sales_ - 1);
    last_sale_ = round_;
    const double step = kParams.level_step * step_size(sales_) * slope * total / mean_total_;
    level_.multiply(std::exp(std::clamp(step, -kParams.max_level_step, kParams.max_level_step)));
  }

  Money tick_;
  Money highest_;   // The highest price, in ticks.
  double horizon_;  // In this many rounds, counts of sales fade by a factor e.
  Random random_;   // Its state names the round; each item's jitter is a hash of that and the item.
  PriceLevel level_;
  std::vector<Item> items_;
  double round_ = 0;
  double last_sale_ = 0;   // The round of the last sale of anything.
  double sales_ = 0;       // A fading count of the sales since the level's last jump.
  double mean_wait_ = 2;   // The mean rounds between two sales, times `demand_scale_`.
  double mean_total_ = 1;  // The mean total of a sale, as a multiple of the level.
  double last_jump_ = 0;   // The round of the level's last jump.
  // The product of the factors by which the level's jumps changed demand. Waits are stored times
  // this, so that a jump rescales them all at once.
  double demand_scale_ = 1;
  std::vector<Offer> offers_;  // Scratch space for the offers of the basket at hand.
};

}  // namespace

std::unique_ptr<PostedPriceLearner> make_posted_jitter(const Settings& settings) {
  require(settings.epsilon == 0, "the method 'auto' takes no epsilon");
  return std::make_unique<Jitter>(settings);
}

}  // namespace itempricing::online
