// A market of single-minded customers, who each want one bundle, as solvers see it.
//
// The unknowns are markups: how many increments each item's price lies above its floor, from 0 to
// the item's cap. Rows with the same bundle are merged into one revenue curve, which gives the
// revenue as a function of the bundle's total, the sum of its markups. At a total of t, each
// customer with a value of t or more buys and brings t + offset. So the curve is a sawtooth, with a
// breakpoint at each distinct value.
//
// Values are what is left of the customer's value at the floor prices, and the offset is the margin
// at those prices, which is 0 unless a floor differs from a cost.
#pragma once

#include <algorithm>
#include <memory>

#include "model/bundles.hpp"

namespace itempricing {

// Solvers may hold values and markups in doubles, exactly and with room for sums.
constexpr Money kMaxValue = Money{1} << 47;

struct Curves {
  Curves(std::shared_ptr<const Bundles> distinct_bundles, std::vector<Offset> curve_starts,
         std::vector<Money> breakpoint_values, std::vector<double> breakpoint_counts,
         std::vector<double> bundle_offsets, std::vector<Money> item_caps);

  std::shared_ptr<const Bundles> bundles;
  std::vector<Offset> starts;   // Bundle b has the breakpoints starts[b] ... starts[b + 1] - 1.
  std::vector<Money> values;    // By breakpoint; strictly rising within a bundle.
  std::vector<double> counts;   // By breakpoint: customers with exactly this value.
  std::vector<double> demands;  // By breakpoint: customers with this value or more.
  std::vector<double> offsets;  // By bundle.
  std::vector<Money> caps;      // By item.

  Index n_items() const { return bundles->n_items(); }
  Index n_bundles() const { return bundles->n_rows(); }
  Money top_value(Index bundle) const { return values[starts[bundle + 1] - 1]; }

  // The first breakpoint of the bundle that still buys at `total`, or its end.
  Offset first_buyer(Index bundle, Money total) const {
    const Money* data = values.data();
    return std::lower_bound(data + starts[bundle], data + starts[bundle + 1], total) - data;
  }

  double revenue(Index bundle, Money total) const {
    if (total > top_value(bundle)) return 0;
    return demands[first_buyer(bundle, total)] * (static_cast<double>(total) + offsets[bundle]);
  }

  // The most that the bundle brings at any total from `low` to `high`.
  double best_revenue(Index bundle, Money low, Money high) const;

  // What each bundle brings at these markups, and the most that it could bring if priced alone.
  std::vector<double> revenues(std::span<const Money> markups) const;
  std::vector<double> best_revenues() const;

  double profit(std::span<const Money> markups) const;
};

// Merges rows by bundle and value; a row with a negative value never buys and is left out. Caps are
// lowered to where they price out every customer of the item.
Curves merge_rows(const Bundles& rows, std::span<const Money> values,
                  std::span<const std::int64_t> counts, std::span<const double> offsets,
                  std::span<const Money> caps);

}  // namespace itempricing
