// Binds the kernels that learn demand from sales, and checks the indexes that they will follow.
#include <algorithm>

#include "bindings/arrays.hpp"
#include "demand/local_level.hpp"
#include "demand/offers.hpp"
#include "demand/regular_prices.hpp"

namespace itempricing::bindings {
namespace {

using namespace demand;

// Borrows an array that is an attribute of `owner`. It must need no conversion, since a converted
// copy would not outlive this call.
template <class T>
std::span<const T> field(const py::object& owner, const char* name, Offset size = -1) {
  const py::object value = owner.attr(name);
  require(py::isinstance<Array<T>>(value), "an array has the wrong type or is not contiguous");
  const auto array = py::reinterpret_borrow<Array<T>>(value);
  require(size < 0 || array.size() == size, "an array has the wrong length");
  return span_of(array);
}

template <class T>
std::span<T> writable(std::span<const T> values) {
  return {const_cast<T*>(values.data()), values.size()};
}

void check_indexes(std::span<const Index> indexes, Offset low, Offset end) {
  const auto is_inside = [&](Index index) { return low <= index && index < end; };
  require(std::ranges::all_of(indexes, is_inside), "an index is out of range");
}

void check_starts(std::span<const Offset> starts, Offset n_rows) {
  require(!starts.empty() && starts.front() == 0 && starts.back() == n_rows &&
              std::ranges::adjacent_find(starts, std::greater_equal()) == starts.end(),
          "the starts must rise from 0 to the number of rows");
}

Slots slots_of(const py::object& level) {
  const Slots slots{field<Offset>(level, "starts"), field<double>(level, "gaps")};
  check_starts(slots.starts, length(slots.gaps));
  return slots;
}

// Reads the dataclasses of the same names in _demand/sales/offers.py.
std::pair<SummedLines, OfferModel> offers_of(const py::object& lines, const py::object& chain) {
  SummedLines sales;
  sales.days = field<Index>(lines, "days");
  const Offset n_rows = length(sales.days);
  sales.starts = field<Offset>(lines, "starts");
  sales.bins = field<Index>(lines, "bins", n_rows);
  sales.sizes = field<Index>(lines, "sizes", n_rows);
  sales.lines = field<double>(lines, "lines", n_rows);
  sales.counts = field<double>(lines, "counts", n_rows);
  sales.log_regulars = field<double>(lines, "log_regulars", n_rows);
  sales.follows_gap = field<bool>(lines, "follows_gap", n_rows);
  sales.categories = field<Index>(lines, "categories", length(sales.starts) - 1);
  sales.rates = field<double>(lines, "rates", length(sales.starts) - 1);
  sales.exposures = field<double>(lines, "exposures");

  OfferModel model;
  model.bins = field<Index>(chain, "bins");
  model.log_ratios = field<double>(chain, "log_ratios", length(model.bins));
  model.log_lifts = field<double>(chain, "log_lifts", length(model.bins));
  model.depths = field<double>(chain, "depths", length(model.bins));
  model.start = field<double>(chain, "start");
  model.stop = field<double>(chain, "stop", length(model.start));
  model.log_emissions = field<double>(chain, "log_emissions");
  model.max_shift = chain.attr("max_shift").cast<Index>();
  model.max_rate = chain.attr("max_rate").cast<double>();
  sales.n_days = static_cast<Index>(model.start.size());

  require(sales.n_days > 0 && !model.bins.empty() && model.max_shift >= 0, "the model is empty");
  check_starts(sales.starts, n_rows);
  check_indexes(sales.days, 0, sales.n_days);
  check_indexes(sales.categories, 0, length(sales.exposures) / sales.n_days);
  check_indexes(sales.sizes, 0, length(model.log_emissions) / (2 * model.max_shift + 1));
  const auto [lowest, highest] = std::ranges::minmax(model.bins);
  check_indexes(sales.bins, highest - model.max_shift, lowest + model.max_shift + 1);
  for (Offset series = 0; series + 1 < length(sales.starts); ++series) {
    const auto days = sales.days.begin();
    require(std::is_sorted(days + sales.starts[series], days + sales.starts[series + 1]),
            "a series' days must be in order");
  }
  return {sales, model};
}

Array<double> find_regular_prices(const Array<Offset>& starts, const Array<double>& log_prices,
                                  const Array<double>& costs_below,
                                  const Array<double>& costs_above, double rise, double cut,
                                  double tolerance) {
  const PriceObservations observed{span_of(starts), span_of(log_prices), span_of(costs_below),
                                   span_of(costs_above)};
  check_starts(observed.starts, log_prices.size());
  require(costs_below.size() == log_prices.size() && costs_above.size() == log_prices.size(),
          "each price needs its two costs");
  return computed_array([&] { return regular_prices(observed, {rise, cut, tolerance}); });
}

py::tuple count_offers(const py::object& lines, const py::object& chain,
                       const Array<Index>& series) {
  const auto input = offers_of(lines, chain);
  check_indexes(span_of(series), 0, length(input.first.rates));
  auto counts =
      without_gil([&] { return expected_counts(input.first, input.second, span_of(series)); });
  return py::make_tuple(to_array(std::move(counts.could_start)),
                        to_array(std::move(counts.started)), to_array(std::move(counts.could_stop)),
                        to_array(std::move(counts.stopped)), to_array(std::move(counts.depths)),
                        to_array(std::move(counts.emissions)));
}

Array<double> find_posted_cells(const py::object& lines, const py::object& chain, double resolution,
                                int threads, Control& control) {
  const auto input = offers_of(lines, chain);
  return computed_array(
      [&] { return posted_cells(input.first, input.second, resolution, threads, control); });
}

double level_deviance(const py::object& level, double walk, double shock,
                      const Array<double>& values, const Array<double>& noises) {
  const Slots slots = slots_of(level);
  require(values.size() == length(slots.gaps) && noises.size() == values.size(),
          "each slot needs a value and a noise");
  return deviance(slots, {walk, shock}, span_of(values), span_of(noises));
}

LevelVariances variances_of(const py::object& level) {
  return {level.attr("walk").cast<double>(), level.attr("shock").cast<double>()};
}

// `level` is a TimeEffects of _demand/sales/time_effects.py. Its arrays change in place.
void refit_level(const py::object& level, const Array<double>& weights, Array<double> residuals) {
  require(residuals.ndim() == 2 && residuals.shape(0) == weights.size(), "one weight for each row");
  const Slots slots = slots_of(level);
  const Offset n_columns = residuals.shape(1);
  const Offset n_effects = length(slots.gaps) * n_columns;
  const Backfit state{field<Index>(level, "slot_of_row", weights.size()),
                      span_of(weights),
                      {residuals.mutable_data(), static_cast<std::size_t>(residuals.size())},
                      writable(field<double>(level, "effects", n_effects)),
                      writable(field<double>(level, "levels", n_effects)),
                      n_columns};
  check_indexes(state.slot_of_row, 0, length(slots.gaps));
  const LevelVariances variances = variances_of(level);
  without_gil([&] { refit(slots, variances, state); });
}

Array<double> level_penalties(const py::object& level, Offset n_columns) {
  const Slots slots = slots_of(level);
  const auto effects = field<double>(level, "effects", length(slots.gaps) * n_columns);
  const auto levels = field<double>(level, "levels", length(effects));
  const LevelVariances variances = variances_of(level);
  return computed_array(
      [&] { return penalty_products(slots, variances, effects, levels, n_columns); });
}

Array<double> products_by_group(const Array<Index>& groups, Offset n_groups,
                                const Array<double>& weights, const Array<double>& columns) {
  require(columns.ndim() == 2 && columns.shape(0) == groups.size() &&
              weights.size() == groups.size() && n_groups >= 0,
          "each row needs a group and a weight");
  check_indexes(span_of(groups), 0, n_groups);
  const Offset n_columns = columns.shape(1);
  return computed_array([&] {
    return weighted_products(span_of(groups), n_groups, span_of(weights), span_of(columns),
                             n_columns);
  });
}

}  // namespace

void bind_demand(py::module_& module) {
  module.def("regular_prices", &find_regular_prices, "starts"_a, "log_prices"_a, "costs_below"_a,
             "costs_above"_a, "rise"_a, "cut"_a, "tolerance"_a);
  module.def("expected_offer_counts", &count_offers, "lines"_a, "model"_a, "series"_a);
  module.def("posted_cells", &find_posted_cells, "lines"_a, "model"_a, "resolution"_a, "threads"_a,
             "control"_a);
  module.def("level_deviance", &level_deviance, "slots"_a, "walk"_a, "shock"_a, "values"_a,
             "noises"_a);
  module.def("refit_level", &refit_level, "level"_a, "weights"_a, "residuals"_a.noconvert());
  module.def("level_penalties", &level_penalties, "level"_a, "n_columns"_a);
  module.def("weighted_products", &products_by_group, "groups"_a, "n_groups"_a, "weights"_a,
             "columns"_a);
}

}  // namespace itempricing::bindings
