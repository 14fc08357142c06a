#include "choice/walker.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace itempricing::choice {
namespace {

struct WalkParams {
  // Fractional markups gather rounding errors from move to move, so ties are judged with this many
  // times the noise of one sum. Too little misses true ties, and too much invents false ones.
  double drift_factor = 1e4;
  // A stop more than this many temperatures below the best is never drawn, which saves its
  // exponential. More follows the heat bath more closely.
  double max_temperatures_behind = 12;

  // The work, in about nanoseconds, of a move itself, of scanning an option of a set, of gathering
  // an option of a moved bundle, and of adding a set to the line.
  double work_per_move = 120;
  double work_per_option = 4;
  double work_per_offer = 12;
  double work_per_set = 70;
};
constexpr WalkParams kParams;

}  // namespace

Walker::Walker(const Landscape& landscape, bool is_whole)
    : landscape_(landscape),
      is_whole_(is_whole),
      tie_(landscape.noise * (is_whole ? 1 : kParams.drift_factor)),
      bundles_by_item_(landscape.bundles.transposed()),
      offer_starts_(landscape.bundles.n_rows() + 1),
      offers_(landscape.options.size()),
      totals_(landscape.bundles.n_rows()),
      choices_(landscape.n_sets()),
      slopes_(totals_.size()),
      is_moved_(totals_.size()),
      option_lines_(landscape.options.size()) {
  // A counting sort groups the options by bundle.
  for (const Option& option : landscape.options) ++offer_starts_[option.bundle + 1];
  std::partial_sum(offer_starts_.begin(), offer_starts_.end(), offer_starts_.begin());
  std::vector<Index> next(offer_starts_);
  for (Index at = 0; at < length(offers_); ++at) {
    const Option& option = landscape.options[at];
    offers_[next[option.bundle]++] = {option.value, option.net, option.set, at};
  }
}

Walker::Choice Walker::choose(Index set) const {
  const Index at = landscape_.taken(set, totals_, tie_);
  const Option& option = landscape_.options[at];
  return {option.value - totals_[option.bundle], option.net, at, 0};
}

void Walker::start_at(std::span<const double> markups) {
  markups_.assign(markups.begin(), markups.end());
  for (Index bundle = 0; bundle < length(totals_); ++bundle)
    totals_[bundle] = landscape_.total(bundle, markups_);
  for (Index set = 0; set < landscape_.n_sets(); ++set) choices_[set] = choose(set);
  profit_ = 0;
  best_profit_ = 0;
  is_at_best_ = true;
}

std::span<const Term> Walker::move(std::span<const Term> direction, double temperature,
                                   Random& random, double& work) {
  find_slopes_and_range(direction);
  line_.begin(low_, high_, is_whole_, tie_);
  work += kParams.work_per_move + gather_moving_options();
  work += add_sets_to_line();
  const Stop& stop = draw(line_.stops(), temperature, random);
  if (std::abs(stop.distance) > tie_) {
    if (is_at_best_ && stop.profit < moved_sets_profit_) {
      best_ = markups_;
      is_at_best_ = false;
    }
    advance(direction, stop.distance, work);
  }
  for (Index bundle : moved_bundles_) {
    slopes_[bundle] = 0;
    is_moved_[bundle] = false;
  }
  return tight_row(stop);
}

// Finds the bundles that hold a moving item and the slopes of their totals, and how far the move
// may go either way before a markup falls below 0 or passes its cap.
void Walker::find_slopes_and_range(std::span<const Term> direction) {
  low_ = -HUGE_VAL;
  high_ = HUGE_VAL;
  moved_bundles_.clear();
  for (const Term& term : direction) {
    const Index item = term.first;
    const double rate = term.second;
    const double to_floor = -markups_[item] / rate;
    const double to_cap = (landscape_.caps[item] - markups_[item]) / rate;
    const auto [backward, forward] = std::minmax(to_floor, to_cap);
    if (backward > low_) {
      low_ = backward;
      low_item_ = item;
    }
    if (forward < high_) {
      high_ = forward;
      high_item_ = item;
    }
    bundles_by_item_.for_each(item, [&](Index bundle, Index quantity) {
      if (!std::exchange(is_moved_[bundle], true)) moved_bundles_.push_back(bundle);
      slopes_[bundle] += rate * quantity;
    });
  }
}

