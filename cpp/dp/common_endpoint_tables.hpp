// Two ways to hold f(q), the best profit so far with a running total of at most q.
//
// Each position adds its customers' revenue to f and takes the prefix maximum. The sum still rises
// between their values, so the maximum only flattens one range of levels after each value. Those
// ranges are all that backtracking needs.
//
// For algorithm A of §5. A position costs a ScoreTable one pass over the levels, and a BendTable
// O(log m) for each of its customers.
#pragma once

#include "runtime/types.hpp"

namespace itempricing {

struct Buyer {
  Index level;  // Of the value; never the top level.
  double weight;
  double offset;
};

// At the levels from `begin` to `end` - 1, the best total is that of level `begin` - 1.
struct FlatRange {
  Index begin, end;
};

// The score of every level: one vectorized pass for each position.
class ScoreTable {
 public:
  void reset(std::span<const double> levels);
  // Takes one position's buyers by rising level, and appends the ranges in rising order.
  void advance(std::span<const Buyer> buyers, std::vector<FlatRange>& flats);

 private:
  std::span<const double> levels_;
  std::vector<double> scores_, demands_, margins_;
};

// Only the bends of f: f(j) - f(j - 1) = slope(j) * (levels[j] - levels[j - 1]) + jump(j).
// A buyer makes at most two bends, and flattening removes those that it passes, so a buyer costs
// O(log m) on average.
class BendTable {
 public:
  void reset(std::span<const double> levels);
  void advance(std::span<const Buyer> buyers, std::vector<FlatRange>& flats);
  void expect(const Buyer& buyer) const;  // Starts to load what `advance` will need for them.

 private:
  void turn(Index level, double change);  // Of the slope from this level up.
  double slope(Index level) const;
  void mark(Index level);
  void unmark(Index level);
  Index next_bend(Index level) const;  // The number of levels if there is none.
  Index flatten(Index begin);          // Returns the end of the range.

  std::span<const double> levels_;
  double first_slope_ = 0;
  std::vector<double> jumps_;
  std::vector<std::vector<double>> turns_;         // A tree of sums, 16 to a node, leaves first.
  std::vector<std::vector<std::uint64_t>> bends_;  // A tree of bits, 64 to a node, leaves first.
};

}  // namespace itempricing
