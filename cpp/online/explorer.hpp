// Explores for a far better price than the usual one, by a Trial of one multiple of it after
// another.
//
// Jitter sees only the slope nearby, so it stays on any local peak. An explorer sweeps upwards from
// a price near 0. Demand never rises with the price, so a multiple that keeps a share d of the
// sales rules out all from there to 1 / d, and the sweep skips them. A few rich customers among
// many poor ones thus lead it straight to their price. To rule out all multiples up to m costs O(m)
// sales. It is not from the paper.
//
// A leap tries a far higher multiple out of turn, since a price that is far too low shows sooner
// there; if it fails, the sweep resumes. A jump is the outcome of a trial that wins: the usual
// price moves to its multiple.
//
// Rare buyers take long to win a trial, but one sale shows that they pay its price. So the explorer
// leaps on from sale to sale, and retreats when they stop buying. It tells that from their own rate
// of sales: to show by revenue that a multiple m loses would take O(m) usual sales.
#pragma once

#include <optional>
#include <utility>

#include "online/trial.hpp"

namespace itempricing::online {

// A multiple of the price that clearly earns more, and the multiple of the sales that it makes.
struct Jump {
  double price;
  double demand;
};

struct ExplorerParams {
  // The range of the multiples. A wider one recovers from a worse price, and takes longer to sweep.
  double min_multiple = 1. / 256;
  double max_multiple = 1e6;
  // The highest odds of a trial. More starve the usual price, which is its yardstick.
  double max_odds = 1;
  // The highest credit of a trial. More follows rarer buyers, and wastes more after a fluke.
  double max_credit = 2000;
  // The credit with which it starts again after a jump. More climbs faster, and loses more at the
  // top.
  double credit_after_jump = 25;
  // This takes its place if a higher multiple has just failed, with the same trade-off.
  double credit_at_top = 10;
  // The standard errors by which a trial wins and loses. Fewer decide sooner, and err more. A false
  // win is costly, while a false loss only waits for the next sweep.
  double errors_to_win = 2.2;
  double errors_to_lose = 1.6;
  // A multiple loses unless it may still gain this share of revenue. Less finds smaller gains, and
  // lingers on ties.
  double min_gain = 0.2;
  // The least factor between two multiples, and between a multiple and 1. A smaller one finds
  // narrower peaks, and takes longer.
  double min_step = 1.25;
  // A sweep ends at this multiple, plus a random part of the square root of the sales so far.
  // Further finds rarer buyers, and sweeps less often. The first sweep is shorter, so that it soon
  // tries lower prices.
  double reach = 24;
  // A price that nearly everyone pays says little about the few who would pay far more. So the
  // sweep goes further by this times the fourth power of the share who buy, with the same
  // trade-off.
  double extra_reach = 1500;
  // A lost trial that sold anything extends the sweep to this many times the next multiple, with
  // the same trade-off.
  double reach_beyond_sale = 4;
  // The factor of a leap, and the highest multiple of the leap that follows a jump upwards. Longer
  // leaps climb faster, and cost more when they fail.
  double leap = 4;
  double max_leap = 8;
  // Demand is thin when a multiple above thin_from keeps some of the sales, but less than the share
  // thin_demand. That suggests a few rich buyers, and prompts a leap. A wider definition finds them
  // sooner, and leaps in vain more often.
  double thin_from = 2;
  double thin_demand = 0.25;
  // It leaps again only if this share of the demand survived the last leap or jump. Less leaps on
  // more often, and in vain.
  double retained_demand = 0.5;
  // An undecided trial with thin demand leaps after this many sales. Fewer leave a tie sooner, and
  // a true lead too.
  double sales_to_leap = 20;
  // One sale above thin_from prompts a leap if the trial keeps less than the share rare_demand of
  // the sales, or earns more than promising_revenue times the usual revenue. A wider definition
  // climbs sooner, and cuts short more trials that would have won.
  double rare_demand = 0.03;
  double promising_revenue = 2;
  // A trial above max_leap retreats once the buyers from before the leap would have made this many
  // times its sales plus one. Fewer leave too high a price sooner, and a good one more often.
  double patience = 4;
  // A retreat divides the multiple by this. More sells again sooner, and further below the peak.
  double retreat = 3;
  // The sweep resumes at this multiple after the opening leap. Smaller rises are left to jitter,
  // which is slower.
  double first_resume = 1.8;
};

class Explorer {
 public:
  explicit Explorer(double credit) : trial_(credit, kParams.max_credit, kParams.max_odds) {}

