// Exact money: from doubles to whole units of a decimal grid, of 10^-decimals each.
//
// A double cannot hold 0.1, so it is taken to stand for the nearest decimal of up to 15 digits. An
// amount within rounding error of a grid point is that point, and any other is rounded down.
#pragma once

#include "runtime/types.hpp"

namespace itempricing {

constexpr int kMaxDecimals = 22;              // The last power of ten that a double holds exactly.
constexpr Money kSaturated = Money{1} << 62;  // Larger amounts stop here.

struct Rounded {
  Money units;
  bool exact;  // Whether the amount lay on the grid.
};

double power_of_ten(int exponent);

// `amount` must not be NaN.
Rounded to_units(double amount, int decimals);

// Converts each price. Throws a RowError for one that is not finite, or whose size would be lost.
std::vector<Money> exact_units(std::span<const double> prices, int decimals);

}  // namespace itempricing
