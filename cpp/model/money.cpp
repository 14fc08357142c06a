#include "model/money.hpp"

#include <cmath>

#include "simd/evaluate.hpp"

namespace itempricing {

double power_of_ten(int exponent) {
  static constexpr double kPowers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                       1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  require(exponent >= 0 && exponent <= kMaxDecimals, "decimals out of range");
  return kPowers[exponent];
}

Rounded to_units(double amount, int decimals) {
  const double scaled = amount * power_of_ten(decimals);
  const double size = std::abs(scaled);
  if (size >= static_cast<double>(kSaturated))
    return {amount < 0 ? -kSaturated : kSaturated, false};
  if (size >= 1e15) {
    // Digits past the fifteenth are noise from the binary form.
    int dropped = 1;
    while (size >= power_of_ten(15 + dropped)) ++dropped;
    const double digits = dropped <= decimals ? amount * power_of_ten(decimals - dropped)
                                              : amount / power_of_ten(dropped - decimals);
    return {std::llround(digits) * static_cast<Money>(power_of_ten(dropped)), true};
  }
  const double nearest = std::nearbyint(scaled);
  const double noise = size * simd::kSnap;
  const bool was_rounded_up = nearest - scaled > noise;
  return {static_cast<Money>(nearest) - was_rounded_up, std::abs(nearest - scaled) <= noise};
}

std::vector<Money> exact_units(std::span<const double> prices, int decimals) {
  std::vector<Money> units(prices.size());
  bool negative = false;
  bool saturated = false;
  for (Offset i = 0; i < length(prices); ++i) {
    if (!std::isfinite(prices[i])) throw RowError(i, "is missing or not finite");
    units[i] = to_units(prices[i], decimals).units;
    negative |= units[i] < 0;
    saturated |= std::abs(units[i]) == kSaturated;
    // Alone, a saturated price is above every value. Beside a negative one its size would matter.
    if (negative && saturated) throw RowError(i, "overflows: it is far beyond the market's values");
  }
  return units;
}

}  // namespace itempricing
