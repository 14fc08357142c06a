// Two ways to hold f(q), the best profit so far with a running total of at most q.
//
// A level is a candidate for q. Each position adds its customers' revenue to f and takes the prefix
// maximum. The sum drops only just above a customer's value, so the maximum flattens at most one
// range of levels after each value. Those ranges are all that backtracking needs.
//
// For algorithm A of §5. A position costs a ScoreTable one pass over the levels, and a BendTable
// O(log m) for each of its customers.
#pragma once

#include "runtime/types.hpp"

namespace itempricing {

struct Buyer {
  Index level;  // The level of the buyer's value, which is never the top level.
  double weight;
  double offset;
};

// At the levels from `begin` to `end` - 1, the best total is that of level `begin` - 1.
struct FlatRange {
  Index begin;
  Index end;
};

// Holds f at every level, and updates it by one vectorized pass for each position.
class ScoreTable {
 public:
  void reset(std::span<const double> levels);
  // Takes one position's buyers by rising level, and appends the ranges in rising order.
  void advance(std::span<const Buyer> buyers, std::vector<FlatRange>& flats);

 private:
  std::span<const double> levels_;
  std::vector<double> scores_;  // The value of f at each level.
  // Entry k sums over the current position's buyers from k on: their weight, and weight * offset.
  std::vector<double> demands_;
  std::vector<double> margins_;
};

// Holds f by its differences: f(j) - f(j - 1) = slope(j) * (levels[j] - levels[j - 1]) + jump(j). A
// bend is a level at which the slope changes or f jumps. A buyer adds O(1) bends, and flattening
// removes those that it passes, so a buyer costs amortized O(log m).
class BendTable {
 public:
  void reset(std::span<const double> levels);
  void advance(std::span<const Buyer> buyers, std::vector<FlatRange>& flats);
  // Starts to load the memory that advance() will need for this buyer.
  void prefetch_for(const Buyer& buyer) const;

 private:
  void change_slope(Index level, double change);  // Applies from this level upwards.
  double slope(Index level) const;
  void mark(Index level);
  void unmark(Index level);
  // Returns the first bend above `level`, or the number of levels if there is none.
  Index next_bend(Index level) const;
  Index flatten(Index begin);

  std::span<const double> levels_;
  double first_slope_ = 0;
  std::vector<double> jumps_;
  // Both trees are stored row by row, leaves first. The first sums the changes of slope, so that
  // slope() is a prefix sum. The second has a bit for each bend, and above them a bit for each word
  // that is not 0.
  std::vector<std::vector<double>> slope_changes_;
  std::vector<std::vector<std::uint64_t>> bends_;
};

}  // namespace itempricing
