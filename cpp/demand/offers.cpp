#include "demand/offers.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "runtime/team.hpp"

namespace itempricing::demand {
namespace {

// One day's sales can make a state at most this much less likely than another, in logs. It keeps
// the products finite, and a day with many odd lines from overruling all its neighbours.
constexpr double kMaxEvidence = 25;
// The series of one task. The number is fixed, so that the result does not depend on the threads.
constexpr Offset kSeriesPerTask = 256;

// The forward-backward algorithm for one series at a time, from its first sale to its last.
class ForwardBackward {
 public:
  // What `backward` knows of a day when it visits it.
  struct Day {
    Index day;
    Offset begin;  // The day's rows are from `begin` to `end`, and are equal if nothing sold.
    Offset end;
    bool is_open;             // Whether the day counts: the shop was open and the item on sale.
    const double* yesterday;  // By state, its chance on the day before, given the sales until then.
    const double* predicted;  // The same for this day, before its sales are seen.
    const double* emission;   // The likelihood of this day's sales, up to a factor.
    const double* future;     // The likelihood of all later days' sales, up to a factor.
  };

  ForwardBackward(const SummedLines& sales, const OfferModel& model)
      : sales_(sales), model_(model), n_states_(length(model.bins)) {}

  void forward(Index series) {
    series_ = series;
    lay_out_days();
    const Offset n_days = length(row_starts_) - 1;
    filtered_.resize((n_days + 1) * n_states_);
    predicted_.resize(n_days * n_states_);
    emissions_.resize(n_days * n_states_);

    // Before the first sale, the states have the chances that the first day's rates would keep.
    const double start = model_.start[first_day_];
    const double temporary = start / (start + model_.stop[first_day_]);
    for (Offset state = 0; state < n_states_; ++state) {
      filtered_[state] = state == 0 ? 1 - temporary : temporary * model_.depths[state];
    }
    for (Offset at = 0; at < n_days; ++at) {
      double* predicted = &predicted_[at * n_states_];
      double* emission = &emissions_[at * n_states_];
      double* today = &filtered_[(at + 1) * n_states_];
      predict(&filtered_[at * n_states_], first_day_ + at, predicted);
      emit(at, emission);
      for (Offset state = 0; state < n_states_; ++state) {
        today[state] = predicted[state] * emission[state];
      }
      normalize(today);
    }
  }

  // Calls visit(Day) for each day of the series that `forward` last ran on, the latest first.
  template <class Visit>
  void backward(Visit visit) {
    std::vector<double> future(n_states_, 1.0);
    for (Offset at = length(row_starts_) - 2; at >= 0; --at) {
      const Index day = first_day_ + static_cast<Index>(at);
      const double* emission = &emissions_[at * n_states_];
      visit(Day{day, row_starts_[at], row_starts_[at + 1], is_open_[at] != 0,
                &filtered_[at * n_states_], &predicted_[at * n_states_], emission, future.data()});
      const double if_regular = likelihood_if_free(day, emission, future.data());
      const double stop = model_.stop[day];
      for (Offset state = 1; state < n_states_; ++state) {
        future[state] = (1 - stop) * emission[state] * future[state] + stop * if_regular;
      }
      future[0] = if_regular;
      normalize(future.data());
    }
  }

  // The likelihood of the sales from `day` on, if no temporary price is carried into that day.
  double likelihood_if_free(Index day, const double* emission, const double* future) const {
    double if_started = 0;
    for (Offset state = 1; state < n_states_; ++state) {
      if_started += model_.depths[state] * emission[state] * future[state];
    }
    const double start = model_.start[day];
    return (1 - start) * emission[0] * future[0] + start * if_started;
  }

  Offset emission_index(Offset row, Offset state) const {
    const Offset shift = sales_.bins[row] - model_.bins[state] + model_.max_shift;
    return sales_.sizes[row] * (2 * model_.max_shift + 1) + shift;
  }

  double exposure(Index day) const {
    return sales_.exposures[Offset{sales_.categories[series_]} * sales_.n_days + day];
  }

 private:
  // Finds each day's rows and whether it counts, and the likelihood of a day with no sale.
  void lay_out_days() {
    const Offset begin = sales_.starts[series_];
    const Offset end = sales_.starts[series_ + 1];
    row_starts_.clear();
    is_open_.clear();
    first_day_ = sales_.days[begin];
    Offset row = begin;
    for (Index day = first_day_; row < end; ++day) {
      const bool is_in_gap = sales_.days[row] > day && sales_.follows_gap[row];
      row_starts_.push_back(row);
      is_open_.push_back(exposure(day) > 0 && !is_in_gap);
      while (row < end && sales_.days[row] == day) ++row;
    }
    row_starts_.push_back(end);

    const double rate = std::min(sales_.rates[series_], model_.max_rate);
    thinning_ = rate / sales_.rates[series_];
    log_no_sale_.resize(n_states_);
    no_sale_.resize(n_states_);
    for (Offset state = 0; state < n_states_; ++state) {
      log_no_sale_[state] = -rate * std::expm1(model_.log_lifts[state]);
      no_sale_[state] = std::exp(log_no_sale_[state]);
    }
  }

