// The two trials of an item that customers buy on its own.
//
// An Explorer looks for a better peak for this item alone. The other trial, the hold, posts the
// highest price at which the item lately sold, without jitter. Where many customers share one
// value, the held price is that value, and jitter would have to stay well below it. Only sales of
// the item on its own add to the allowances, but every basket with the item counts as evidence. It
// is not from the paper.
#pragma once

#include "online/explorer.hpp"

namespace itempricing::online {

struct ItemTrialParams {
  // After n sales a trial may lose its allowance / sqrt(n + early_sales) of the revenue. More finds
  // a better price sooner, and loses more where there is none.
  double explorer_allowance = 0.2;
  double hold_allowance = 0.7;
  double early_sales = 100;
  // The explorer's credit at the start, in sales, has the same trade-off.
  double first_explorer_credit = 1;
  // A held price also beats a jittered price that is still climbing, and would starve it of sales.
  // So the limit on its odds grows by 1 with this many jittered sales. Fewer lose less to jitter,
  // and stall the climb more often.
  double sales_per_odds = 70;
  // That limit stops here. Higher odds lose less to jitter, and leave fewer rounds to learn from.
  double max_hold_odds = 20;
  // The hold's highest credit. More survives bad luck, and lasts longer after the market has
  // changed.
  double max_hold_credit = 400;
  // The standard errors by which a held price must lose. Fewer drop a good one, and more keep a bad
  // one.
  double errors_to_drop = 2;
};

// Where an item's price in one round comes from.
enum class Posting { kJitter, kExplore, kHold };

class ItemTrials {
 public:
  double multiple() const { return explorer_.multiple(); }
  Money held() const { return held_; }  // The held price in ticks, or 0 if there is none.

  Posting choose(bool may_explore, Random& random) const {
    if (may_explore && random.uniform() < explorer_.share()) return Posting::kExplore;
    return held_ > 0 && random.uniform() < hold_.share() ? Posting::kHold : Posting::kJitter;
  }

  // A sale of the item, in a basket that brought `revenue`.
  struct Sale {
    Posting posting;
    Money ticks;
    Index quantity;
    double revenue;
    bool is_alone;
    double jittered_sales;  // The item's sales with jitter so far.
  };

  // Records a sale in the hold's trial. The held price rises to any higher jittered price at which
  // the item sells alone, and is dropped once it clearly earns less than jitter does.
  void update_hold(const Sale& sale) {
    if (sale.posting == Posting::kHold) hold_.add_trial_sale(sale.revenue, 1);
    if (sale.posting == Posting::kJitter && sale.jittered_sales >= kParams.sales_per_odds) {
      if (held_ > 0)
        hold_.add_usual_sale(sale.revenue, 1, kParams.hold_allowance * allowance(sale));
      if (sale.is_alone) held_ = std::max(held_, sale.ticks);
    }
    hold_.limit_odds(std::min(sale.jittered_sales / kParams.sales_per_odds, kParams.max_hold_odds));
    // A clear lead is forgotten too, so that it cannot hide a later change.
    const double lead = hold_.record().lead();
    if (std::abs(lead) <= kParams.errors_to_drop * hold_.record().error()) return;
    hold_.clear();
    if (lead < 0) held_ = 0;
  }

  // Records a sale in the explorer's trial, and returns its jump if it wins. A basket's revenue is
  // weighted by the item's share of it at the usual price, since far dearer items would otherwise
  // drown the signal.
  std::optional<Jump> update_explorer(const Sale& sale, Random& random) {
    if (sale.ticks == 0) return std::nullopt;
    const bool is_trial_sale = sale.posting == Posting::kExplore;
    const double paid = static_cast<double>(sale.ticks) * sale.quantity;
    const double usually_paid = is_trial_sale ? paid / multiple() : paid;
    const double item_share = usually_paid / (sale.revenue - paid + usually_paid);
    return explorer_.observe(is_trial_sale, item_share * sale.revenue,
                             kParams.explorer_allowance * allowance(sale), sale.jittered_sales,
                             /*conversion=*/0, random);
  }

  void reset_hold() {
    held_ = 0;
    hold_ = ItemTrials().hold_;
  }

  void transfer(Archive& archive) {
    archive(explorer_, hold_, held_);
    Archive::check(held_ >= 0);
  }

 private:
  static constexpr ItemTrialParams kParams{};

  // Returns 1 / sqrt(n + early_sales) for a sale of the item alone, where n estimates its sales
  // with and without the hold.
  double allowance(const Sale& sale) const {
    return sale.is_alone
               ? 1 / std::sqrt(sale.jittered_sales / (1 - hold_.share()) + kParams.early_sales)
               : 0;
  }

  Explorer explorer_{kParams.first_explorer_credit};
  Trial hold_{0, kParams.max_hold_credit, 0};
  Money held_ = 0;
};

}  // namespace itempricing::online
