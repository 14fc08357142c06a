#include "choice/walker.hpp"

#include <algorithm>
#include <cmath>

namespace itempricing::choice {
namespace {

constexpr double kDrift = 1e4;    // Fractional markups gather so many times the noise of one sum.
constexpr double kFlat = 1e-9;    // A smaller slope is rounding error.
constexpr double kHopeless = 12;  // Temperatures below the best stop. Further ones are not drawn.

// In about nanoseconds.
constexpr double kMoveWork = 120, kOptionWork = 4, kOfferWork = 12, kSetWork = 70;

}  // namespace

Walker::Walker(const Landscape& landscape, bool is_whole)
    : landscape_(landscape),
      is_whole_(is_whole),
      tie_(landscape.noise * (is_whole ? 1 : kDrift)),
      by_item_(landscape.bundles.transposed()),
      offer_starts_(landscape.bundles.n_rows() + 1),
      offers_(landscape.options.size()),
      totals_(landscape.bundles.n_rows()),
      choices_(landscape.n_sets()),
      slopes_(totals_.size()),
      is_moved_(totals_.size()),
      courses_(landscape.options.size()) {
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
  profit_ = best_profit_ = 0;
  is_at_best_ = true;
}

std::span<const double> Walker::best() { return is_at_best_ ? markups_ : best_; }

std::span<const Term> Walker::move(std::span<const Term> direction, double temperature,
                                   Random& random, double& work) {
  find_slopes(direction);
  line_.begin(low_, high_, is_whole_, tie_);
  work += kMoveWork + find_courses();
  work += add_sets();
  const Stop& stop = draw(line_.stops(), temperature, random);
  if (std::abs(stop.distance) > tie_) {
    if (is_at_best_ && stop.profit < profit_of_sets_) best_ = markups_, is_at_best_ = false;
    advance(direction, stop.distance, work);
  }
  for (Index bundle : moved_bundles_) slopes_[bundle] = 0, is_moved_[bundle] = false;
  return tight_row(stop);
}

// And how far the line may go before a markup leaves its range.
void Walker::find_slopes(std::span<const Term> direction) {
  low_ = -HUGE_VAL, high_ = HUGE_VAL;
  moved_bundles_.clear();
  for (const auto& [item, rate] : direction) {
    const double to_floor = -markups_[item] / rate,
                 to_cap = (landscape_.caps[item] - markups_[item]) / rate;
    const auto [down, up] = std::minmax(to_floor, to_cap);
    if (down > low_) low_ = down, low_item_ = item;
    if (up < high_) high_ = up, high_item_ = item;
    by_item_.for_each(item, [&, step = rate](Index bundle, Index quantity) {
      if (!std::exchange(is_moved_[bundle], true)) moved_bundles_.push_back(bundle);
      slopes_[bundle] += step * quantity;
    });
  }
}

// The options on the line, gathered by set. Returns the work.
double Walker::find_courses() {
  Offset seen = 0;
  moved_sets_.clear();
  for (Index bundle : moved_bundles_) {
    if (std::abs(slopes_[bundle]) < kFlat) {
      slopes_[bundle] = 0;
      continue;
    }
    for (Index at = offer_starts_[bundle]; at < offer_starts_[bundle + 1]; ++at, ++seen) {
      const Offer& offer = offers_[at];
      Index& count = choices_[offer.set].n_courses;
      if (count == 0) moved_sets_.push_back(offer.set);
      const Course course{slopes_[bundle], offer.value - totals_[bundle], offer.net, offer.option};
      count = with_course(&courses_[landscape_.starts[offer.set]], count, course, tie_);
    }
  }
  return kOfferWork * static_cast<double>(seen + length(moved_bundles_));
}

// Each set also gets its best option off the line, which is its choice unless that is on it.
double Walker::add_sets() {
  Offset seen = 0;
  profit_of_sets_ = 0;
  for (Index set : moved_sets_) {
    Choice& choice = choices_[set];
    Course flat{0, choice.surplus, choice.net, choice.option};
    if (slopes_[landscape_.options[choice.option].bundle] != 0) {
      flat.surplus = -HUGE_VAL;
      for (Index at = landscape_.starts[set]; at < landscape_.starts[set + 1]; ++at, ++seen) {
        const Option& option = landscape_.options[at];
        const double surplus = option.value - totals_[option.bundle];
        if (slopes_[option.bundle] == 0 && surplus > flat.surplus + tie_)
          flat = {0, surplus, option.net, at};
      }
    }
    Course* courses = &courses_[landscape_.starts[set]];
    courses[choice.n_courses] = flat;
    line_.add({courses, courses + std::exchange(choice.n_courses, 0) + 1}, landscape_.counts[set]);
    profit_of_sets_ += landscape_.counts[set] * (choice.net - choice.surplus);
  }
  return kOptionWork * static_cast<double>(seen) +
         kSetWork * static_cast<double>(moved_sets_.size());
}

const Stop& Walker::draw(std::span<const Stop> stops, double temperature, Random& random) {
  const double most = std::ranges::max(stops, {}, &Stop::profit).profit;
  double sum = 0;
  weights_.clear();
  for (const Stop& stop : stops) {
    const double behind = most - stop.profit;
    if (behind <= kHopeless * temperature) sum += behind > 0 ? std::exp(-behind / temperature) : 1;
    weights_.push_back(sum);
  }
  return stops[std::ranges::upper_bound(weights_, sum * random.uniform()) - weights_.begin()];
}

void Walker::advance(std::span<const Term> direction, double distance, double& work) {
  for (const auto& [item, rate] : direction) {
    markups_[item] = std::clamp(markups_[item] + rate * distance, 0.0, landscape_.caps[item]);
  }
  for (Index bundle : moved_bundles_) {
    totals_[bundle] = landscape_.total(bundle, markups_);
    work += static_cast<double>(landscape_.bundles.size(bundle));
  }
  profit_ -= profit_of_sets_;
  for (Index set : moved_sets_) {
    const Choice& choice = choices_[set] = choose(set);
    profit_ += landscape_.counts[set] * (choice.net - choice.surplus);
    work += kOptionWork * (landscape_.starts[set + 1] - landscape_.starts[set]);
  }
  if (profit_ >= best_profit_) best_profit_ = profit_, is_at_best_ = true;
}

std::span<const Term> Walker::tight_row(const Stop& stop) {
  row_.clear();
  if (stop.before < 0) {
    row_.emplace_back(stop.distance - low_ < high_ - stop.distance ? low_item_ : high_item_, 1.0);
    return row_;
  }
  for (const auto& [at, sign] : {Term{stop.before, 1.0}, Term{stop.after, -1.0}}) {
    landscape_.bundles.for_each(
        landscape_.options[at].bundle,
        [&, way = sign](Index item, Index quantity) { row_.emplace_back(item, way * quantity); });
  }
  return row_;
}

}  // namespace itempricing::choice
