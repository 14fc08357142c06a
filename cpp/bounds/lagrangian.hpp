// An upper bound on profit from relations between bundles, within a budget.
#pragma once

#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

// Receives, by bundle, numbers whose sum over a component bounds its profit. False ends the
// descent.
using BoundReport = std::function<bool(std::vector<double>)>;

// Reports a few times, on the calling thread; a later bound is usually lower. Throws `Stopped`.
void lagrangian_bound(const Curves& curves, std::span<const Money> markups, Budget budget,
                      int threads, Control& control, const BoundReport& report);

}  // namespace itempricing
