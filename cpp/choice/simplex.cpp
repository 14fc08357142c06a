#include "choice/simplex.hpp"

#include <algorithm>
#include <cmath>

namespace itempricing::choice {
namespace {

struct SimplexParams {
  // A solve takes a few pivots for each variable. After this many it is taken to be cycling.
  Index max_pivots_per_variable = 30;
  // A smaller rate may be rounding error, and a pivot on it would ruin the inverse.
  double min_pivot = 1e-9;
  // The work of choosing a pivot, for each term of a row and for each variable.
  double work_per_term = 2;
  Index work_per_variable = 10;
};
constexpr SimplexParams kParams;

// The Lagrangian bound from `multipliers`, which are pairs of a row and its multiplier. The rows
// move into the objective, and each variable goes to the end of the box that its reduced cost
// favours. Multipliers that are not positive, or whose row is not among `rows`, count as 0.
double safe_bound(std::vector<double> reduced_costs, std::span<const double> low,
                  std::span<const double> high, const Rows& rows,
                  std::span<const Term> multipliers) {
  double bound = 0;
  double magnitude = 0;
  for (Offset i = 0; i < length(reduced_costs); ++i)
    magnitude += std::abs(reduced_costs[i]) * high[i];
  for (const auto& [row, multiplier] : multipliers) {
    if (row >= rows.count() || !(multiplier > 0)) continue;
    bound += multiplier * rows.limits[row];
    magnitude += multiplier * std::abs(rows.limits[row]);
    for (const auto& [i, weight] : rows[row]) {
      reduced_costs[i] -= multiplier * weight;
      magnitude += multiplier * std::abs(weight) * high[i];
    }
  }
  for (Offset i = 0; i < length(reduced_costs); ++i)
    bound += reduced_costs[i] * (reduced_costs[i] > 0 ? high[i] : low[i]);
  return bound + kSumError * magnitude;
}

}  // namespace

// The basis is n rows that are tight at `point`. Their multipliers are never negative and combine
// them into the objective, so the point is optimal as soon as it violates no other row.
Optimum maximize(std::span<const double> objective, std::span<const double> low,
                 std::span<const double> high, const Rows& given, double tolerance, double& work) {
  const auto n = static_cast<Index>(objective.size());
  Rows rows = given;  // The faces of the box are added to these.
  std::vector<double> point(n);
  std::vector<Term> basis(n);  // Each tight row, with its multiplier.
  // Edge k is the direction that loosens row k of the basis by 1 and keeps the others tight.
  std::vector<double> edges(Offset{n} * n);
  std::vector<double> rates(n);  // How fast each edge lowers the entering row.
  for (Index i = 0; i < n; ++i) {
    const Index upper_face = rows.count();
    rows.terms.emplace_back(i, 1.0);
    rows.end_row(high[i]);
    const Index lower_face = rows.count();
    rows.terms.emplace_back(i, -1.0);
    rows.end_row(-low[i]);
    const bool is_at_high = objective[i] >= 0;
    point[i] = is_at_high ? high[i] : low[i];
    basis[i] = {is_at_high ? upper_face : lower_face, std::abs(objective[i])};
    edges[Offset{i} * n + i] = is_at_high ? -1 : 1;
  }
  const auto dot = [&](Index row, const double* x) {
    double sum = 0;
    for (const auto& [i, weight] : rows[row]) sum += weight * x[i];
    return sum;
  };
  for (Index pivots = 0; pivots < kParams.max_pivots_per_variable * n; ++pivots) {
    work += kParams.work_per_term * static_cast<double>(rows.terms.size()) +
            kParams.work_per_variable * n;

    // The most violated row enters the basis.
    Index entering = -1;
    double worst_violation = tolerance;
    for (Index row = 0; row < rows.count(); ++row) {
      const double violation = dot(row, point.data()) - rows.limits[row];
      if (violation > worst_violation) {
        worst_violation = violation;
        entering = row;
      }
    }
    if (entering < 0) break;

    // The ratio test: as the entering row's multiplier grows, the first to reach 0 leaves.
    Index leaving = -1;
    double dual_step = HUGE_VAL;
    for (Index k = 0; k < n; ++k) {
      rates[k] = -dot(entering, &edges[Offset{k} * n]);
      if (rates[k] > kParams.min_pivot && basis[k].second / rates[k] < dual_step) {
        dual_step = basis[k].second / rates[k];
        leaving = k;
      }
    }
    if (leaving < 0) {
      // The dual is unbounded. Its ray proves that no point is feasible if it bounds the objective
      // 0 by a negative number (Farkas' lemma).
      std::vector<Term> ray{{entering, 1.0}};
      for (Index k = 0; k < n; ++k) ray.emplace_back(basis[k].first, -rates[k]);
      if (safe_bound(std::vector<double>(n), low, high, given, ray) < 0) return {point, -HUGE_VAL};
      break;
    }

    // Follow the leaving row's edge until the entering row is tight, and update the other edges so
    // that they keep it tight.
    double* pivot_edge = &edges[Offset{leaving} * n];
    for (Index i = 0; i < n; ++i) {
      pivot_edge[i] /= rates[leaving];
      point[i] += worst_violation * pivot_edge[i];
    }
    for (Index k = 0; k < n; ++k) {
      if (k == leaving || rates[k] == 0) continue;
      basis[k].second = std::max(basis[k].second - dual_step * rates[k], 0.0);
      for (Index i = 0; i < n; ++i) edges[Offset{k} * n + i] -= rates[k] * pivot_edge[i];
      work += n;
    }
    basis[leaving] = {entering, dual_step};
  }
  for (Index i = 0; i < n; ++i) point[i] = std::clamp(point[i], low[i], high[i]);
  return {point, safe_bound({objective.begin(), objective.end()}, low, high, given, basis)};
}

}  // namespace itempricing::choice
