#include "online/refit.hpp"

#include <array>
#include <utility>

#include "online/sample.hpp"
#include "search/anneal.hpp"
#include "search/smoothing.hpp"

namespace itempricing::online {
namespace {

// Smoothing cools from each of these widths to the next, and leaves a rung there.
constexpr std::array kSigmas{0.3, 0.1, 0.04, 0.015, 0.004};
constexpr std::size_t kRungs = kSigmas.size() + 1;  // With the single price, and a line search.
// Of the history, from one refit to the next. Less gives fresher prices, and each refit less work.
constexpr double kGrowth = 0.15;
// Of a refit. More fits closer, and makes `observe` pause for longer.
constexpr double kWorkPerCustomer = 4000, kMaxWork = 2e8;
constexpr double kLineSearchShare = 0.15;  // Of that work; smoothing gets the rest.
constexpr double kMinSteps = 10;  // Of smoothing for a rung, even if that passes the budget.
// A stage's rate falls from its first sigma to its last over this: settling against progress.
constexpr double kSigmaOverLastRate = 4;
constexpr double kScoreKept = 0.5;  // At a refit. More picks the rung more steadily, and later.
// One cool run along single prices, which polishes the last fit rather than leave it.
const AnnealingPlan kLineSearch{Moves::kCoordinates, 0.03, 0.004, HUGE_VAL, 1, 100, 1};

// The price of a unit that earns most when all items share it.
Money best_single_price(const Curves& curves) {
  std::vector<std::pair<Money, double>> offers;
  for (Index bundle = 0; bundle < curves.n_bundles(); ++bundle) {
    const Offset units = curves.bundles->units(bundle);
    for (Offset breakpoint = curves.starts[bundle]; breakpoint < curves.starts[bundle + 1];
         ++breakpoint) {
      offers.emplace_back(curves.values[breakpoint] / units,
                          curves.counts[breakpoint] * static_cast<double>(units));
    }
  }
  std::ranges::sort(offers, std::greater());
  double sold = 0;
  std::pair<double, Money> best{0, 0};
  for (const auto& [price, units] : offers) {
    sold += units;
    best = std::max(best, {sold * static_cast<double>(price), price});
  }
  return best.second;
}

class Refit final : public FullInformationLearner {
 public:
  explicit Refit(const Settings& settings)
      : settings_(settings),
        sample_(settings),
        random_(settings.seed, 1),
        slots_(settings.n_items),
        ladders_(1) {}

  Money price(Index item) const override { return ladders_[slots_[item]].prices[leader_]; }

  void observe(const Basket& basket, Money value) override {
    require(!basket.items.empty(), "the bundle is empty");
    if (settings_.max_value > 0) value = std::min(value, settings_.max_value);
    score(basket, value);
    sample_.offer(basket, value);
    ++seen_;
    const double history = settings_.memory > 0 ? std::min(seen_, settings_.memory) : seen_;
    if (++since_refit_ >= kGrowth * history) refit();
    leader_ = std::ranges::max_element(scores_) - scores_.begin();
  }

  void transfer(Archive& archive) override {
    archive(sample_, random_, fitted_, ladders_, seen_, since_refit_);
    for (double& score : scores_) archive(score);
    if (!archive.is_loading()) return;
    Archive::check(ladders_.size() == fitted_.size() + 1 && since_refit_ >= 0);
    for (Index at = 0; at < length(fitted_); ++at) {
      Archive::check(fitted_[at] >= 0 && fitted_[at] < settings_.n_items);
      slots_[fitted_[at]] = at + 1;
    }
    leader_ = std::ranges::max_element(scores_) - scores_.begin();
  }

 private:
  // One item's price on every rung.
  struct Ladder {
    std::array<Money, kRungs> prices{};

    void transfer(Archive& archive) {
      for (Money& price : prices) {
        archive(price);
        Archive::check(price >= 0 && price <= kMaxMoney);
      }
    }
  };

  // Doubles are exact up to nine billion in money; beyond that a score may misjudge a tie.
  void score(const Basket& basket, Money value) {
    std::array<double, kRungs> totals{};
    for (std::size_t at = 0; at < basket.items.size(); ++at) {
      const Ladder& ladder = ladders_[slots_[basket.items[at]]];
      for (std::size_t rung = 0; rung < kRungs; ++rung)
        totals[rung] += static_cast<double>(ladder.prices[rung]) * basket.quantity(at);
    }
    for (std::size_t rung = 0; rung < kRungs; ++rung) {
      if (totals[rung] <= static_cast<double>(value)) scores_[rung] += totals[rung];
    }
  }

