#include "choice/line.hpp"

#include <algorithm>
#include <cmath>

namespace itempricing::choice {
namespace {

// The distance at which two options leave the same surplus.
double crossing(const OptionLine& steep, const OptionLine& flat) {
  return (steep.surplus - flat.surplus) / (steep.slope - flat.slope);
}

// Moves the options on the upper envelope of the surpluses to the front, and returns their number.
// They come in the order in which the customer takes them: at very negative distances the steepest
// option is the cheapest, and the customer then moves to ever flatter ones. An option that is best
// at a single point stays, as it may win the tie there.
Offset keep_upper_envelope(std::span<OptionLine> options, double tie) {
  // A set has few distinct slopes, so insertion sort is the quickest.
  for (Offset k = 1; k < length(options); ++k) {
    for (Offset at = k; at > 0 && options[at - 1].slope < options[at].slope; --at) {
      std::swap(options[at - 1], options[at]);
    }
  }
  Offset size = 1;
  for (Offset k = 1; k < length(options); ++k) {
    // The last option is never taken if the new one overtakes it before it takes the lead itself.
    while (size > 1 && crossing(options[size - 1], options[k]) <
                           crossing(options[size - 2], options[size - 1]) - tie) {
      --size;
    }
    options[size++] = options[k];
  }
  return size;
}

}  // namespace

void Line::begin(double low, double high, bool is_whole, double tie) {
  low_ = low;
  high_ = high;
  is_whole_ = is_whole;
  tie_ = tie;
  slope_ = 0;
  intercept_ = 0;
  switches_.clear();
}

void Line::add(std::span<OptionLine> options, double count) {
  const Offset size = keep_upper_envelope(options, tie_);
  slope_ += count * options[0].slope;
  intercept_ += count * (options[0].net - options[0].surplus);
  double winning_net = options[0].net;
  for (Offset k = 1; k < size; ++k) {
    const bool is_same_point = k > 1 && crossing(options[k - 1], options[k]) <=
                                            crossing(options[k - 2], options[k - 1]) + tie_;
    if (!is_same_point) winning_net = options[k - 1].net;
    add_switch(options[k - 1], options[k], count, winning_net);
  }
}

// Records that `count` customers go from `before` to `after` where the two cross. More options may
// tie at that point, so `winning_net` carries the net value of the one that wins the tie so far.
void Line::add_switch(const OptionLine& before, const OptionLine& after, double count,
                      double& winning_net) {
  const double exact = crossing(before, after);
  // Rounding can leave two options with the same line, and they cross at no number.
  if (std::isnan(exact) || exact > high_ + tie_) return;
  const double slope_change = count * (after.slope - before.slope);
  const double intercept_change = count * (after.net - after.surplus - before.net + before.surplus);
  if (exact < low_ - tie_) {  // The switch has already happened where the line begins.
    slope_ += slope_change;
    intercept_ += intercept_change;
    return;
  }
  const double distance = std::clamp(is_whole_ ? std::floor(exact + tie_) : exact, low_, high_);
  // The earlier option of a set wins a tie. It earns more, unless the other is to buy nothing.
  const bool after_wins = exact - distance <= tie_ && after.option < before.option &&
                          (after.net > winning_net || winning_net == before.net);
  const double tie_gain = after_wins ? count * (after.net - winning_net) : 0;
  winning_net = after_wins ? after.net : winning_net;
  switches_.push_back(
      {distance, slope_change, intercept_change, tie_gain, before.option, after.option});
}

// Sweeps over the switches from `low_` to `high_`, taking those at one distance together. `slope_`
// and `intercept_` always describe the piece of the profit that the sweep has reached.
std::span<const Stop> Line::stops() {
  std::sort(switches_.begin(), switches_.end(), [](const Switch& left, const Switch& right) {
    return left.distance != right.distance ? left.distance < right.distance
                                           : left.before < right.before;
  });
  stops_.clear();
  const auto profit = [&](double distance) { return intercept_ + slope_ * distance; };
  if (switches_.empty() || switches_.front().distance > low_ + tie_)
    stops_.push_back({low_, profit(low_), -1, -1});
  for (auto first = switches_.begin(); first != switches_.end();) {
    const double distance = first->distance;
    double profit_here = profit(distance);
    const double previous = distance - 1;
    const double profit_before = profit(previous);
    const double slope_before = slope_;
    auto end = first;
    for (; end != switches_.end() && end->distance <= distance + tie_; ++end) {
      profit_here += end->tie_gain;
      slope_ += end->slope_change;
      intercept_ += end->intercept_change;
    }
    // The profit may drop at this whole distance, where a customer starts buying at a loss. The
    // whole distance before it is then a stop too.
    const bool is_after_last_stop = !stops_.empty() && previous > stops_.back().distance;
    if (is_whole_ && is_after_last_stop && slope_before > 0 && profit_before > profit_here + tie_) {
      stops_.push_back({previous, profit_before, first->before, first->after});
    }
    for (auto tied = first; tied != end; ++tied)
      stops_.push_back({distance, profit_here, tied->before, tied->after});
    if (distance <= low_ + tie_ || distance >= high_ - tie_)
      stops_.push_back({distance, profit_here, -1, -1});
    // The profit may jump up just after this whole distance, where a customer switches to a more
    // profitable option or stops buying at a loss. The next whole distance is then a stop too.
    const double next = distance + 1;
    const bool is_before_next_stop = next < (end == switches_.end() ? high_ : end->distance);
    if (is_whole_ && is_before_next_stop &&
        profit(next) > profit_here + std::max(slope_, 0.0) + tie_) {
      stops_.push_back({next, profit(next), first->before, first->after});
    }
    first = end;
  }
  if (switches_.empty() || switches_.back().distance < high_ - tie_)
    stops_.push_back({high_, profit(high_), -1, -1});
  return stops_;
}

}  // namespace itempricing::choice
