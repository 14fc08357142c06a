// A hidden Markov model of the price that a shop posted, which order lines show only when something
// sells, and then perhaps less a discount that the customer chose.
//
// On each day an item is at its regular price (state 0) or at one of some temporary prices. Each
// morning a temporary price first ends with that day's chance `stop`, and an item that is then at
// its regular price begins a temporary one with that day's chance `start`. So a day costs time
// linear in the states. Prices are counted in bins of the log of their ratio to the regular price.
//
// The forward-backward algorithm serves two ends. `expected_counts` is the E-step of Baum-Welch.
// `posted_cells` gives each day's posted price as all the *other* days tell it. A day's own sales
// thus play no part in its price, so a coupon cannot pass for a price cut that sold more, and a day
// on which nothing sold counts like any other.
#pragma once

#include "runtime/control.hpp"
#include "runtime/types.hpp"

namespace itempricing::demand {

// Order lines that were summed by series (an item in a store), day, price and size of line.
struct SummedLines {
  std::span<const Offset> starts;  // Series s has the rows from starts[s], in the order of days.
  std::span<const Index> days;     // By row, as are the next six.
  std::span<const Index> bins;
  std::span<const Index> sizes;  // The class of the lines' quantity, which picks their emission.
  std::span<const double> lines;
  std::span<const double> counts;        // What the lines add to the regression's response.
  std::span<const double> log_regulars;  // The regular price on that day.
  std::span<const bool> follows_gap;     // Whether the item was not on sale since the row before.
  std::span<const Index> categories;     // By series, as is the next.
  std::span<const double> rates;         // The mean number of lines a day.
  std::span<const double> exposures;     // By category and day. A day with 0 is left out.
  Index n_days;
};

struct OfferModel {
  std::span<const Index> bins;  // By state, as are the next three.
  std::span<const double> log_ratios;
  std::span<const double> log_lifts;  // About how much more sells than at the regular price.
  std::span<const double> depths;     // The chance that a temporary price is this one.
  std::span<const double> start;      // By day, as is the next.
  std::span<const double> stop;
  // By size and by a line's bin less the posted one plus `max_shift`, the log of its probability.
  std::span<const double> log_emissions;
  Index max_shift;
  // Sales are thinned to this many a day before their number counts as evidence of the price. Busy
  // items' sales vary more than Poisson counts do, and their lines show the price anyway.
  double max_rate;
};

// The expected number of each event, summed over series.
struct ExpectedCounts {
  std::vector<double> could_start;  // By day, as are the next three.
  std::vector<double> started;
  std::vector<double> could_stop;
  std::vector<double> stopped;
  std::vector<double> depths;     // By state, the temporary prices that began.
  std::vector<double> emissions;  // Laid out as OfferModel::log_emissions.
};

ExpectedCounts expected_counts(const SummedLines& sales, const OfferModel& model,
                               std::span<const Index> series);

// The days of one series, within one week, whose posted prices look alike.
struct PostedCell {
  double series;
  double week;
  double exposure;
  double count;
  double log_regular;
  double chance_below;     // That a temporary price below the regular one was posted.
  double log_ratio_below;  // Its mean, if so.
  double chance_above;
  double log_ratio_above;
};

// Returns the cells of all series in order, flattened. Day 0 begins a week. Days share a cell if
// their expected log prices are in one class of the width `resolution`. A series' first and last
// day of sales are left out, as are the days at the two ends of a gap, since those were chosen for
// having a sale.
std::vector<double> posted_cells(const SummedLines& sales, const OfferModel& model,
                                 double resolution, int threads, Control& control);

}  // namespace itempricing::demand
