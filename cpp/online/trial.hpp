// A randomized test of a trial price against the usual one, which limits what it can lose.
//
// Each round posts the trial price at known odds. For every sale at the usual price, that price
// would on average have made `odds` sales in the trial's rounds. So only sales are counted, and it
// does not matter how many customers bought nothing.
//
// The odds are in proportion to a credit. It gains what the trial sells, and loses the revenue that
// the trial forgoes. It also gains an allowance, which is the share of revenue set aside for
// exploration. A good price thus takes over within a few sales, and a bad one loses no more than
// the allowance. A sale takes constant time. It is not from the paper.
#pragma once

#include "online/learner.hpp"

namespace itempricing::online {

struct TrialParams {
  // The credit, in usual sales, at which the odds are even. Less follows a lead sooner, and luck
  // too.
  double even_credit = 15;
  // The mean revenue of a usual sale is over about this many. More is steadier, and lags more.
  double mean_window = 20;
};
inline constexpr TrialParams kTrialParams;

class Trial {
 public:
  // The evidence since the last clear(). `sales` and `revenue` are the trial's own. The usual ones
  // estimate what the usual price would have made in the same rounds.
  struct Record {
    double sales = 0;
    double revenue = 0;
    double usual_sales = 0;
    double usual_revenue = 0;
    // Two estimates of the variance of the lead: as seen, and as it would be if the prices earned
    // the same. Either is far too small while one of the prices has sold little.
    double observed_variance = 0;
    double tied_variance = 0;

    double lead() const { return revenue - usual_revenue; }
    double error() const { return std::sqrt(std::max(observed_variance, tied_variance)); }
  };

  // Credit is counted in sales at the usual price.
  Trial(double credit, double max_credit, double max_odds)
      : max_credit_(max_credit), max_odds_(max_odds), credit_(credit) {}

  // Returns the share of the rounds that should post the trial price.
  double share() const { return odds() / (1 + odds()); }
  const Record& record() const { return record_; }

  // These two record a sale at the usual price and at the trial price, which is `multiple` times as
  // high.
  void add_usual_sale(double revenue, double multiple, double allowance) {
    const double forgone = odds() * revenue;
    record_.usual_sales += odds();
    record_.usual_revenue += forgone;
    record_.observed_variance += forgone * forgone;
    record_.tied_variance += forgone * revenue * multiple;
    const double old_mean = mean_sale_ > 0 ? mean_sale_ : revenue;
    mean_sale_ = old_mean + (revenue - old_mean) / kTrialParams.mean_window;
    credit_ *= old_mean / mean_sale_;  // The credit stays the same in money.
    add_credit((allowance * revenue - forgone) / mean_sale_);
  }

  void add_trial_sale(double revenue, double multiple) {
    record_.sales += 1;
    record_.revenue += revenue;
    record_.observed_variance += revenue * revenue;
    record_.tied_variance += odds() * revenue * revenue / multiple;
    add_credit(mean_sale_ > 0 ? revenue / mean_sale_ : multiple);
  }

  // Multiplies the trial price by `factor`. Whoever refused a price would have refused a higher
  // one, so a record without sales carries over.
  void raise(double factor) {
    if (record_.sales > 0) clear();
    record_.tied_variance *= factor;
  }

  void limit_odds(double odds) { max_odds_ = odds; }
  void clear() { record_ = {}; }

  void transfer(Archive& archive) {
    for (double* sum :
         {&max_odds_, &credit_, &mean_sale_, &record_.sales, &record_.revenue, &record_.usual_sales,
          &record_.usual_revenue, &record_.observed_variance, &record_.tied_variance}) {
      archive(*sum);
      Archive::check(*sum >= 0 && *sum < 1e100);
    }
  }

 private:
  double odds() const { return std::min(credit_ / kTrialParams.even_credit, max_odds_); }
  void add_credit(double sales) { credit_ = std::clamp(credit_ + sales, 0.0, max_credit_); }

  double max_credit_;
  double max_odds_;
  double credit_;
  double mean_sale_ = 0;  // The mean revenue of a usual sale.
  Record record_;
};

}  // namespace itempricing::online
