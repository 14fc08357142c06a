// The factor that all posted prices share: finds the scale of money, and leaves a poor local peak.
//
// It opens with a staircase, up after a sale and down otherwise. That finds what the median
// customer pays, which may be next to nothing, so from then on a scout tries multiples of all
// prices at once. A round takes constant time. It is not from the paper.
#pragma once

#include <array>

#include "online/scout.hpp"

namespace itempricing::online {

class PriceLevel {
 public:
  // All amounts are in ticks.
  PriceLevel(double start, double highest, std::uint64_t seed)
      : highest_(highest), random_(seed, 1), level_(start) {}

  double level() const { return level_; }
  double posted() const { return level_ * multiple_; }
  bool is_searching() const { return stairs_left_ > 0 || multiple_ != 1; }

  void multiply(double factor) { level_ = std::clamp(level_ * factor, kLowest, highest_); }

  // Ends a round. The level itself has made `sales`, lately in a share `demand` of the rounds.
  std::optional<Jump> observe(bool sold, double revenue, double sales, double demand) {
    if (stairs_left_ > 0) {
      climb_stairs(sold);
      return std::nullopt;
    }
    std::optional<Jump> jump;
    if (revenue > 0) {
      jump = scout_.observe(multiple_ != 1, revenue, allowance(sales, demand), sales, random_);
      doubted_ = jump ? 0 : doubted_ + 1;
      if (jump) multiply(jump->price);
    }
    multiple_ = random_.uniform() < scout_.share() ? scout_.multiple() : 1;
    return jump;
  }

  void transfer(Archive& archive) {
    archive(random_, level_, stair_, stairs_left_);
    if (archive.version() == 1) {
      read_probes(archive);
    } else {
      archive(multiple_, doubted_, scout_);
    }
    Archive::check(level_ >= kLowest && level_ <= highest_ && std::abs(stair_) <= kFirstStair &&
                   Scout::is_multiple(multiple_) && doubted_ >= 0);
  }

 private:
  static constexpr double kLowest = 0.25;  // In ticks: it rounds to a price of 0.
  // A stair is a logarithm, and shrinks at each turn until it is under the last. Tall stairs reach
  // a far scale sooner; short ones end nearer to it.
  static constexpr double kFirstStair = 1.5, kLastStair = 0.15, kStairShrink = 0.7;
  static constexpr Index kStairs = 48;  // More reach further, and delay the items' own learning.
  // After n sales the scout may lose kAllowance / sqrt(n + kEarlySales) of the revenue. More finds
  // a better peak sooner, and loses more where there is none.
  static constexpr double kAllowance = 0.5, kEarlySales = 100;
  static constexpr double kFirstCredit = 15;  // With the same trade-off.
  // A level that nearly everyone pays is suspect, and its sales are cheap. It adds up to kDoubt to
  // the allowance, for about kDoubtSales, or kRichDoubtSales once someone has paid kRich times as
  // much. More finds rarer buyers, and loses more where the level was right.
  static constexpr double kDoubt = 0.4, kDoubtSales = 2500, kRichDoubtSales = 30000, kRich = 16;

  double allowance(double sales, double demand) const {
    const double age =
        1 + doubted_ / (scout_.highest_sold() > kRich ? kRichDoubtSales : kDoubtSales);
    const double doubt = demand * demand / age;
    return kAllowance / std::sqrt(sales + kEarlySales) + kDoubt * doubt * doubt;
  }

  // Version 1 had four sums for each of seven multiples. Only this round's multiple is of use.
  void read_probes(Archive& archive) {
    constexpr std::array kMultiples{1.0, 0.5, 2.0, 0.125, 4.0, 16.0, 128.0};
    Index probe = 0;
    archive(probe);
    Archive::check(probe >= 0 && probe < length(kMultiples));
    multiple_ = kMultiples[probe];
    for (double& sum : std::array<double, 4 * kMultiples.size()>{}) archive(sum);
  }

  void climb_stairs(bool sold) {
    if (sold != (stair_ > 0)) stair_ *= std::abs(stair_) > kLastStair ? -kStairShrink : -1;
    multiply(std::exp(stair_));
    --stairs_left_;
  }

  double highest_;
  Random random_;
  double level_, stair_ = kFirstStair;
  Index stairs_left_ = kStairs;
  double multiple_ = 1;  // Of the level, in this round.
  double doubted_ = 0;   // Sales since the last jump. Unlike other counts, it never fades.
  Scout scout_{kFirstCredit};
};

}  // namespace itempricing::online
