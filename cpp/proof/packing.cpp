#include "proof/packing.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace itempricing {
namespace {

constexpr double kCertifyMargin = 1e-13;  // Relative, for the rounding of the sums.
constexpr double kLeastGain = 3e-3;       // Relative. Smaller gains end the climb.
// The work of a step of the simplex.
constexpr double kStepWork = 100;
constexpr double kStepWorkPerEntry = 0.06;

}  // namespace

Packing::Packing(const Landscape& landscape, std::vector<double> widths, std::vector<Index> rows,
                 const std::vector<double>& limits)
    : landscape_(landscape),
      rows_(std::move(rows)),
      n_variables_(length(widths)),
      limits_(std::move(widths)),
      tight_(n_variables_),
      loose_(rows_.size()),
      place_(n_variables_ + length(rows_)),
      uncovered_(n_variables_) {
  limits_.insert(limits_.end(), limits.begin(), limits.end());
  std::iota(tight_.begin(), tight_.end(), 0);
  std::iota(loose_.begin(), loose_.end(), static_cast<Index>(n_variables_));
  std::iota(place_.begin(), place_.end(), 0);

  const Offset width = padded(n_variables_, simd::kFloatLanes);
  const Offset height = padded(length(rows_), simd::kFloatLanes);
  storage_.resize(width * height + 3 * (width + height));
  float* next = storage_.data();
  const auto take = [&](Offset count) { return std::exchange(next, next + count); };
  vertex_ = {.width = width,
             .height = height,
             .tableau = take(width * height),
             .gains = take(width),
             .signed_limits = take(width),
             .totals = take(height),
             .limits = take(height),
             .scratch = take(width + height)};
  for (Offset item = 0; item < n_variables_; ++item)
    vertex_.signed_limits[item] = static_cast<float>(limits_[item]);
  for (Offset slot = 0; slot < length(rows_); ++slot) {
    vertex_.limits[slot] = static_cast<float>(limits[slot]);
    landscape.rows.for_each(rows_[slot], [&](Index item, Index units) {
      vertex_.tableau[item * height + slot] = static_cast<float>(units);
    });
  }
}

double Packing::highest(Index row, double useless, Meter& meter) {
  double total = set_objective(row);
  meter.work += static_cast<double>(landscape_.rows.size(row) * (10 + n_variables_ / 4));
  const auto climb = simd::proof_kernels().climb;
  const auto least_gain = static_cast<float>(kLeastGain * std::abs(useless));
  const double step_work =
      kStepWork + kStepWorkPerEntry * static_cast<double>(vertex_.width * vertex_.height);
  for (Offset left = 2 * length(place_); left > 0 && total < useless && !meter.is_spent(); --left) {
    const simd::PackingStep step = climb(vertex_, least_gain);
    if (step.column < 0) break;
    total += step.gain;
    meter.work += step_work;
    if (step.slot < 0) continue;
    std::swap(place_[tight_[step.column]], place_[loose_[step.slot]]);
    std::swap(tight_[step.column], loose_[step.slot]);
  }
  return total < useless ? certify(row) : HUGE_VAL;
}

// Writes the row in terms of the tight variables, and returns its total at the present vertex.
double Packing::set_objective(Index row) {
  double total = 0;
  std::fill_n(vertex_.gains, vertex_.width, 0.0f);
  landscape_.rows.for_each(row, [&](Index item, Index quantity) {
    const auto units = static_cast<float>(quantity);
    if (place_[item] < n_variables_) {
      vertex_.gains[place_[item]] += units;
      total += units * std::max(-vertex_.signed_limits[place_[item]], 0.0f);
      return;
    }
    const Offset slot = place_[item] - n_variables_;
    total += units * vertex_.totals[slot];
    for (Offset column = 0; column < n_variables_; ++column)
      vertex_.gains[column] += units * vertex_.tableau[column * vertex_.height + slot];
  });
  return total;
}

// Any weights of 0 or more on the limits give a bound: the widths pay for what they leave over.
double Packing::certify(Index row) {
  std::ranges::fill(uncovered_, 0.0);
  double bound = 0, size = 0;
  landscape_.rows.for_each(row, [&](Index item, Index units) {
    uncovered_[item] = units;
    size += units * limits_[item];
  });
  for (Offset column = 0; column < n_variables_; ++column) {
    const double weight = vertex_.gains[column];
    if (tight_[column] < n_variables_ || !(weight > 0)) continue;
    bound += weight * limits_[tight_[column]];
    landscape_.rows.for_each(rows_[tight_[column] - n_variables_],
                             [&](Index item, Index units) { uncovered_[item] -= weight * units; });
  }
  for (Offset item = 0; item < n_variables_; ++item)
    bound += std::max(uncovered_[item], 0.0) * limits_[item];
  return bound + kCertifyMargin * (bound + size);
}

}  // namespace itempricing
