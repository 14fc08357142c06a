// Exact line search: the profit from customers with a choice along a line of markups.
//
// An option's surplus is linear in the distance moved, and a customer follows the upper envelope of
// their options' surpluses. So the profit is linear between the points where someone switches, and
// is highest at one of them, just beside one where it jumps, or at an end of the line. The cost is
// a sort of those points.
#pragma once

#include "runtime/types.hpp"

namespace itempricing::choice {

// An option along the line. At distance d it leaves the customer `surplus - slope * d`, and if it
// is taken the seller earns `net` less that.
struct OptionLine {
  double slope;
  double surplus;
  double net;
  Index option;
};

// A distance at which the profit may be highest.
struct Stop {
  double distance;
  double profit;
  // The options between which a customer switches there. Both are -1 at an end of the line.
  Index before;
  Index after;
};

// Each line search calls `begin`, then `add` for each set that the line affects, then `stops`.
class Line {
 public:
  // Distances run from `low` to `high`. With `is_whole`, stops are at whole distances. Surpluses
  // within `tie` count as equal.
  void begin(double low, double high, bool is_whole, double tie);
  // Adds a set of `count` customers. Its options must have distinct slopes, and are overwritten.
  void add(std::span<OptionLine> options, double count);
  // The stops by rising distance, with the profit from the sets that were added. Several stops may
  // share a distance. Call it once after `begin`, since the sweep uses up the line.
  std::span<const Stop> stops();

 private:
  // A point at which the customers of one set go from one option to another.
  struct Switch {
    double distance;
    double slope_change;
    double intercept_change;
    double tie_gain;  // What the tie at exactly this distance adds to the profit before the switch.
    Index before;
    Index after;
  };
  void add_switch(const OptionLine& before, const OptionLine& after, double count,
                  double& winning_net);

  double low_ = 0;
  double high_ = 0;
  double tie_ = 0;
  bool is_whole_ = false;
  // Before the first switch, the profit is `intercept_ + slope_ * distance`.
  double slope_ = 0;
  double intercept_ = 0;
  std::vector<Switch> switches_;
  std::vector<Stop> stops_;
};

// Slopes that differ by less than this differ by rounding error alone.
constexpr double kSlopeNoise = 1e-9;

// Adds `option` to the `count` options of one set, and returns their new number. Of two with the
// same slope the customer prefers the same one everywhere on the line, so only that one is kept.
inline Index insert_option(OptionLine* options, Index count, const OptionLine& option, double tie) {
  for (OptionLine* other = options; other != options + count; ++other) {
    if (other->slope - option.slope > kSlopeNoise || option.slope - other->slope > kSlopeNoise)
      continue;
    const double lead = option.surplus - other->surplus;
    if (lead > tie || (lead >= -tie && option.option < other->option)) *other = option;
    return count;
  }
  options[count] = option;
  return count + 1;
}

}  // namespace itempricing::choice
