// The local level model for many groups at once: each group's effect in a week is a level that
// follows a random walk, plus a shock that lasts for that week alone.
//
// A group has a slot for each week in which it was observed. The Kalman filter gives the likelihood
// of the two variances, and the Rauch-Tung-Striebel smoother the posterior mean of the effects. The
// first level of a group is all but unknown. Both take time linear in the slots.
#pragma once

#include "runtime/types.hpp"

namespace itempricing::demand {

struct Slots {
  std::span<const Offset> starts;  // Group g has the slots from starts[g], in the order of weeks.
  std::span<const double> gaps;    // By slot, the weeks since the group's slot before.
};

struct LevelVariances {
  double walk;   // Of the level's step in one week.
  double shock;  // Of the week's own shock.
};

// Twice the negative log-likelihood of one value for each slot, up to a constant. `noises` are the
// variances with which the values were observed.
double deviance(const Slots& slots, LevelVariances variances, std::span<const double> values,
                std::span<const double> noises);

// The state of backfitting: some columns of observations, each the sum of several sets of effects.
struct Backfit {
  std::span<const Index> slot_of_row;
  std::span<const double> weights;  // By row, the inverse of its variance.
  std::span<double> residuals;      // By row and column, less all sets of effects.
  std::span<double> effects;        // By slot and column: level plus shock. So is the next.
  std::span<double> levels;
  Offset n_columns;
};

// One step of backfitting: fits this set of effects to the residuals that the other sets leave, and
// updates the effects, the levels and the residuals in place.
void refit(const Slots& slots, LevelVariances variances, const Backfit& state);

// For each group, the matrix whose entry (a, b) is u_a' Q u_b, where u are the effects of a column
// and Q is their prior precision. Added to the weighted products of the residuals, these give the
// products of the columns under generalized least squares.
std::vector<double> penalty_products(const Slots& slots, LevelVariances variances,
                                     std::span<const double> effects,
                                     std::span<const double> levels, Offset n_columns);

// For each group of rows, the matrix of the weighted products of the columns.
std::vector<double> weighted_products(std::span<const Index> group_of_row, Offset n_groups,
                                      std::span<const double> weights,
                                      std::span<const double> columns, Offset n_columns);

}  // namespace itempricing::demand
