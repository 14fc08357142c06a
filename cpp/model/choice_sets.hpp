// A market with substitutes, as solvers see it. Each customer takes the option of their choice set
// with the largest surplus, if that is not negative, and among equals the one that earns the seller
// most. When every option is one item, this is envy-free pricing for unit demand with unlimited
// supply, the model of Guruswami, Hartline, Karlin, Kempe, Kenyon and McSherry (SODA 2005).
//
// Markups, caps and offsets are in increments, as in curves.hpp. Values stay in units of the grid,
// since rounding them would change who takes what. An option that is taken earns its net value,
// which is its value plus its offset, less the surplus. So a set's options are kept in falling
// order of net value, and of equal surpluses the first wins. Scoring costs one pass over the
// options.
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
  // An option's value in increments.
  double value(Offset option) const {
    return static_cast<double>(values[option]) / static_cast<double>(increment);
  }

  // Each bundle's sum of markups, in units of the grid. A sum too large to hold becomes
  // `kSaturated`, which is above every value.
  std::vector<Money> totals(std::span<const Money> markups) const;
  // What each set brings at these markups, and an upper bound on what it could bring at any.
  std::vector<double> revenues(std::span<const Money> markups) const;
  std::vector<double> best_revenues() const;
  // The number of each item's component. Two items are linked if they are among one set's options.
  std::vector<Index> components() const;

  std::shared_ptr<const Bundles> bundles;  // The distinct bundles, as lists.
  std::vector<Offset> starts;              // Set s has the options starts[s] ... starts[s + 1] - 1.
  std::vector<Index> options;              // Each option's bundle.
  std::vector<Money> values;               // Each option's value, less its price at the floors.
  std::vector<double> counts;              // Each set's number of customers.
  std::vector<double> scales;   // For each set, the amount that a width of smoothing is a share of.
  std::vector<double> offsets;  // Each bundle's margin at the floor prices.
  std::vector<Money> caps;      // Each item's highest markup.
  Money increment;              // The step of a markup, in units of the grid.
  bool is_whole;  // Whether a bound need hold only for whole markups, or else for fractions too.
};

}  // namespace itempricing
