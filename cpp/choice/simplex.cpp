#include "choice/simplex.hpp"

#include <algorithm>
#include <cmath>

namespace itempricing::choice {
namespace {

constexpr Index kPivotsPerVariable = 30;  // It takes a few. Many more mean that it is cycling.
constexpr double kSumError = 1e-14;       // Of the terms of a bound.

// The bound from multipliers of some rows: each variable goes to the end that suits what is left.
double safe_bound(std::vector<double> gains, std::span<const double> low,
                  std::span<const double> high, const Rows& rows,
                  std::span<const Term> multipliers) {
  double bound = 0, size = 0;
  for (Offset i = 0; i < length(gains); ++i) size += std::abs(gains[i]) * high[i];
  for (const auto& [row, multiplier] : multipliers) {
    if (row >= rows.count() || !(multiplier > 0)) continue;
    bound += multiplier * rows.limits[row], size += multiplier * std::abs(rows.limits[row]);
    for (const auto& [i, weight] : rows[row])
      gains[i] -= multiplier * weight, size += multiplier * std::abs(weight) * high[i];
  }
  for (Offset i = 0; i < length(gains); ++i) bound += gains[i] * (gains[i] > 0 ? high[i] : low[i]);
  return bound + kSumError * size;
}

}  // namespace

Optimum maximize(std::span<const double> gains, std::span<const double> low,
                 std::span<const double> high, const Rows& given, double tolerance, double& work) {
  const auto n = static_cast<Index>(gains.size());
  Rows rows = given;
  std::vector<double> point(n), edges(Offset{n} * n), rates(n);  // Edge k loosens tight row k.
  std::vector<Term> tight(n);                                    // Each row, and its multiplier.
  for (Index i = 0; i < n; ++i) {
    rows.terms.emplace_back(i, 1.0), rows.end_row(high[i]);
    rows.terms.emplace_back(i, -1.0), rows.end_row(-low[i]);
    const bool is_up = gains[i] >= 0;
    point[i] = is_up ? high[i] : low[i];
    tight[i] = {rows.count() - 1 - is_up, std::abs(gains[i])};
    edges[Offset{i} * n + i] = is_up ? -1 : 1;
  }
  const auto dot = [&](Index row, const double* x) {
    double sum = 0;
    for (const auto& [i, weight] : rows[row]) sum += weight * x[i];
    return sum;
  };
  for (Index pivots = 0; pivots < kPivotsPerVariable * n; ++pivots) {
    work += 2 * static_cast<double>(rows.terms.size()) + 10 * n;
    Index entering = -1, leaving = -1;
    double excess = tolerance, step = HUGE_VAL;
    for (Index row = 0; row < rows.count(); ++row) {
      if (const double over = dot(row, point.data()) - rows.limits[row]; over > excess)
        excess = over, entering = row;
    }
    if (entering < 0) break;
    for (Index k = 0; k < n; ++k) {
      rates[k] = -dot(entering, &edges[Offset{k} * n]);
      if (rates[k] > 1e-9 && tight[k].second / rates[k] < step)
        step = tight[k].second / rates[k], leaving = k;
    }
    if (leaving < 0) {  // These multipliers prove that there is no point, if they bound 0 below 0.
      std::vector<Term> ray{{entering, 1.0}};
      for (Index k = 0; k < n; ++k) ray.emplace_back(tight[k].first, -rates[k]);
      if (safe_bound(std::vector<double>(n), low, high, given, ray) < 0) return {point, -HUGE_VAL};
      break;
    }
    double* moved = &edges[Offset{leaving} * n];
    for (Index i = 0; i < n; ++i) point[i] += excess * (moved[i] /= rates[leaving]);
    for (Index k = 0; k < n; ++k) {
      if (k == leaving || rates[k] == 0) continue;
      tight[k].second = std::max(tight[k].second - step * rates[k], 0.0);
      for (Index i = 0; i < n; ++i) edges[Offset{k} * n + i] -= rates[k] * moved[i];
      work += n;
    }
    tight[leaving] = {entering, step};
  }
  for (Index i = 0; i < n; ++i) point[i] = std::clamp(point[i], low[i], high[i]);
  return {point, safe_bound({gains.begin(), gains.end()}, low, high, given, tight)};
}

}  // namespace itempricing::choice
