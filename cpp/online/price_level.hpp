// The price level is the factor that all posted prices share. It finds the scale of money, and
// leaves a poor local peak.
//
// It opens with an up-and-down staircase: up after a sale, and down otherwise. That finds what the
// median customer pays, which may be next to nothing, so from then on an Explorer tries multiples
// of all prices at once. A round takes constant time. It is not from the paper.
#pragma once

#include <array>

#include "online/explorer.hpp"

namespace itempricing::online {

struct PriceLevelParams {
  // A stair is a step in the logarithm of the level. It starts at first_stair, and is multiplied by
  // stair_shrink at each reversal until it is under last_stair. Tall stairs reach a far scale
  // sooner, and short ones end nearer to it.
  double first_stair = 1.5;
  double last_stair = 0.15;
  double stair_shrink = 0.7;
  // The rounds of the staircase. More reach further, and delay the items' own learning.
  Index stairs = 48;
  // After n sales the explorer may lose allowance / sqrt(n + early_sales) of the revenue. More
  // finds a better peak sooner, and loses more where there is none.
  double allowance = 0.5;
  double early_sales = 100;
  // The explorer's credit at the start, in sales, has the same trade-off.
  double first_credit = 15;
  // A level that nearly everyone pays may be far too low, so up to this much is added to the
  // allowance. More finds rarer buyers, and loses more where the level was right.
  double extra_allowance = 0.3;
  // The addition fades over about extra_sales, or over rich_extra_sales once someone has paid more
  // than rich_multiple times the level. A slower fading has the same trade-off.
  double extra_sales = 3500;
  double rich_extra_sales = 30000;
  double rich_multiple = 16;
};

class PriceLevel {
 public:
  // All amounts are in ticks.
  PriceLevel(double start, double highest, std::uint64_t seed)
      : highest_(highest), random_(seed, 1), level_(start) {}

  double level() const { return level_; }
  double posted() const { return level_ * multiple_; }
  // Whether this round posts something other than the settled level, so that items must not learn
  // from it.
  bool is_searching() const { return stairs_left_ > 0 || multiple_ != 1; }

  void multiply(double factor) { level_ = std::clamp(level_ * factor, kLowest, highest_); }

  // Ends a round, draws the multiple of the next, and returns the jump if the level made one.
  // `sales` counts the sales at the level itself, and `demand` is the share of recent rounds that
  // had one.
  std::optional<Jump> observe(bool sold, double revenue, double sales, double demand) {
    if (stairs_left_ > 0) {
      climb_stairs(sold);
      return std::nullopt;
    }
    std::optional<Jump> jump;
    if (revenue > 0) {
      jump = explorer_.observe(multiple_ != 1, revenue, allowance(sales, demand), sales, demand,
                               random_);
      sales_since_jump_ = jump ? 0 : sales_since_jump_ + 1;
      if (jump) multiply(jump->price);
    }
    multiple_ = random_.uniform() < explorer_.share() ? explorer_.multiple() : 1;
    return jump;
  }

  void transfer(Archive& archive) {
    archive(random_, level_, stair_, stairs_left_);
    if (archive.version() == 1) {
      read_version_1(archive);
    } else {
      archive(multiple_, sales_since_jump_, explorer_);
    }
    Archive::check(level_ >= kLowest && level_ <= highest_ &&
                   std::abs(stair_) <= kParams.first_stair && Explorer::is_multiple(multiple_) &&
                   sales_since_jump_ >= 0);
  }

 private:
  static constexpr PriceLevelParams kParams{};
  static constexpr double kLowest = 0.25;  // This many ticks round to a price of 0.

  // Returns the share of revenue that exploration may lose. Its second term counts only while
  // nearly every customer buys, and fades with the sales since the last jump.
  double allowance(double sales, double demand) const {
    const double age = 1 + sales_since_jump_ / (explorer_.highest_sold() > kParams.rich_multiple
                                                    ? kParams.rich_extra_sales
                                                    : kParams.extra_sales);
    const double doubt = demand * demand / age;
    return kParams.allowance / std::sqrt(sales + kParams.early_sales) +
           kParams.extra_allowance * doubt * doubt;
  }

  // Version 1 of the format has four sums for each of seven multiples. Only the current round's
  // multiple is of use.
  void read_version_1(Archive& archive) {
    constexpr std::array kMultiples{1.0, 0.5, 2.0, 0.125, 4.0, 16.0, 128.0};
    Index probe = 0;
    archive(probe);
    Archive::check(probe >= 0 && probe < length(kMultiples));
    multiple_ = kMultiples[probe];
    for (double& sum : std::array<double, 4 * kMultiples.size()>{}) archive(sum);
  }

  void climb_stairs(bool sold) {
    if (sold != (stair_ > 0))
      stair_ *= std::abs(stair_) > kParams.last_stair ? -kParams.stair_shrink : -1;
    multiply(std::exp(stair_));
    --stairs_left_;
  }

  double highest_;
  Random random_;
  double level_;
  double stair_ = kParams.first_stair;
  Index stairs_left_ = kParams.stairs;
  double multiple_ = 1;          // This round posts this multiple of the level.
  double sales_since_jump_ = 0;  // Unlike the other counts of sales, it never fades.
  Explorer explorer_{kParams.first_credit};
};

}  // namespace itempricing::online
