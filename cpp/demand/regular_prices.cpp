#include "demand/regular_prices.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace itempricing::demand {
namespace {

// A series has at most this many regular prices. More would follow long inflation more closely.
constexpr std::size_t kMaxLevels = 48;

// Returns the candidates for the regular price in descending order. They are the prices that lasted
// longest, no two of them within the tolerance.
std::vector<double> candidate_levels(const PriceObservations& observed, Offset begin, Offset end,
                                     double tolerance) {
  std::map<double, double> durations;
  for (Offset at = begin; at < end; ++at) {
    durations[observed.log_prices[at]] += observed.costs_above[at];
  }
  std::vector<std::pair<double, double>> longest_first;
  for (const auto& [price, duration] : durations) longest_first.emplace_back(duration, price);
  std::ranges::sort(longest_first, std::greater());

  std::vector<double> levels;
  for (const auto& candidate : longest_first) {
    const double price = candidate.second;
    const auto is_near = [&](double level) { return std::abs(level - price) < tolerance; };
    if (std::ranges::none_of(levels, is_near)) levels.push_back(price);
    if (levels.size() == kMaxLevels) break;
  }
  std::ranges::sort(levels, std::greater());
  return levels;
}

// Lets each level be reached by one change of price, and records in `origins` from which level.
// Levels descend, so a cut comes from the cheapest path to an earlier one and a rise from a later.
void allow_change(std::vector<double>& totals, const ChangeCosts& costs, std::uint8_t* origins) {
  const int n_levels = static_cast<int>(totals.size());
  double before[kMaxLevels];
  std::ranges::copy(totals, before);
  const auto relax = [&](int level, int& cheapest, double cost) {
    if (before[cheapest] + cost < totals[level]) {
      totals[level] = before[cheapest] + cost;
      origins[level] = static_cast<std::uint8_t>(cheapest);
    }
    if (before[level] < before[cheapest]) cheapest = level;
  };
  for (int level = 0; level < n_levels; ++level) origins[level] = static_cast<std::uint8_t>(level);
  int cheapest_higher = 0;
  for (int level = 1; level < n_levels; ++level) relax(level, cheapest_higher, costs.cut);
  int cheapest_lower = n_levels - 1;
  for (int level = n_levels - 2; level >= 0; --level) relax(level, cheapest_lower, costs.rise);
}

}  // namespace

std::vector<double> regular_prices(const PriceObservations& observed, const ChangeCosts& costs) {
  std::vector<double> regular(observed.log_prices.size());
  std::vector<std::uint8_t> origins;
  for (Offset series = 0; series + 1 < length(observed.starts); ++series) {
    const Offset begin = observed.starts[series];
    const Offset end = observed.starts[series + 1];
    if (begin == end) continue;
    const std::vector<double> levels = candidate_levels(observed, begin, end, costs.tolerance);
    const Offset n_levels = length(levels);

    // totals[level] is the least cost of a step function so far that ends on that level.
    std::vector<double> totals(levels.size(), 0.0);
    origins.resize((end - begin) * n_levels);
    for (Offset at = begin; at < end; ++at) {
      allow_change(totals, costs, &origins[(at - begin) * n_levels]);
      for (Offset level = 0; level < n_levels; ++level) {
        const double excess = observed.log_prices[at] - levels[level];
        if (excess >= costs.tolerance) totals[level] += observed.costs_above[at];
        if (excess <= -costs.tolerance) totals[level] += observed.costs_below[at];
      }
    }

    // Of equally cheap endings the first wins, which is the highest price.
    Offset level = std::ranges::min_element(totals) - totals.begin();
    for (Offset at = end - 1; at >= begin; --at) {
      regular[at] = levels[level];
      level = origins[(at - begin) * n_levels + level];
    }
  }
  return regular;
}

}  // namespace itempricing::demand
