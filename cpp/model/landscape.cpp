#include "model/landscape.hpp"

#include <cmath>
#include <numeric>

namespace itempricing {

Landscape::Landscape(const Curves& curves, std::span<const Index> items,
                     std::span<const Index> bundles, std::span<const Index> position)
    : running_totals(curves.bundles->is_intervals()) {
  const Bundles& source = *curves.bundles;
  const bool weighted = running_totals || source.has_quantities();
  const auto add = [&](Index variable, Index weight) {
    rows.columns.push_back(variable);
    if (weighted) rows.weights.push_back(weight);
  };
  const auto add_interval = [&](Index first, Index last) {
    if (first > 0) add(first - 1, -1);
    add(last, 1);
  };
  rows.n_columns = static_cast<Index>(items.size());
  for (Index at = 0; at < length(items); ++at) {
    running_totals ? add_interval(at, at) : add(at, 1);
    rows.end_row();
    caps.push_back(static_cast<double>(curves.caps[items[at]]));
  }
  for (Index bundle : bundles) {
    if (running_totals) {
      add_interval(position[source.first()[bundle]], position[source.last()[bundle]]);
    } else {
      source.for_each(bundle, [&](Index item, Index quantity) { add(position[item], quantity); });
    }
    rows.end_row();
    const auto begin = static_cast<Index>(breakpoints.size());
    for (Offset breakpoint = curves.starts[bundle]; breakpoint < curves.starts[bundle + 1];
         ++breakpoint) {
      breakpoints.push_back(
          {static_cast<double>(curves.values[breakpoint]), curves.counts[breakpoint]});
      mean_value += breakpoints.back().value;
      mean_revenue +=
          breakpoints.back().count * std::abs(breakpoints.back().value + curves.offsets[bundle]);
    }
    revenue_curves.push_back(
        {curves.offsets[bundle], begin, static_cast<Index>(breakpoints.size())});
  }
  mean_value /= static_cast<double>(breakpoints.size());
  mean_revenue /= static_cast<double>(breakpoints.size());
  columns = rows.transposed();
}

std::vector<double> Landscape::totals(std::span<const double> markups) const {
  std::vector<double> variables(markups.begin(), markups.end());
  std::vector<double> result(n_rows());
  if (running_totals) std::partial_sum(variables.begin(), variables.end(), variables.begin());
  std::ranges::copy(markups, result.begin());
  for (Index row = n_items(); row < n_rows(); ++row) {
    rows.for_each(
        row, [&](Index variable, Index weight) { result[row] += weight * variables[variable]; });
  }
  return result;
}

double Landscape::profit(std::span<const double> totals, double tolerance) const {
  double sum = 0;
  for (Index row = n_items(); row < n_rows(); ++row) {
    const Curve& revenue_curve = curve(row);
    for (Index at = revenue_curve.end - 1;
         at >= revenue_curve.begin && totals[row] <= breakpoints[at].value + tolerance; --at) {
      sum += breakpoints[at].count * (totals[row] + revenue_curve.offset);
    }
  }
  return sum;
}

// Rounding to the nearest may lift a bundle's total above the value of its lowest buyer. While it
// does, the bundle's item that was rounded up most is lowered. Markups only fall, so a bundle that
// has been mended stays so.
std::vector<double> Landscape::round(std::span<const double> markups, double tolerance) const {
  std::vector<double> whole(n_items());
  for (Index i = 0; i < n_items(); ++i) whole[i] = std::clamp(std::round(markups[i]), 0.0, caps[i]);
  if (running_totals) return whole;  // An interval matrix has whole vertices.
  const std::vector<double> exact = totals(markups);
  for (Index row = n_items(); row < n_rows(); ++row) {
    Index at = curve(row).begin;
    while (at < curve(row).end && exact[row] > breakpoints[at].value + tolerance) ++at;
    if (at == curve(row).end) continue;
    for (;;) {
      double excess = -breakpoints[at].value;
      double largest_rise = -HUGE_VAL;
      Index to_lower = -1;
      rows.for_each(row, [&](Index item, Index quantity) {
        excess += quantity * whole[item];
        if (whole[item] > 0 && whole[item] - markups[item] > largest_rise) {
          largest_rise = whole[item] - markups[item];
          to_lower = item;
        }
      });
      if (excess <= 0) break;
      // Rounding explains half an increment for each item; a larger excess is the walk's tolerance.
      whole[to_lower] -= std::min(whole[to_lower], largest_rise > 0 ? 1 : excess);
    }
  }
  return whole;
}

}  // namespace itempricing