  // The smallest multiple of the tick in which the kernels can hold every value of the sample.
  Money sample_increment() const {
    const Money tick = std::max<Money>(settings_.tick, 1);
    Money top = 0;
    for (const auto& customer : sample_.customers()) top = std::max(top, customer.value);
    return tick * (top / tick / kMaxValue + 1);
  }

  // Gives slots to the sample's items alone, so that a refit's cost does not grow with the others.
  void assign_slots() {
    for (Index item : fitted_) slots_[item] = 0;
    fitted_.clear();
    for (const auto& customer : sample_.customers()) {
      for (Index item : customer.items) {
        if (std::exchange(slots_[item], 1) == 0) fitted_.push_back(item);
      }
    }
    std::ranges::sort(fitted_);
    for (Index at = 0; at < length(fitted_); ++at) slots_[fitted_[at]] = at + 1;
    ladders_.resize(fitted_.size() + 1);
  }

  Curves sample_curves(Money increment) const {
    std::vector<Offset> starts{0};
    std::vector<std::int64_t> items, quantities;
    std::vector<Money> values;
    for (const auto& customer : sample_.customers()) {
      for (std::size_t at = 0; at < customer.items.size(); ++at) {
        items.push_back(slots_[customer.items[at]] - 1);
        quantities.push_back(customer.basket().quantity(at));
      }
      starts.push_back(length(items));
      values.push_back(customer.value / increment);
    }
    const auto n_items = static_cast<Index>(fitted_.size());
    const Bundles rows = Bundles::from_lists(n_items, starts, items, quantities);
    // The cap on a price keeps every bundle's total from overflowing.
    const Money cap = std::min(std::ranges::max(values), 4 * kMaxMoney / rows.max_units());
    return merge_rows(rows, values, std::vector<std::int64_t>(values.size(), 1), {},
                      std::vector<Money>(n_items, cap));
  }

  void refit() {
    assign_slots();
    const Money increment = sample_increment();
    fit_rungs(sample_curves(increment), increment);
    since_refit_ = 0;
    for (double& score : scores_) score *= kScoreKept;
  }

  // Each rung starts from the one before: the single price, ever narrower smoothing, line search.
  void fit_rungs(const Curves& curves, Money increment) {
    const Money single = best_single_price(curves);
    std::vector<Money> markups(fitted_.size(), single);
    const auto keep = [&](std::size_t rung) {
      ladders_[0].prices[rung] = single * increment;
      for (std::size_t at = 0; at < markups.size(); ++at)
        ladders_[at + 1].prices[rung] = markups[at] * increment;
    };
    keep(0);

    // The widest smoothing forgets its start, so the last fit would be no better a start.
    const double work = std::min(kWorkPerCustomer * since_refit_, kMaxWork);
    const double stage_work = std::max((1 - kLineSearchShare) * work / (kSigmas.size() - 1),
                                       kMinSteps * smoothing_step_work(curves));
    Control control(HUGE_VAL);
    for (std::size_t rung = 1; rung < kSigmas.size(); ++rung) {
      const double wide = kSigmas[rung - 1], narrow = kSigmas[rung];
      markups = smooth(curves, markups, {}, {wide, narrow, wide, narrow / kSigmaOverLastRate, 0},
                       {stage_work, HUGE_VAL}, random_.next(), 1, control);
      keep(rung);
    }
    markups = anneal(curves, markups, kLineSearch, {kLineSearchShare * work, HUGE_VAL},
                     random_.next(), 1, control);
    keep(kRungs - 1);
  }

  Settings settings_;
  CustomerSample sample_;
  Random random_;
  std::vector<Index> fitted_;    // The items of the last refit, in the slots from 1 on.
  std::vector<Index> slots_;     // By item. All others share slot 0, which has the single price.
  std::vector<Ladder> ladders_;  // By slot.
  std::array<double, kRungs> scores_{};
  std::size_t leader_ = 0;
  double seen_ = 0, since_refit_ = 0;
};

}  // namespace

std::unique_ptr<FullInformationLearner> make_refit(const Settings& settings) {
  require(settings.epsilon == 0, "the method 'auto' takes no epsilon");
  return std::make_unique<Refit>(settings);
}

}  // namespace itempricing::online
