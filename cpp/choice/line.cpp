#include "choice/line.hpp"

#include <algorithm>
#include <cmath>

namespace itempricing::choice {
namespace {

double crossing(const Course& steep, const Course& flat) {
  return (steep.surplus - flat.surplus) / (steep.slope - flat.slope);
}

}  // namespace

void Line::begin(double low, double high, bool is_whole, double tie) {
  low_ = low, high_ = high, is_whole_ = is_whole, tie_ = tie;
  slope_ = level_ = 0;
  switches_.clear();
}

// Far down the line the steepest option is the cheapest, and the customer then moves to ever
// flatter ones. One that is best at a single point stays, as it may win the tie there.
void Line::add(std::span<Course> courses, double count) {
  Offset held = 1;
  for (Offset k = 1; k < length(courses); ++k) {
    for (Offset at = k; at > 0 && courses[at - 1].slope < courses[at].slope; --at) {
      std::swap(courses[at - 1], courses[at]);
    }
  }
  for (Offset k = 1; k < length(courses); ++k) {
    while (held > 1 && crossing(courses[held - 1], courses[k]) <
                           crossing(courses[held - 2], courses[held - 1]) - tie_) {
      --held;
    }
    courses[held++] = courses[k];
  }
  slope_ += count * courses[0].slope;
  level_ += count * (courses[0].net - courses[0].surplus);
  double best_net = courses[0].net;
  for (Offset k = 1; k < held; ++k) {
    const bool is_same_point = k > 1 && crossing(courses[k - 1], courses[k]) <=
                                            crossing(courses[k - 2], courses[k - 1]) + tie_;
    if (!is_same_point) best_net = courses[k - 1].net;
    add_switch(courses[k - 1], courses[k], count, best_net);
  }
}

void Line::add_switch(const Course& before, const Course& after, double count, double& best_net) {
  const double exact = crossing(before, after);
  if (exact > high_ + tie_) return;
  const double slope = count * (after.slope - before.slope);
  const double level = count * (after.net - after.surplus - before.net + before.surplus);
  if (exact < low_ - tie_) {
    slope_ += slope, level_ += level;
    return;
  }
  const double distance = std::clamp(is_whole_ ? std::floor(exact + tie_) : exact, low_, high_);
  // The earlier option of a set wins a tie. It earns more, unless the other is to buy nothing.
  const bool wins = exact - distance <= tie_ && after.option < before.option &&
                    (after.net > best_net || best_net == before.net);
  const double bonus = wins ? count * (after.net - best_net) : 0;
  best_net = wins ? after.net : best_net;
  switches_.push_back({distance, slope, level, bonus, before.option, after.option});
}

std::span<const Stop> Line::stops() {
  std::sort(switches_.begin(), switches_.end(), [](const Switch& one, const Switch& other) {
    return one.distance != other.distance ? one.distance < other.distance
                                          : one.before < other.before;
  });
  stops_.clear();
  const auto profit = [&](double distance) { return level_ + slope_ * distance; };
  if (switches_.empty() || switches_.front().distance > low_ + tie_)
    stops_.push_back({low_, profit(low_), -1, -1});
  for (auto first = switches_.begin(), end = first; first != switches_.end(); first = end) {
    const double distance = first->distance;
    double there = profit(distance);
    for (; end != switches_.end() && end->distance <= distance + tie_; ++end) {
      there += end->bonus, slope_ += end->slope, level_ += end->level;
    }
    for (auto each = first; each != end; ++each)
      stops_.push_back({distance, there, each->before, each->after});
    if (distance <= low_ + tie_ || distance >= high_ - tie_)
      stops_.push_back({distance, there, -1, -1});
    // The next whole distance is better if a switch just missed it, or shut out a loss.
    const double next = distance + 1;
    const bool is_free = next < (end == switches_.end() ? high_ : end->distance);
    if (is_whole_ && is_free && profit(next) > there + std::max(slope_, 0.0) + tie_) {
      stops_.push_back({next, profit(next), first->before, first->after});
    }
  }
  if (switches_.empty() || switches_.back().distance < high_ - tie_)
    stops_.push_back({high_, profit(high_), -1, -1});
  return stops_;
}

}  // namespace itempricing::choice
