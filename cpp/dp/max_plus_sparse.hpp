// The max-plus convolution of piecewise-linear tables.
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
