// The landscape of one component: its profit as a function of the markups, in the form that the
// line searches move in.
//
// Rows are linear in the variables: first one row for each item, which must stay between 0 and its
// cap, then one for each bundle. For lists the variables are the items. For intervals they are the
// running totals, so that a trip has two entries whatever its length.
//
// It is a copy, numbered from 0 and in doubles, so that a component's data lie together in memory.
// Building it, and finding the totals or the profit, each take one pass over the component.
#pragma once

#include "model/curves.hpp"

namespace itempricing {

struct Landscape {
  struct Breakpoint {
    double value;
    double count;
  };
  struct Curve {
    double offset;
    // Its breakpoints are begin ... end - 1.
    Index begin;
    Index end;
  };

  // `items` rises; `position[item]` is an item's place in it.
  Landscape(const Curves& curves, std::span<const Index> items, std::span<const Index> bundles,
            std::span<const Index> position);

  Index n_items() const { return static_cast<Index>(caps.size()); }
  Index n_rows() const { return rows.n_rows(); }
  const Curve& curve(Index row) const { return revenue_curves[row - n_items()]; }

  // The total of each row.
  std::vector<double> totals(std::span<const double> markups) const;
  // Customers buy up to `tolerance` above their value.
  double profit(std::span<const double> totals, double tolerance) const;
  // Whole markups near a vertex, at which all of its buyers still buy.
  std::vector<double> round(std::span<const double> markups, double tolerance) const;

  bool running_totals;  // Whether the variables are running totals of the markups.
  Sparse rows;
  Sparse columns;  // The transpose of `rows`.
  std::vector<double> caps;
  std::vector<Curve> revenue_curves;
  std::vector<Breakpoint> breakpoints;
  double mean_value = 0;  // The mean value of a breakpoint.
  // The mean of what a breakpoint's customers bring at their value. It is the unit of temperature.
  double mean_revenue = 0;
};

}  // namespace itempricing
