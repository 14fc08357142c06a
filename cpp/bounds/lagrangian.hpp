// An upper bound on profit from relations between bundles, within a budget.
//
// It finds relations, then lowers their dual (dual.hpp) in stages. Each stage has twice the bins
// and less smoothing than the last, and ends with a certificate, so every report is a valid bound
// by itself. The budget sets the numbers of relations, stages and sweeps. See
// docs/explanation/bounds.md.
#pragma once

#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

// Receives a number for each bundle, whose sum over a component bounds that component's
// profit. Returning false ends the run.
using BoundReport = std::function<bool(std::vector<double>)>;

// Calls `report` after each stage, on the calling thread; a later bound is usually lower. The
// `markups` only place the bins. Throws `Stopped`.
void lagrangian_bound(const Curves& curves, std::span<const Money> markups, Budget budget,
                      int threads, Control& control, const BoundReport& report);

}  // namespace itempricing
