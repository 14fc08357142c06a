// The factor that all posted prices share: finds the scale of money, and leaves a poor local peak.
//
// Jitter sees only the slope nearby, so this tries prices far away. The records always describe the
// current level: a jump clears them. A round takes constant time. It is not from the paper.
#pragma once

#include <array>

#include "online/learner.hpp"

namespace itempricing::online {

// It opens with a staircase, up after a sale and down otherwise. From then on a falling share of
// the rounds probe a multiple of the level, and it jumps to one that clearly earns more.
class PriceLevel {
 public:
  // All amounts are in ticks. Evidence fades by a factor e in `horizon` rounds.
  PriceLevel(double start, double highest, double horizon, std::uint64_t seed)
      : highest_(highest), keep_(std::exp(-1 / horizon)), random_(seed, 1), level_(start) {}

  double level() const { return level_; }
  double posted() const { return level_ * kMultiples[probe_]; }
  bool is_searching() const { return stairs_left_ > 0 || probe_ != 0; }

  void multiply(double factor) { level_ = std::clamp(level_ * factor, kLowest, highest_); }

  // Ends a round. Returns whether the level jumped.
  bool observe(bool sold, double revenue) {
    if (stairs_left_ > 0) {
      climb_stairs(sold);
      return false;
    }
    for (Record& record : records_) record.fade(keep_);
    records_[probe_].add(sold, revenue);
    const bool jumps = sold && probe_ != 0 && records_[probe_].clearly_beats(records_[0]);
    if (jumps) {
      multiply(kMultiples[probe_]);
      records_ = {};
    }
    probe_ = next_probe();
    return jumps;
  }

  void transfer(Archive& archive) {
    archive(random_, level_, stair_, stairs_left_, probe_);
    for (Record& record : records_)
      archive(record.rounds, record.sales, record.revenue, record.squares);
    Archive::check(level_ >= kLowest && level_ <= highest_ && std::abs(stair_) <= kFirstStair &&
                   probe_ >= 0 && probe_ < length(kMultiples));
  }

 private:
  // What probes try, after the level itself. More find more peaks, and each gets fewer rounds.
  static constexpr std::array kMultiples{1.0, 0.5, 2.0, 0.125, 4.0, 16.0, 128.0};
  static constexpr double kLowest = 0.25;  // In ticks: it rounds to a price of 0.
  // A stair is a logarithm, and shrinks at each turn until it is under the last. Tall stairs reach
  // a far scale sooner; short ones end nearer to it.
  static constexpr double kFirstStair = 1.5, kLastStair = 0.15, kStairShrink = 0.7;
  static constexpr Index kStairs = 48;  // More reach further, and delay the items' own learning.
  // Half the rounds probe at first, and a quarter after twice this many sales. More find a better
  // peak sooner, and lose more where there is none.
  static constexpr double kProbeSales = 40;
  // The share of rounds for the multiple that leads: a quicker verdict against a dearer false lead.
  static constexpr double kFollowUp = 0.05;
  static constexpr double kStandardErrors = 2;  // Of a clear lead: false jumps against late ones.
  static constexpr double kNegligible = 1e-9;   // A sum that fades below it becomes 0.

  struct Record {
    double rounds = 0, sales = 0, revenue = 0, squares = 0;

    double mean() const { return rounds > 0 ? revenue / rounds : 0; }

    void add(bool sold, double amount) {
      rounds += 1;
      sales += sold;
      revenue += amount;
      squares += amount * amount;
    }

    void fade(double keep) {
      for (double* sum : {&rounds, &sales, &revenue, &squares})
        *sum *= *sum > kNegligible ? keep : 0;
    }

    // The standard errors are taken wide: they hold the squares, not the deviations.
    bool clearly_beats(const Record& other) const {
      if (other.rounds < 1) return false;
      const double lead = mean() - other.mean();
      return lead > kStandardErrors * std::sqrt(squares / (rounds * rounds) +
                                                other.squares / (other.rounds * other.rounds));
    }
  };

  Index next_probe() {
    const double draw = random_.uniform();
    const double share = kProbeSales / (records_[0].sales + 2 * kProbeSales);
    if (draw < share) return 1 + random_.below(length(kMultiples) - 1);
    if (draw >= share + kFollowUp) return 0;
    return static_cast<Index>(std::ranges::max_element(records_, {}, &Record::mean) -
                              records_.begin());
  }

  void climb_stairs(bool sold) {
    if (sold != (stair_ > 0)) stair_ *= std::abs(stair_) > kLastStair ? -kStairShrink : -1;
    multiply(std::exp(stair_));
    --stairs_left_;
  }

  double highest_, keep_;
  Random random_;
  double level_, stair_ = kFirstStair;
  Index stairs_left_ = kStairs, probe_ = 0;
  std::array<Record, kMultiples.size()> records_{};
};

}  // namespace itempricing::online
