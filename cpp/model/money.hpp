// From doubles to whole units of a decimal grid. A double stands for a decimal of up to 15 digits.
#pragma once

#include "runtime/types.hpp"

namespace itempricing {

constexpr int kMaxDecimals = 22;              // The last power of ten that a double holds exactly.
constexpr Money kSaturated = Money{1} << 62;  // Larger amounts stop here.

struct Rounded {
  Money units;  // Rounded down.
  bool exact;
};

double power_of_ten(int exponent);

// `amount` must not be NaN.
Rounded to_units(double amount, int decimals);

// The same for prices. Throws a RowError for one that is not finite, or whose size would be lost.
std::vector<Money> exact_units(std::span<const double> prices, int decimals);

}  // namespace itempricing
