// Looks for a far better price than the usual one, by trying one multiple of it after another.
//
// Jitter sees only the slope nearby, so it stays on any peak. A scout sweeps upwards from a price
// near 0. Demand never rises with the price: a multiple that keeps a share d of the sales rules out
// all from there to 1 / d, and the sweep skips them. So a few rich customers among many poor ones
// lead it straight to their price. To rule out all multiples up to m costs O(m) sales. It is not
// from the paper.
#pragma once

#include <optional>
#include <utility>

#include "online/trial.hpp"

namespace itempricing::online {

// A multiple of the price that clearly earns more, and the multiple of the sales that it makes.
struct Jump {
  double price, demand;
};

class Scout {
 public:
  explicit Scout(double credit) : trial_(credit, kMaxCredit, kMaxOdds) {}

  double multiple() const { return multiple_; }
  double highest_sold() const { return highest_sold_; }  // Of the multiples since the last jump.
  double share() const { return trial_.share(); }

  // `sales` counts those at the usual price. After a jump, that price is to be the new one.
  std::optional<Jump> observe(bool is_own, double revenue, double allowance, double sales,
                              Random& random) {
    if (is_own) {
      trial_.add_own_sale(revenue, multiple_);
      highest_sold_ = std::max(highest_sold_, multiple_);
    } else {
      trial_.add_usual_sale(revenue, multiple_, allowance);
    }
    const Trial::Record& record = trial_.record();
    if (record.lead() > kErrorsToWin * record.error()) return jump();
    if (record.lead() + kErrorsToLose * record.error() < kWorthwhile * record.usual_revenue) {
      move_on(sales, random);
    } else if (is_own && record.sales == kSalesToLeap && is_thin() && has_room(multiple_)) {
      demand_ = demand();  // A tie among rare buyers takes long to settle, so look beyond it first.
      leap_to(multiple_ * kLeap, multiple_);
    }
    return std::nullopt;
  }

  void transfer(Archive& archive) {
    archive(trial_, multiple_, resume_, demand_, too_far_, came_from_, reach_, highest_sold_);
    Archive::check(is_multiple(multiple_) && is_multiple(too_far_) && is_multiple(came_from_) &&
                   (resume_ == 0 || is_multiple(resume_)));
  }

  static bool is_multiple(double multiple) { return multiple >= kLowest && multiple <= kHighest; }

 private:
  static constexpr double kLowest = 1. / 256, kHighest = 1e6;  // Of the multiples.
  static constexpr double kMaxOdds = 1;           // More starve the usual price, the yardstick.
  static constexpr double kMaxCredit = 2000;      // More follows rarer buyers, and wastes a fluke.
  static constexpr double kCreditAfterJump = 25;  // More climbs faster, and loses more at the top.
  // Standard errors of a verdict. A false jump is dear; a false loss waits for the next sweep.
  static constexpr double kErrorsToWin = 2.2, kErrorsToLose = 1.6;
  // A multiple loses unless it may gain this share. Less finds smaller gains, but lingers on ties.
  static constexpr double kWorthwhile = 0.2;
  // The least step, and the nearest multiple to 1. Smaller finds narrower peaks, and takes longer.
  static constexpr double kMinStep = 1.25;
  // A sweep ends at kReach plus a random part of the root of the sales so far, or kBeyond times
  // where a sale led it; the first is short, so that it soon tries lower prices. Further finds
  // rarer buyers, and sweeps less often.
  static constexpr double kReach = 24, kBeyond = 4;
  // A price that is far too low shows sooner at a far multiple. So the scout leaps ahead at first,
  // after a jump upwards, and when a multiple above kThinFrom keeps some sales, but under
  // kThinDemand of them. Longer leaps climb faster, and cost more when they fail.
  static constexpr double kLeap = 4, kMaxLeap = 8, kThinFrom = 2, kThinDemand = 0.25;
  static constexpr double kHeldUp = 0.5;      // Of demand. Less leaps on more often, and in vain.
  static constexpr double kSalesToLeap = 20;  // Fewer leave a tie sooner, and a true lead too.
  // After an opening leap the sweep resumes here. Lower is left to jitter, which is slower.
  static constexpr double kResume = 1.8;

  Jump jump() {
    const Trial::Record& record = trial_.record();
    const Jump found{multiple_, (record.sales + 1) / (record.usual_sales + 1)};
    *this = Scout(kCreditAfterJump);
    if (found.price > 1 && found.demand > kHeldUp)
      multiple_ = std::min(found.price * kLeap, kMaxLeap);
    if (found.demand < kThinDemand) came_from_ = std::clamp(1 / found.price, kLowest, 1.0);
    return found;
  }

  // How far a lost trial rules out higher multiples, if demand is a standard error above its count.
  double step() const {
    const Trial::Record& record = trial_.record();
    if (record.sales < 1) return kMinStep;
    const double hoped = record.revenue * (1 + 1 / std::sqrt(record.sales));
    return std::max(kMinStep, record.usual_revenue / hoped);
  }

  double demand() const { return trial_.record().sales / trial_.record().usual_sales; }
  bool has_room(double from) const { return from * kLeap < too_far_ / kMinStep; }

  // Thin demand, unless it fell over a leap, may well hold up further.
  bool is_thin() const {
    return multiple_ > kThinFrom && demand() < kThinDemand &&
           demand() > (resume_ > 0 ? kHeldUp * demand_ : 0);
  }

  void move_on(double sales, Random& random) {
    const double next = multiple_ * step();
    if (demand() > 0) reach_ = std::max(reach_, kBeyond * next);
    if (demand() == 0 && multiple_ > kMaxLeap && resume_ > 0) too_far_ = multiple_;

    if (is_thin() && next < kHighest) {
      demand_ = demand();
      leap_to(has_room(next) ? next * kLeap : next, has_room(next) ? next : 0);
    } else if (resume_ > 0 && multiple_ > kLeap * kMinStep * resume_) {
      leap_to(std::sqrt(multiple_ * resume_), resume_);  // Too far: try half the way.
    } else if (resume_ > 0 && came_from_ < 1) {
      leap_to(std::exchange(came_from_, 1), resume_);
    } else if (resume_ > 0) {
      start_at(resume_, random);
    } else if (multiple_ < 1 && next > 1 / kMinStep) {
      start_at(kMinStep, random);
    } else if (next > std::min(reach_, kHighest)) {
      start_at(kLowest, random);
      reach_ = kReach + std::sqrt(sales) * random.uniform() * random.uniform();
      too_far_ = kHighest;
    } else {
      trial_.raise(next / multiple_);
      multiple_ = next;
    }
  }

  void leap_to(double multiple, double resume) {
    multiple_ = multiple;
    resume_ = resume;
    trial_.clear();
  }

  // At random, so that no two sweeps step over the same peak.
  void start_at(double lowest, Random& random) {
    leap_to(std::min(lowest * std::pow(kMinStep, random.uniform()), kHighest), 0);
  }

  Trial trial_;
  double multiple_ = kLeap;
  double resume_ = kResume;    // Where the sweep goes on if this leap fails; 0 if it is no leap.
  double demand_ = 1;          // The share of the sales that was left where the leap began.
  double too_far_ = kHighest;  // A long leap of this sweep that sold nothing.
  // A jump to rare buyers may have been luck, and their few sales pay for no whole sweep. So the
  // price before it gets one more trial. This is its multiple, or 1.
  double came_from_ = 1;
  double reach_ = kLeap, highest_sold_ = 0;
};

}  // namespace itempricing::online