  double multiple() const { return multiple_; }
  // Returns the highest multiple that has sold since the last jump.
  double highest_sold() const { return highest_sold_; }
  double share() const { return trial_.share(); }

  // Records a sale, and tests the trial sequentially. If it has won, this returns the jump, which
  // the caller must apply to the usual price. If it has lost, the next multiple goes on trial.
  // `sales` counts all sales at the usual price. `conversion` is the share of customers who buy at
  // that price. It is unknown for one item among several, and then 0. Such an item has too little
  // credit to leap on a single sale.
  std::optional<Jump> observe(bool is_trial_sale, double revenue, double allowance, double sales,
                              double conversion, Random& random) {
    if (is_trial_sale) {
      trial_.add_trial_sale(revenue, multiple_);
      highest_sold_ = std::max(highest_sold_, multiple_);
    } else {
      trial_.add_usual_sale(revenue, multiple_, allowance);
    }
    const Trial::Record& record = trial_.record();
    if (record.lead() > kParams.errors_to_win * record.error()) return jump();
    if (record.lead() + kParams.errors_to_lose * record.error() <
        kParams.min_gain * record.usual_revenue) {
      next_multiple(sales, conversion, random);
    } else if (has_lost_its_buyers()) {
      too_far_ = multiple_;
      leap_to(multiple_ / kParams.retreat, 0);
    } else if (is_trial_sale && conversion > 0 && should_leap_at_once()) {
      leap_at_once();
    } else if (is_trial_sale && record.sales == kParams.sales_to_leap && is_thin() &&
               can_leap_from(multiple_)) {
      // A tie among rare buyers takes long to settle, so look beyond it first.
      demand_before_leap_ = demand();
      leap_to(multiple_ * kParams.leap, multiple_);
    }
    return std::nullopt;
  }

  void transfer(Archive& archive) {
    archive(trial_, multiple_, resume_, demand_before_leap_, too_far_, came_from_, reach_,
            highest_sold_);
    Archive::check(is_multiple(multiple_) && is_multiple(too_far_) && is_multiple(came_from_) &&
                   (resume_ == 0 || is_multiple(resume_)));
  }

  static bool is_multiple(double multiple) {
    return multiple >= kParams.min_multiple && multiple <= kParams.max_multiple;
  }

 private:
  static constexpr ExplorerParams kParams{};

  // Ends a trial that has won, and starts afresh around the new price. A rise that kept most of the
  // demand is followed by a longer leap.
  Jump jump() {
    const Trial::Record& record = trial_.record();
    const Jump found{multiple_, (record.sales + 1) / (record.usual_sales + 1)};
    const bool is_at_top = !can_leap_from(multiple_);
    *this = Explorer(is_at_top ? kParams.credit_at_top : kParams.credit_after_jump);
    if (!is_at_top && found.price > 1 && found.demand > kParams.retained_demand)
      multiple_ = std::min(found.price * kParams.leap, kParams.max_leap);
    if (found.demand < kParams.thin_demand)
      came_from_ = std::clamp(1 / found.price, kParams.min_multiple, 1.0);
    return found;
  }

  // Returns the factor over which a lost trial rules out higher multiples. Even if they kept all
  // its sales, counted a standard error high, they would earn less than the usual price.
  double step() const {
    const Trial::Record& record = trial_.record();
    if (record.sales < 1) return kParams.min_step;
    const double optimistic_revenue = record.revenue * (1 + 1 / std::sqrt(record.sales));
    return std::max(kParams.min_step, record.usual_revenue / optimistic_revenue);
  }

  // Returns the trial's sales as a share of those that the usual price would have made.
  double demand() const { return trial_.record().sales / trial_.record().usual_sales; }
  bool can_leap_from(double from) const {
    return from * kParams.leap < too_far_ / kParams.min_step;
  }

  // Whether a few buyers remain at a high multiple, and did not fall away over the last leap. They
  // may well pay more still.
  bool is_thin() const {
    return multiple_ > kParams.thin_from && demand() < kParams.thin_demand &&
           demand() > (resume_ > 0 ? kParams.retained_demand * demand_before_leap_ : 0);
  }

  // Whether the trial sells far less than the multiple from which the explorer leapt.
  bool has_lost_its_buyers() const {
    const Trial::Record& record = trial_.record();
    return multiple_ > kParams.max_leap && demand_before_leap_ < 1 &&
           record.usual_sales * demand_before_leap_ > kParams.patience * (record.sales + 1);
  }

