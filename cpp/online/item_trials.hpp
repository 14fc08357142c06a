// The two trials of an item that customers buy on its own.
//
// A scout looks for a better peak for this item alone. The other trial holds the highest price at
// which the item lately sold, without jitter: where many customers share one value, that is the
// value, and jitter would have to stay well below it. Only sales of the item on its own add to the
// allowances, but every basket with the item counts in the verdicts. It is not from the paper.
#pragma once

#include "online/scout.hpp"

namespace itempricing::online {

enum class Posting { kJitter, kScout, kHold };

class ItemTrials {
 public:
  double multiple() const { return scout_.multiple(); }
  Money held() const { return held_; }  // In ticks; 0 if there is none.

  Posting choose(bool may_scout, Random& random) const {
    if (may_scout && random.uniform() < scout_.share()) return Posting::kScout;
    return held_ > 0 && random.uniform() < hold_.share() ? Posting::kHold : Posting::kJitter;
  }

  // A sale of the item, in a basket that brought `revenue`.
  struct Sale {
    Posting posting;
    Money ticks;
    Index quantity;
    double revenue;
    bool is_alone;
    double jittered;  // The item's sales with jitter so far.
  };

  void tell_hold(const Sale& sale) {
    if (sale.posting == Posting::kHold) hold_.add_own_sale(sale.revenue, 1);
    if (sale.posting == Posting::kJitter && sale.jittered >= kSalesPerOdds) {
      if (held_ > 0) hold_.add_usual_sale(sale.revenue, 1, kHoldAllowance * allowance(sale));
      if (sale.is_alone) held_ = std::max(held_, sale.ticks);
    }
    hold_.limit_odds(std::min(sale.jittered / kSalesPerOdds, kMaxHoldOdds));
    // A clear lead is forgotten too, so that it cannot hide a later change.
    const double lead = hold_.record().lead();
    if (std::abs(lead) <= kErrorsToDrop * hold_.record().error()) return;
    hold_.clear();
    if (lead < 0) held_ = 0;
  }

  // A basket counts by the item's usual part in it, or far dearer items would drown the signal.
  std::optional<Jump> tell_scout(const Sale& sale, Random& random) {
    if (sale.ticks == 0) return std::nullopt;
    const bool is_own = sale.posting == Posting::kScout;
    const double paid = static_cast<double>(sale.ticks) * sale.quantity;
    const double usual = is_own ? paid / multiple() : paid;
    const double part = usual / (sale.revenue - paid + usual);
    return scout_.observe(is_own, part * sale.revenue, kScoutAllowance * allowance(sale),
                          sale.jittered, random);
  }

  void let_go() {
    held_ = 0;
    hold_ = ItemTrials().hold_;
  }

  void transfer(Archive& archive) {
    archive(scout_, hold_, held_);
    Archive::check(held_ >= 0);
  }

 private:
  // After n sales a trial may lose its allowance / sqrt(n + kEarlySales) of the revenue. More finds
  // a better price sooner, and loses more where there is none.
  static constexpr double kScoutAllowance = 0.2, kHoldAllowance = 0.7, kEarlySales = 100;
  static constexpr double kFirstScoutCredit = 1;  // With the same trade-off.
  // A held price also beats a jitter that is still climbing, and would starve it. So its odds grow
  // by 1 with every kSalesPerOdds jittered sales. Higher odds lose less to jitter.
  static constexpr double kSalesPerOdds = 70, kMaxHoldOdds = 20;
  static constexpr double kMaxHoldCredit = 400;  // More survives bad luck, and outlasts a change.
  // Standard errors by which the held price loses. Fewer drop a good one; more keep a bad one.
  static constexpr double kErrorsToDrop = 2;

  double allowance(const Sale& sale) const {
    return sale.is_alone ? 1 / std::sqrt(sale.jittered / (1 - hold_.share()) + kEarlySales) : 0;
  }

  Scout scout_{kFirstScoutCredit};
  Trial hold_{0, kMaxHoldCredit, 0};
  Money held_ = 0;
};

}  // namespace itempricing::online
