// The max-plus convolution of piecewise-linear tables.
//
// This is Step 2 of §6's program. Two pieces convolve to the steeper one followed by the other, so
// the result is the upper envelope of two pieces for each pair. Nearly all pairs lie well under it,
// so the method is a branch and bound. It starts from a good guess, and prunes whole ranges of
// pairs by convolving a line above each range in the same way. The guess is always a feasible split
// and only rises, so the result is exact. At worst every pair is tested.
#pragma once

#include "dp/max_plus_pieces.hpp"
#include "runtime/team.hpp"

namespace itempricing::pieces {

struct OverBudget : std::exception {};

// Running out of work ends this program only, where `Stopped` ends the run. Any thread may call,
// and whether the work runs out does not depend on the order of the calls.
inline void charge_or_give_up(Meter& meter, std::int64_t work) {
  meter.add_shared(work);
  if (meter.work_left() < 0) throw OverBudget();
}

// h(t) = max over x of f(x) + g(t - x), for t up to `last`. Tables start at 0 and have no gaps.
Table convolve(const Table& f, const Table& g, Money last, Meter& meter, Team& team,
               Control& control);

}  // namespace itempricing::pieces
