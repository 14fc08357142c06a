// A test of another price against the usual one, which pays its own way.
//
// Each round posts the other price at known odds. A sale at the usual price then shows what the
// trial has cost: `odds` such sales, on average. So only sales are counted, and it does not matter
// how many customers bought nothing. The odds are in proportion to a credit, which gains an
// allowance and what the trial sells, and loses what it costs. A good price thus takes over within
// a few sales, and a bad one loses no more than the allowance. A sale takes constant time. It is
// not from the paper.
#pragma once

#include "online/learner.hpp"

namespace itempricing::online {

class Trial {
 public:
  // Since the last clear(). The two revenues estimate what each price earns in the same rounds.
  struct Record {
    double sales = 0, revenue = 0, usual_sales = 0, usual_revenue = 0;
    // Two estimates of the variance of the lead: as seen, and as it would be if the prices earned
    // the same. Either is far too small while one of the prices has sold little.
    double seen_variance = 0, tied_variance = 0;

    double lead() const { return revenue - usual_revenue; }
    double error() const { return std::sqrt(std::max(seen_variance, tied_variance)); }
  };

  // Credit is in usual sales.
  Trial(double credit, double max_credit, double max_odds)
      : max_credit_(max_credit), max_odds_(max_odds), credit_(credit) {}

  double share() const { return odds() / (1 + odds()); }  // Of the rounds.
  const Record& record() const { return record_; }

  // In both, the trial's price is `multiple` times the usual one. An allowance is a share of
  // revenue.
  void add_usual_sale(double revenue, double multiple, double allowance) {
    const double missed = odds() * revenue;
    record_.usual_sales += odds();
    record_.usual_revenue += missed;
    record_.seen_variance += missed * missed;
    record_.tied_variance += missed * revenue * multiple;
    const double unit = unit_ > 0 ? unit_ : revenue;
    unit_ = unit + (revenue - unit) / kUnitSales;
    credit_ *= unit / unit_;  // It stays the same in money.
    credit((allowance * revenue - missed) / unit_);
  }

  void add_own_sale(double revenue, double multiple) {
    record_.sales += 1;
    record_.revenue += revenue;
    record_.seen_variance += revenue * revenue;
    record_.tied_variance += odds() * revenue * revenue / multiple;
    credit(unit_ > 0 ? revenue / unit_ : multiple);
  }

  // Who refused a price would have refused a higher one, so a record without sales carries over.
  void raise(double factor) {
    if (record_.sales > 0) clear();
    record_.tied_variance *= factor;
  }

  void limit_odds(double odds) { max_odds_ = odds; }
  void clear() { record_ = {}; }

  void transfer(Archive& archive) {
    for (double* sum :
         {&max_odds_, &credit_, &unit_, &record_.sales, &record_.revenue, &record_.usual_sales,
          &record_.usual_revenue, &record_.seen_variance, &record_.tied_variance}) {
      archive(*sum);
      Archive::check(*sum >= 0 && *sum < 1e100);
    }
  }

 private:
  // The credit, in usual sales, that buys even odds. Less follows a lead sooner, and luck too.
  static constexpr double kEvenCredit = 15;
  static constexpr double kUnitSales = 20;  // In the mean of a usual sale: steadiness against lag.

  double odds() const { return std::min(credit_ / kEvenCredit, max_odds_); }
  void credit(double sales) { credit_ = std::clamp(credit_ + sales, 0.0, max_credit_); }

  double max_credit_, max_odds_, credit_;
  double unit_ = 0;  // The mean revenue of a usual sale.
  Record record_;
};

}  // namespace itempricing::online
