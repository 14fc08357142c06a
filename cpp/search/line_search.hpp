// The move of annealing: a randomized line search on the exact profit of a landscape.
//
// Along a line the profit is piecewise linear and peaks where a customer is exactly at their
// value. A move draws one such breakpoint with Boltzmann weights, exp(gain / temperature).
//
// The totals and the profit are updated with each move and not worked out anew, so a move
// costs only the breakpoints of the rows that its direction changes. `recompute` clears the
// errors that add up.
#pragma once

#include <cmath>

#include "model/landscape.hpp"
#include "runtime/random.hpp"
#include "search/inverse.hpp"

namespace itempricing {

// How fast the totals of some rows change along a line.
struct Direction {
  explicit Direction(Index n_rows) : rows(n_rows + std::size_t{1}), rates(rows.size()) {}

  // Keeps the row unless its rate is 0.
  void add(Index row, double rate) {
    rows[size] = row;
    rates[size] = rate;
    size += std::abs(rate) > kZeroRate;
  }

  std::vector<Index> rows;
  std::vector<double> rates;
  Index size = 0;
};

// Adds up the columns of some variables into a direction.
class DirectionBuilder {
 public:
  explicit DirectionBuilder(const Landscape& landscape);
  void add(Index variable, double rate);
  // Returns the work that the sum took.
  double finish(Direction& direction);

 private:
  const Landscape& landscape_;
  std::vector<double> sums_;
  std::vector<char> seen_;
  std::vector<Index> touched_;
  Offset count_ = 0;
  Offset entries_ = 0;
};

// The present markups of a search, with the totals of all rows and the profit.
class Point {
 public:
  // With `whole`, directions must have integer rates, and all moves keep the markups integers.
  Point(const Landscape& landscape, bool whole);

  void place(std::span<const double> markups);
  // Clamps the markups to their caps, and computes the totals and the profit from them anew.
  void recompute();
  // Moves along `direction` until a nearly tight row is exactly tight. The row's rate must be
  // 1, and `recompute` must follow.
  void snap(const Direction& direction, Index row);

  // Moves to a breakpoint drawn from about `breadth` of the nearest, or at temperature 0 to the
  // best of them. Returns the row that is tight there, or -1 for none.
  Index move(const Direction& direction, double temperature, Index breadth, Random& random);

  double profit() const { return profit_; }
  double tolerance() const { return tolerance_; }
  std::span<const double> markups() const { return {totals_.data(), landscape_.caps.size()}; }
  double work = 0;

 private:
  // A breakpoint at a signed distance from the point.
  struct Event {
    double distance;
    double rate;
    Index row;
    Index breakpoint;
  };
  // The breakpoints in one of the two senses of the line. Past thresholds[k], the gain as a
  // function of distance changes by slopes[k] * distance + jumps[k]. A move may end at
  // distances[k], which gains gains[k] and makes rows[k] tight. A mere stopping place has an
  // infinite threshold.
  struct Ray {
    double end;     // At this distance an item reaches 0 or its cap.
    Index end_row;  // This is that item's row, or -1 if the ray has no end.
    Index count;
    std::vector<double> distances;
    std::vector<double> thresholds;
    std::vector<double> slopes;
    std::vector<double> jumps;
    std::vector<double> gains;
    std::vector<Index> rows;

    void reserve(std::size_t size);
    void push(double distance, double threshold, double slope, double jump, Index row);
  };

  double collect_events(const Direction& direction);
  double draw_reach(Index breadth, Random& random) const;
  void fill_rays(double reach);
  void score(Ray& ray, double slope);
  Index draw_breakpoint(double temperature, Random& random);

  const Landscape& landscape_;
  bool whole_;
  double tolerance_;
  std::vector<double> totals_;
  double profit_ = 0;
  std::vector<Event> events_;
  Index n_events_ = 0;
  Ray rays_[2];  // The first goes forwards along the direction, and the second backwards.
  std::vector<std::pair<double, Index>> order_;  // This is scratch space for sorting and drawing.
};

}  // namespace itempricing
