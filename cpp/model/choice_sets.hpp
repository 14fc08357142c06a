// A market with substitutes, as solvers see it. Each customer takes the option of their choice set
// with the largest surplus, if that is not negative, and among equals the one that earns the most.
//
// Markups, caps and offsets are in increments, as in curves.hpp. Values stay in units of the grid,
// since rounding them would change who takes what. An option that is taken earns its value plus its
// offset, less the surplus; so a set's options are kept in falling order of that sum, and of equal
// surpluses the first wins. Scoring costs one pass over the options. The model is that of
// Guruswami, Hartline, Karlin, Kempe, Kenyon and McSherry (SODA 2005), with bundles for options.
#pragma once

#include <memory>

#include "model/bundles.hpp"

namespace itempricing {

struct ChoiceSets {
  // Checks the parts, and sorts each set's options.
  ChoiceSets(std::shared_ptr<const Bundles> bundles, std::vector<Offset> starts,
             std::vector<Index> options, std::vector<Money> values, std::vector<double> counts,
             std::vector<double> scales, std::vector<double> offsets, std::vector<Money> caps,
             Money increment, bool is_whole);

  Index n_items() const { return bundles->n_items(); }
  Index n_sets() const { return static_cast<Index>(counts.size()); }
  bool is_unit_demand() const { return bundles->max_units() <= 1; }
  double value(Offset option) const {  // In increments.
    return static_cast<double>(values[option]) / static_cast<double>(increment);
  }

  // By bundle, in units of the grid. One that is beyond every value stops there.
  std::vector<Money> totals(std::span<const Money> markups) const;
  // By set: what it brings at these markups, and the most that it could bring at any.
  std::vector<double> revenues(std::span<const Money> markups) const;
  std::vector<double> best_revenues() const;
  // By item. Items are linked by being in one set's options.
  std::vector<Index> components() const;

  std::shared_ptr<const Bundles> bundles;  // Distinct, as lists.
  std::vector<Offset> starts;              // Set s has the options starts[s] ... starts[s + 1] - 1.
  std::vector<Index> options;              // The bundle of each.
  std::vector<Money> values;               // By option, over the floor prices.
  std::vector<double> counts;              // By set.
  std::vector<double> scales;   // By set: the amount that a width of smoothing is a share of.
  std::vector<double> offsets;  // By bundle.
  std::vector<Money> caps;      // By item.
  Money increment;              // In units of the grid.
  bool is_whole;  // Whether a bound need hold only for whole markups, or else for fractions too.
};

}  // namespace itempricing
