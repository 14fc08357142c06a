#include "online/refit.hpp"

#include <array>
#include <utility>

#include "online/sample.hpp"
#include "search/anneal.hpp"
#include "search/smoothing.hpp"

namespace itempricing::online {
namespace {

struct RefitParams {
  // Smoothing narrows from each of these widths to the next, and leaves a candidate there. Wide
  // smoothing generalizes from a small sample, and narrow smoothing fits a large one. The number of
  // widths is part of the saved format.
  std::array<double, 5> sigmas = {0.3, 0.1, 0.04, 0.015, 0.004};
  // A refit is due when the history has grown by this share. Less gives fresher prices, and less
  // work to each refit.
  double growth = 0.15;
  // A refit gets this much work for each customer since the last, up to max_work. More fits closer,
  // and makes observe() pause for longer.
  double work_per_customer = 4000;
  double max_work = 2e8;
  // The share of that work that goes to the line search. Smoothing gets the remainder.
  double line_search_share = 0.15;
  // Each stage of smoothing takes at least this many steps, even if that exceeds the budget.
  double min_steps = 10;
  // A stage's step size falls from its first width to its last width over this. More settles
  // better, and moves less far.
  double sigma_over_last_rate = 4;
  // A refit multiplies the candidates' scores by this. More picks the leader more steadily, and
  // follows a change later.
  double score_decay = 0.5;
  // The line search is one cool annealing run that moves one price at a time. It polishes the last
  // fit, which a hotter run would leave.
  AnnealingPlan line_search = {Moves::kCoordinates, 0.03, 0.004, HUGE_VAL, 1, 100, 1};
};
constexpr RefitParams kParams;

// The candidates are the single price, one for each width but the first, and the line search.
constexpr std::size_t kCandidates = kParams.sigmas.size() + 1;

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
        candidates_(1) {}

  Money price(Index item) const override { return candidates_[slots_[item]].prices[leader_]; }

  void observe(const Basket& basket, Money value) override {
    require(!basket.items.empty(), "the bundle is empty");
    if (settings_.max_value > 0) value = std::min(value, settings_.max_value);
    score(basket, value);
    sample_.offer(basket, value);
    ++seen_;
    const double history = settings_.memory > 0 ? std::min(seen_, settings_.memory) : seen_;
    if (++since_refit_ >= kParams.growth * history) refit();
    leader_ = std::ranges::max_element(scores_) - scores_.begin();
  }

  void transfer(Archive& archive) override {
    archive(sample_, random_, fitted_, candidates_, seen_, since_refit_);
    for (double& score : scores_) archive(score);
    if (!archive.is_loading()) return;
    Archive::check(candidates_.size() == fitted_.size() + 1 && since_refit_ >= 0);
    for (Index at = 0; at < length(fitted_); ++at) {
      Archive::check(fitted_[at] >= 0 && fitted_[at] < settings_.n_items);
      slots_[fitted_[at]] = at + 1;
    }
    leader_ = std::ranges::max_element(scores_) - scores_.begin();
  }

 private:
  // One item's price in each candidate list.
  struct CandidatePrices {
    std::array<Money, kCandidates> prices{};

    void transfer(Archive& archive) {
      for (Money& price : prices) {
        archive(price);
        Archive::check(price >= 0 && price <= kMaxMoney);
      }
    }
  };

  // Credits each candidate with what this customer would have paid at its prices. Doubles are exact
  // up to nine billion in money; beyond that a score may misjudge a tie.
  void score(const Basket& basket, Money value) {
    std::array<double, kCandidates> totals{};
    for (std::size_t at = 0; at < basket.items.size(); ++at) {
      const CandidatePrices& item_prices = candidates_[slots_[basket.items[at]]];
      for (std::size_t candidate = 0; candidate < kCandidates; ++candidate)
        totals[candidate] +=
            static_cast<double>(item_prices.prices[candidate]) * basket.quantity(at);
    }
    for (std::size_t candidate = 0; candidate < kCandidates; ++candidate) {
      if (totals[candidate] <= static_cast<double>(value)) scores_[candidate] += totals[candidate];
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
    candidates_.resize(fitted_.size() + 1);
  }

  // Returns the sample as a market on the fitted items, with values in increments.
  Curves sample_curves(Money increment) const {
    std::vector<Offset> starts{0};
    std::vector<std::int64_t> items;
    std::vector<std::int64_t> quantities;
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
    fit_candidates(sample_curves(increment), increment);
    since_refit_ = 0;
    for (double& score : scores_) score *= kParams.score_decay;
  }

  // Fits each candidate from the one before: the single price, ever narrower smoothing, and last
  // the line search.
  void fit_candidates(const Curves& curves, Money increment) {
    const Money single = best_single_price(curves);
    std::vector<Money> markups(fitted_.size(), single);
    const auto store = [&](std::size_t candidate) {
      candidates_[0].prices[candidate] = single * increment;
      for (std::size_t at = 0; at < markups.size(); ++at)
        candidates_[at + 1].prices[candidate] = markups[at] * increment;
    };
    store(0);

    // The widest smoothing forgets its start, so the last fit would be no better a start.
    const double work = std::min(kParams.work_per_customer * since_refit_, kParams.max_work);
    const double stage_work =
        std::max((1 - kParams.line_search_share) * work / (kParams.sigmas.size() - 1),
                 kParams.min_steps * smoothing_step_work(curves));
    Control control(HUGE_VAL);
    for (std::size_t candidate = 1; candidate < kParams.sigmas.size(); ++candidate) {
      const double wide = kParams.sigmas[candidate - 1];
      const double narrow = kParams.sigmas[candidate];
      markups = smooth(curves, markups, {},
                       {wide, narrow, wide, narrow / kParams.sigma_over_last_rate, 0},
                       {stage_work, HUGE_VAL}, random_.next(), 1, control);
      store(candidate);
    }
    markups = anneal(curves, markups, kParams.line_search,
                     {kParams.line_search_share * work, HUGE_VAL}, random_.next(), 1, control);
    store(kCandidates - 1);
  }

  Settings settings_;
  CustomerSample sample_;
  Random random_;
  std::vector<Index> fitted_;  // The items of the last refit, which have the slots from 1 on.
  // The slot of each item. Those that were not fitted share slot 0, which has the single price.
  std::vector<Index> slots_;
  std::vector<CandidatePrices> candidates_;   // By slot.
  std::array<double, kCandidates> scores_{};  // What each candidate has lately earned.
  std::size_t leader_ = 0;                    // The candidate that is posted.
  double seen_ = 0;
  double since_refit_ = 0;
};

}  // namespace

std::unique_ptr<FullInformationLearner> make_refit(const Settings& settings) {
  require(settings.epsilon == 0, "the method 'auto' takes no epsilon");
  return std::make_unique<Refit>(settings);
}

}  // namespace itempricing::online