  // A promising trial just below a failed leap is left to win. One with rare buyers that is not
  // promising has nothing to wait for, so it tries that leap again.
  bool should_leap_at_once() const {
    if (multiple_ <= kParams.thin_from || multiple_ * kParams.leap >= kParams.max_multiple)
      return false;
    const bool is_promising = multiple_ * demand() > kParams.promising_revenue;
    return is_promising ? can_leap_from(multiple_) : demand() < kParams.rare_demand;
  }

  // One wait for a sale is a poor estimate of demand, so it is averaged with the earlier waits.
  void leap_at_once() {
    if (!can_leap_from(multiple_)) too_far_ = kParams.max_multiple;
    const double mean_wait = (1 / demand_before_leap_ + 1 / demand()) / 2;
    demand_before_leap_ = std::min(1 / mean_wait, std::nextafter(1.0, 0.0));
    leap_to(multiple_ * kParams.leap, multiple_);
  }

  // Chooses the multiple that follows a lost trial. `next` is the lowest one that it has not ruled
  // out.
  void next_multiple(double sales, double conversion, Random& random) {
    const double next = multiple_ * step();
    if (demand() > 0) reach_ = std::max(reach_, kParams.reach_beyond_sale * next);
    if (demand() == 0 && multiple_ > kParams.max_leap && resume_ > 0) too_far_ = multiple_;
    if (demand() == 0 && resume_ == 0) demand_before_leap_ = 1;

    if (is_thin() && next < kParams.max_multiple) {
      demand_before_leap_ = demand();
      if (can_leap_from(next)) {
        leap_to(next * kParams.leap, next);
      } else {
        leap_to(next, 0);
      }
    } else if (resume_ > 0 && multiple_ > kParams.leap * kParams.min_step * resume_) {
      // A long leap has failed, so try half of it, on a logarithmic scale.
      leap_to(std::sqrt(multiple_ * resume_), resume_);
    } else if (resume_ > 0 && came_from_ < 1) {
      // Try the price from before the last jump once more.
      leap_to(std::exchange(came_from_, 1), resume_);
    } else if (resume_ > 0) {
      // The leap has failed, so the sweep resumes.
      start_at(resume_, random);
    } else if (multiple_ < 1 && next > 1 / kParams.min_step) {
      // Skip the multiples near 1, which jitter covers.
      start_at(kParams.min_step, random);
    } else if (next > std::min(reach_, kParams.max_multiple)) {
      start_sweep(sales, conversion, random);
    } else {
      trial_.raise(next / multiple_);
      multiple_ = next;
    }
  }

  // A multiple below `conversion` would earn less even if everyone bought, so the sweep skips it.
  void start_sweep(double sales, double conversion, Random& random) {
    const bool may_cut = conversion * kParams.min_step * (1 + kParams.min_gain) < 1;
    start_at(may_cut ? std::max(kParams.min_multiple, conversion) : kParams.min_step, random);
    reach_ = kParams.reach + kParams.extra_reach * std::pow(conversion, 4) +
             std::sqrt(sales) * random.uniform() * random.uniform();
    too_far_ = kParams.max_multiple;
    demand_before_leap_ = 1;
  }

  void leap_to(double multiple, double resume) {
    multiple_ = multiple;
    resume_ = resume;
    trial_.clear();
  }

  // Starts within a step above `lowest`, at random, so that no two sweeps step over the same peak.
  void start_at(double lowest, Random& random) {
    leap_to(std::min(lowest * std::pow(kParams.min_step, random.uniform()), kParams.max_multiple),
            0);
  }

  Trial trial_;
  double multiple_ = kParams.leap;
  // The sweep resumes at this multiple if the leap on trial fails. It is 0 if the trial is no leap.
  double resume_ = kParams.first_resume;
  // This estimates demand() where the last leap began. It is 1 if there is no such estimate.
  double demand_before_leap_ = 1;
  // This is the multiple of a long leap in this sweep that sold nothing. Later leaps stay below it.
  double too_far_ = kParams.max_multiple;
  // A jump to rare buyers may have been luck, and their few sales pay for no whole sweep. So the
  // price before it gets one more trial. This is its multiple, or 1.
  double came_from_ = 1;
  double reach_ = kParams.leap;  // The sweep ends above this multiple.
  double highest_sold_ = 0;
};

}  // namespace itempricing::online