  void predict(const double* yesterday, Offset day, double* predicted) const {
    const double start = model_.start[day];
    const double stop = model_.stop[day];
    const double is_free = yesterday[0] + stop * (1 - yesterday[0]);
    predicted[0] = is_free * (1 - start);
    for (Offset state = 1; state < n_states_; ++state) {
      predicted[state] = yesterday[state] * (1 - stop) + is_free * start * model_.depths[state];
    }
  }

  void emit(Offset at, double* emission) const {
    if (!is_open_[at]) {
      std::fill_n(emission, n_states_, 1.0);
      return;
    }
    if (row_starts_[at] == row_starts_[at + 1]) {
      std::ranges::copy(no_sale_, emission);
      return;
    }
    std::ranges::copy(log_no_sale_, emission);
    for (Offset row = row_starts_[at]; row < row_starts_[at + 1]; ++row) {
      for (Offset state = 0; state < n_states_; ++state) {
        const double of_price = model_.log_emissions[emission_index(row, state)];
        emission[state] += sales_.lines[row] * (of_price + thinning_ * model_.log_lifts[state]);
      }
    }
    const double highest = *std::max_element(emission, emission + n_states_);
    for (Offset state = 0; state < n_states_; ++state) {
      emission[state] = std::exp(std::max(emission[state] - highest, -kMaxEvidence));
    }
  }

  void normalize(double* chances) const {
    const double scale = 1 / std::accumulate(chances, chances + n_states_, 0.0);
    for (Offset state = 0; state < n_states_; ++state) chances[state] *= scale;
  }