// Puts the options whose totals change into `option_lines_`, by set, and lists those sets in
// `moved_sets_`. Returns the work.
double Walker::gather_moving_options() {
  Offset n_offers = 0;
  moved_sets_.clear();
  for (Index bundle : moved_bundles_) {
    if (std::abs(slopes_[bundle]) < kSlopeNoise) {  // The rates of its items cancel.
      slopes_[bundle] = 0;
      continue;
    }
    for (Index at = offer_starts_[bundle]; at < offer_starts_[bundle + 1]; ++at) {
      ++n_offers;
      const Offer& offer = offers_[at];
      Index& n_lines = choices_[offer.set].n_lines;
      if (n_lines == 0) moved_sets_.push_back(offer.set);
      const OptionLine option{slopes_[bundle], offer.value - totals_[bundle], offer.net,
                              offer.option};
      n_lines = insert_option(&option_lines_[landscape_.starts[offer.set]], n_lines, option, tie_);
    }
  }
  return kParams.work_per_offer * static_cast<double>(n_offers + length(moved_bundles_));
}

// Adds each moved set to the line, and returns the work. Of the options whose totals stay fixed
// only the best matters, and there always is one, since buying nothing is among them. It is the
// set's current choice, unless that one moves.
double Walker::add_sets_to_line() {
  Offset n_scanned = 0;
  moved_sets_profit_ = 0;
  for (Index set : moved_sets_) {
    Choice& choice = choices_[set];
    OptionLine best_fixed{0, choice.surplus, choice.net, choice.option};
    if (slopes_[landscape_.options[choice.option].bundle] != 0) {
      best_fixed.surplus = -HUGE_VAL;
      for (Index at = landscape_.starts[set]; at < landscape_.starts[set + 1]; ++at) {
        ++n_scanned;
        const Option& option = landscape_.options[at];
        const double surplus = option.value - totals_[option.bundle];
        if (slopes_[option.bundle] == 0 && surplus > best_fixed.surplus + tie_)
          best_fixed = {0, surplus, option.net, at};
      }
    }
    OptionLine* options = &option_lines_[landscape_.starts[set]];
    const Index n_moving = std::exchange(choice.n_lines, 0);
    options[n_moving] = best_fixed;
    line_.add({options, options + n_moving + 1}, landscape_.counts[set]);
    moved_sets_profit_ += landscape_.counts[set] * (choice.net - choice.surplus);
  }
  return kParams.work_per_option * static_cast<double>(n_scanned) +
         kParams.work_per_set * static_cast<double>(moved_sets_.size());
}

// Draws a stop by the heat bath rule. At temperature 0 it is one of the best, each equally likely.
const Stop& Walker::draw(std::span<const Stop> stops, double temperature, Random& random) {
  const double highest = std::ranges::max(stops, {}, &Stop::profit).profit;
  double sum = 0;
  cumulative_weights_.clear();
  for (const Stop& stop : stops) {
    const double behind = highest - stop.profit;
    if (behind <= kParams.max_temperatures_behind * temperature)
      sum += behind > 0 ? std::exp(-behind / temperature) : 1;
    cumulative_weights_.push_back(sum);
  }
  const auto drawn = std::ranges::upper_bound(cumulative_weights_, sum * random.uniform());
  return stops[drawn - cumulative_weights_.begin()];
}

// Moves the markups. The totals and choices that this affects are computed afresh from them, so
// that rounding errors do not build up there.
void Walker::advance(std::span<const Term> direction, double distance, double& work) {
  for (const auto& [item, rate] : direction) {
    markups_[item] = std::clamp(markups_[item] + rate * distance, 0.0, landscape_.caps[item]);
  }
  for (Index bundle : moved_bundles_) {
    totals_[bundle] = landscape_.total(bundle, markups_);
    work += static_cast<double>(landscape_.bundles.size(bundle));
  }
  profit_ -= moved_sets_profit_;
  for (Index set : moved_sets_) {
    const Choice choice = choose(set);
    choices_[set] = choice;
    profit_ += landscape_.counts[set] * (choice.net - choice.surplus);
    work += kParams.work_per_option * (landscape_.starts[set + 1] - landscape_.starts[set]);
  }
  if (profit_ >= best_profit_) {
    best_profit_ = profit_;
    is_at_best_ = true;
  }
}

// At an end of the line, the tight row is the markup that reached its limit. At a switch it is the
// difference of the two options' totals, in which an item of both bundles appears twice.
std::span<const Term> Walker::tight_row(const Stop& stop) {
  row_.clear();
  if (stop.before < 0) {
    const bool is_low_end = stop.distance - low_ < high_ - stop.distance;
    row_.emplace_back(is_low_end ? low_item_ : high_item_, 1.0);
    return row_;
  }
  const auto add_total = [&](Index option, double sign) {
    landscape_.bundles.for_each(landscape_.options[option].bundle, [&](Index item, Index quantity) {
      row_.emplace_back(item, sign * quantity);
    });
  };
  add_total(stop.before, 1.0);
  add_total(stop.after, -1.0);
  return row_;
}

}  // namespace itempricing::choice
