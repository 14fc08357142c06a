#include "demand/local_level.hpp"

#include <algorithm>
#include <cmath>

namespace itempricing::demand {
namespace {

// The prior variance of a group's first level. Levels are logs, so this rules out nothing.
constexpr double kDiffuse = 1e3;

void add_product(const double* row, double weight, Offset n_columns, double* matrix) {
  for (Offset first = 0; first < n_columns; ++first) {
    const double scaled = weight * row[first];
    for (Offset second = 0; second < n_columns; ++second) {
      matrix[first * n_columns + second] += scaled * row[second];
    }
  }
}

// Smooths one group in place. `means` has the observations of its slots, and `weights` their
// precisions. On return `levels` has the smoothed levels, and `means` the levels plus the shocks.
void smooth(Offset begin, Offset end, const Slots& slots, LevelVariances variances,
            const std::vector<double>& weights, Offset n_columns, double* means, double* levels,
            std::vector<double>& filtered_variances) {
  filtered_variances.resize(end - begin);
  double variance = kDiffuse;
  for (Offset slot = begin; slot < end; ++slot) {
    if (slot > begin) variance += variances.walk * slots.gaps[slot];
    const double gain = variance / (variance + variances.shock + 1 / weights[slot]);
    for (Offset at = slot * n_columns; at < (slot + 1) * n_columns; ++at) {
      const double expected = slot > begin ? levels[at - n_columns] : 0;
      levels[at] = expected + gain * (means[at] - expected);
    }
    variance *= 1 - gain;
    filtered_variances[slot - begin] = variance;
  }
  for (Offset slot = end - 1; slot >= begin; --slot) {
    const bool is_last = slot + 1 == end;
    const double filtered = filtered_variances[slot - begin];
    const double gain = is_last ? 0 : filtered / (filtered + variances.walk * slots.gaps[slot + 1]);
    const double shock_share = variances.shock / (variances.shock + 1 / weights[slot]);
    for (Offset at = slot * n_columns; at < (slot + 1) * n_columns; ++at) {
      if (!is_last) levels[at] += gain * (levels[at + n_columns] - levels[at]);
      means[at] = levels[at] + shock_share * (means[at] - levels[at]);
    }
  }
}

}  // namespace

double deviance(const Slots& slots, LevelVariances variances, std::span<const double> values,
                std::span<const double> noises) {
  double total = 0;
  for (Offset group = 0; group + 1 < length(slots.starts); ++group) {
    double level = 0;
    double variance = kDiffuse;
    for (Offset slot = slots.starts[group]; slot < slots.starts[group + 1]; ++slot) {
      if (slot > slots.starts[group]) variance += variances.walk * slots.gaps[slot];
      const double innovation = values[slot] - level;
      const double innovation_variance = variance + variances.shock + noises[slot];
      const double gain = variance / innovation_variance;
      total += std::log(innovation_variance) + innovation * innovation / innovation_variance;
      level += gain * innovation;
      variance *= 1 - gain;
    }
  }
  return total;
}

void refit(const Slots& slots, LevelVariances variances, const Backfit& state) {
  const Offset n_columns = state.n_columns;
  const Offset n_rows = length(state.slot_of_row);

  // A slot's observation is the weighted mean of its rows' residuals, with its old effect put back.
  std::vector<double> weights(slots.gaps.size(), 0.0);
  std::vector<double> means(state.effects.size(), 0.0);
  for (Offset row = 0; row < n_rows; ++row) {
    const Offset slot = state.slot_of_row[row];
    weights[slot] += state.weights[row];
    for (Offset column = 0; column < n_columns; ++column) {
      const double residual = state.residuals[row * n_columns + column];
      means[slot * n_columns + column] += state.weights[row] * residual;
    }
  }
  for (Offset slot = 0; slot < length(weights); ++slot) {
    const double scale = 1 / weights[slot];
    for (Offset at = slot * n_columns; at < (slot + 1) * n_columns; ++at) {
      means[at] = means[at] * scale + state.effects[at];
    }
  }

  std::vector<double> scratch;
  for (Offset group = 0; group + 1 < length(slots.starts); ++group) {
    smooth(slots.starts[group], slots.starts[group + 1], slots, variances, weights, n_columns,
           means.data(), state.levels.data(), scratch);
  }

  for (Offset row = 0; row < n_rows; ++row) {
    const Offset first = state.slot_of_row[row] * n_columns;
    for (Offset column = 0; column < n_columns; ++column) {
      const double change = means[first + column] - state.effects[first + column];
      state.residuals[row * n_columns + column] -= change;
    }
  }
  std::ranges::copy(means, state.effects.begin());
}

std::vector<double> penalty_products(const Slots& slots, LevelVariances variances,
                                     std::span<const double> effects,
                                     std::span<const double> levels, Offset n_columns) {
  const Offset n_groups = length(slots.starts) - 1;
  std::vector<double> products(n_groups * n_columns * n_columns, 0.0);
  std::vector<double> difference(n_columns);
  const auto subtract = [&](const double* from, const double* other) {
    std::transform(from, from + n_columns, other, difference.begin(), std::minus());
    return difference.data();
  };
  for (Offset group = 0; group < n_groups; ++group) {
    double* matrix = &products[group * n_columns * n_columns];
    for (Offset slot = slots.starts[group]; slot < slots.starts[group + 1]; ++slot) {
      const double* level = &levels[slot * n_columns];
      if (variances.shock > 0) {
        const double* shock = subtract(&effects[slot * n_columns], level);
        add_product(shock, 1 / variances.shock, n_columns, matrix);
      }
      if (slot > slots.starts[group]) {
        const double* step = subtract(level, level - n_columns);
        add_product(step, 1 / (variances.walk * slots.gaps[slot]), n_columns, matrix);
      }
    }
  }
  return products;
}

std::vector<double> weighted_products(std::span<const Index> group_of_row, Offset n_groups,
                                      std::span<const double> weights,
                                      std::span<const double> columns, Offset n_columns) {
  std::vector<double> products(n_groups * n_columns * n_columns, 0.0);
  for (Offset row = 0; row < length(group_of_row); ++row) {
    double* matrix = &products[group_of_row[row] * n_columns * n_columns];
    add_product(&columns[row * n_columns], weights[row], n_columns, matrix);
  }
  return products;
}

}  // namespace itempricing::demand