  const SummedLines& sales_;
  const OfferModel& model_;
  Offset n_states_;
  Index series_ = 0;
  Index first_day_ = 0;
  double thinning_ = 1;
  std::vector<Offset> row_starts_;  // By day from the first, as is the next.
  std::vector<char> is_open_;
  std::vector<double> log_no_sale_;  // By state, as is the next.
  std::vector<double> no_sale_;
  std::vector<double> filtered_;  // By day and state, as are the next two.
  std::vector<double> predicted_;
  std::vector<double> emissions_;
};

void count_events(const ForwardBackward& chain, const ForwardBackward::Day& today,
                  const SummedLines& sales, const OfferModel& model, ExpectedCounts& counts) {
  const Offset n_states = length(model.bins);
  double likelihood = 0;
  for (Offset state = 0; state < n_states; ++state) {
    likelihood += today.predicted[state] * today.emission[state] * today.future[state];
  }
  const double scale = 1 / likelihood;
  const double stop = model.stop[today.day];
  const double stops = stop * (1 - today.yesterday[0]);
  const double is_free = today.yesterday[0] + stops;
  const double if_free = chain.likelihood_if_free(today.day, today.emission, today.future) * scale;
  counts.could_start[today.day] += is_free * if_free;
  counts.stopped[today.day] += stops * if_free;
  counts.could_stop[today.day] += 1 - today.yesterday[0] * if_free;
  for (Offset state = 0; state < n_states; ++state) {
    const double if_in_state = today.emission[state] * today.future[state] * scale;
    const double started = is_free * model.start[today.day] * model.depths[state] * if_in_state;
    counts.started[today.day] += started;
    counts.depths[state] += started;
    for (Offset row = today.begin; today.is_open && row < today.end; ++row) {
      const double lines = sales.lines[row] * today.predicted[state] * if_in_state;
      counts.emissions[chain.emission_index(row, state)] += lines;
    }
  }
}

// Whether the day has the first or the last sale of its series, or one next to a gap.
bool borders_on_gap(const SummedLines& sales, Index series, const ForwardBackward::Day& today) {
  if (today.begin == today.end) return false;
  if (today.begin == sales.starts[series] || today.end == sales.starts[series + 1]) return true;
  return sales.follows_gap[today.begin] || sales.follows_gap[today.end];
}

// A cell of one day. Its chances and ratios are sums, weighted by exposure, until `finish`.
PostedCell cell_of_day(const SummedLines& sales, const OfferModel& model, Index series,
                       const ForwardBackward::Day& today, double exposure) {
  PostedCell cell{};
  cell.series = series;
  cell.week = today.day / 7;
  cell.exposure = exposure;
  for (Offset row = today.begin; row < today.end; ++row) cell.count += sales.counts[row];
  // Between two sales, the regular price is that of the nearer one.
  Offset nearest = today.begin;
  if (today.day - sales.days[nearest - 1] < sales.days[nearest] - today.day) --nearest;
  cell.log_regular = sales.log_regulars[nearest];

  double total = 0;
  for (Offset state = 0; state < length(model.bins); ++state) {
    // The day's own emission is left out of this product.
    const double chance = today.predicted[state] * today.future[state];
    const double ratio = model.log_ratios[state];
    total += chance;
    if (ratio < 0) {
      cell.chance_below += chance;
      cell.log_ratio_below += chance * ratio;
    } else if (ratio > 0) {
      cell.chance_above += chance;
      cell.log_ratio_above += chance * ratio;
    }
  }
  cell.chance_below *= exposure / total;
  cell.log_ratio_below *= exposure / total;
  cell.chance_above *= exposure / total;
  cell.log_ratio_above *= exposure / total;
  return cell;
}

// The class of a day's expected log price. Class 0 has the days that are all but surely regular.
double price_class(const PostedCell& day, double resolution) {
  const double spread = (day.log_ratio_above - day.log_ratio_below) / day.exposure;
  if (spread < 1.5 * resolution) return 0;
  return std::floor((day.log_ratio_below + day.log_ratio_above) / day.exposure / resolution) + 0.5;
}

void add_to(PostedCell& cell, const PostedCell& day) {
  cell.exposure += day.exposure;
  cell.count += day.count;
  cell.chance_below += day.chance_below;
  cell.log_ratio_below += day.log_ratio_below;
  cell.chance_above += day.chance_above;
  cell.log_ratio_above += day.log_ratio_above;
}

// Turns a cell's sums into means.
void finish(PostedCell& cell) {
  if (cell.chance_below > 0) cell.log_ratio_below /= cell.chance_below;
  if (cell.chance_above > 0) cell.log_ratio_above /= cell.chance_above;
  cell.chance_below /= cell.exposure;
  cell.chance_above /= cell.exposure;
}

// Appends the cells of the series that `chain` last ran on.
//
// A sale changes what is believed of the days around it, so a cell's mean belief depends on its own
// sales. Days are therefore grouped by a class that each finds alone, and all days of class 0,
// which are most, get one belief: their mean over the whole series.
void add_cells(ForwardBackward& chain, const SummedLines& sales, const OfferModel& model,
               Index series, double resolution, std::vector<PostedCell>& cells) {
  std::vector<std::pair<double, PostedCell>> classed;
  PostedCell regular_days{};
  chain.backward([&](const auto& today) {
    if (!today.is_open || borders_on_gap(sales, series, today)) return;
    const PostedCell day = cell_of_day(sales, model, series, today, chain.exposure(today.day));
    const double day_class = price_class(day, resolution);
    if (day_class == 0) add_to(regular_days, day);
    for (auto at = classed.rbegin(); at != classed.rend() && at->second.week == day.week; ++at) {
      if (at->first == day_class && at->second.log_regular == day.log_regular) {
        return add_to(at->second, day);
      }
    }
    classed.emplace_back(day_class, day);
  });
  if (regular_days.exposure > 0) finish(regular_days);
  for (auto at = classed.rbegin(); at != classed.rend(); ++at) {
    PostedCell& cell = cells.emplace_back(at->second);
    finish(cell);
    if (at->first != 0) continue;
    cell.chance_below = regular_days.chance_below;
    cell.log_ratio_below = regular_days.log_ratio_below;
    cell.chance_above = regular_days.chance_above;
    cell.log_ratio_above = regular_days.log_ratio_above;
  }
}

}  // namespace

ExpectedCounts expected_counts(const SummedLines& sales, const OfferModel& model,
                               std::span<const Index> series) {
  const std::vector<double> by_day(sales.n_days, 0.0);
  ExpectedCounts counts{by_day, by_day, by_day, by_day, {}, {}};
  counts.depths.assign(model.bins.size(), 0.0);
  counts.emissions.assign(model.log_emissions.size(), 0.0);
  ForwardBackward chain(sales, model);
  for (const Index index : series) {
    chain.forward(index);
    chain.backward([&](const auto& today) { count_events(chain, today, sales, model, counts); });
  }
  return counts;
}

std::vector<double> posted_cells(const SummedLines& sales, const OfferModel& model,
                                 double resolution, int threads, Control& control) {
  const Offset n_series = length(sales.starts) - 1;
  const Offset n_tasks = (n_series + kSeriesPerTask - 1) / kSeriesPerTask;
  std::vector<std::vector<PostedCell>> by_task(n_tasks);
  parallel_for(n_tasks, threads, &control, [&](std::int64_t task) {
    ForwardBackward chain(sales, model);
    const Offset end = std::min(n_series, (task + 1) * kSeriesPerTask);
    for (Offset next = task * kSeriesPerTask; next < end && !control.stopped(); ++next) {
      const Index series = static_cast<Index>(next);
      chain.forward(series);
      add_cells(chain, sales, model, series, resolution, by_task[task]);
    }
  });

  constexpr std::size_t kFields = sizeof(PostedCell) / sizeof(double);
  std::size_t n_cells = 0;
  for (const auto& cells : by_task) n_cells += cells.size();
  std::vector<double> flat(n_cells * kFields);
  double* next = flat.data();
  for (const auto& cells : by_task) {
    if (!cells.empty()) std::memcpy(next, cells.data(), cells.size() * sizeof(PostedCell));
    next += cells.size() * kFields;
  }
  return flat;
}

}  // namespace itempricing::demand
