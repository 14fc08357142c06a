#include "proof/packing.hpp"

#include <cmath>
#include <numeric>

#include "simd/search.hpp"

namespace itempricing {
namespace {

constexpr double kLeastPivot = 1e-7;      // A smaller rate may be rounding error.
constexpr double kCertifyMargin = 1e-13;  // Relative, for the rounding of the sums.
constexpr double kLeastGain = 1e-4;       // Relative. Smaller gains end the climb.

}  // namespace

Packing::Packing(const Landscape& landscape, std::vector<double> widths, std::vector<Index> rows,
                 const std::vector<double>& limits)
    : landscape_(landscape),
      rows_(std::move(rows)),
      n_variables_(length(widths)),
      height_(length(rows_)),
      width_((n_variables_ + 3) / 4 * 4),
      limits_(std::move(widths)),
      totals_(n_variables_ + height_),
      tight_(n_variables_),
      loose_(height_),
      place_(n_variables_ + height_),
      tableau_((height_ + 1) * width_),
      signed_ranges_(limits_),
      uncovered_(n_variables_) {
  limits_.insert(limits_.end(), limits.begin(), limits.end());
  std::iota(tight_.begin(), tight_.end(), 0);
  std::iota(loose_.begin(), loose_.end(), static_cast<Index>(n_variables_));
  std::iota(place_.begin(), place_.end(), 0);
  for (Offset slot = 0; slot < height_; ++slot) {
    landscape.rows.for_each(rows_[slot],
                            [&](Index item, Index units) { rates(slot)[item] = units; });
  }
}

double Packing::highest(Index row, double useless, Meter& meter) {
  double* gains = rates(height_);
  double total = 0;
  std::fill_n(gains, width_, 0.0);
  landscape_.rows.for_each(row, [&](Index item, Index units) {
    total += units * totals_[item];
    if (place_[item] < n_variables_) {
      gains[place_[item]] += units;
      return;
    }
    const double* own = rates(place_[item] - n_variables_);
    for (Offset column = 0; column < n_variables_; ++column) gains[column] += units * own[column];
  });
  meter.work += static_cast<double>(landscape_.rows.size(row) * (10 + n_variables_ / 4));

  for (Offset left = 2 * (n_variables_ + height_); left > 0 && total < useless && !meter.is_spent();
       --left) {
    Offset best = -1;
    double steepest = kLeastGain * std::abs(useless);
    for (Offset column = 0; column < n_variables_; ++column) {
      const double merit = gains[column] * signed_ranges_[column];
      best = merit > steepest ? column : best;
      steepest = std::max(steepest, merit);
    }
    if (best < 0) break;
    const double gain = std::abs(gains[best]);
    total += gain * climb(best, gains[best] > 0 ? 1 : -1, meter.work);
  }
  return total < useless ? certify(row) : HUGE_VAL;
}

// Moves a tight variable off its limit until another one blocks, and returns how far it went.
double Packing::climb(Offset column, double sense, double& work) {
  const Index moving = tight_[column];
  double distance = limits_[moving];
  Offset blocking = -1;
  for (Offset slot = 0; slot < height_; ++slot) {
    const double rate = sense * rates(slot)[column], speed = std::abs(rate);
    const Index other = loose_[slot];
    const double rooms[2] = {totals_[other], limits_[other] - totals_[other]};
    const double room = std::abs(rooms[rate > 0]);
    if (room < distance * speed && speed > kLeastPivot) distance = room / speed, blocking = slot;
  }
  for (Offset slot = 0; slot < height_; ++slot)
    totals_[loose_[slot]] += sense * distance * rates(slot)[column];
  totals_[moving] += sense * distance;
  work += static_cast<double>(4 * (n_variables_ + height_));
  signed_ranges_[column] = -signed_ranges_[column];
  if (blocking < 0) return distance;

  const Index other = loose_[blocking];
  signed_ranges_[column] = sense * rates(blocking)[column] > 0 ? -limits_[other] : limits_[other];
  simd::search_kernels().exchange(tableau_.data(), width_, height_ + 1, blocking, column);
  std::swap(tight_[column], loose_[blocking]);
  std::swap(place_[moving], place_[other]);
  work += 0.3 * static_cast<double>(tableau_.size());
  return distance;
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
    const double weight = rates(height_)[column];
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
