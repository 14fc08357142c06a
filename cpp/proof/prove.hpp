// Branch and bound on each component, to a proof or as low a bound as the budget buys.
//
// Every component first gets a quick try at a proof; the rest then share the budget, smallest
// first. The quick tries are not charged to it, and together take at most as much work again. Only
// the root's relaxation and finished passes lower a bound, so it holds wherever the run stops. A
// proof takes exponential time at worst. See docs/explanation/proofs.md.
#pragma once

#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

struct Proof {
  std::vector<Money> markups;
  std::vector<double> bounds;  // By component; infinite where nothing was shown.
};

// The bundles must be lists. Stops in each component once its bound is within `gap` of its profit,
// relatively. With a budget of work alone, the result does not depend on `threads`.
Proof prove(const Curves& curves, std::span<const Money> start, double gap, Budget budget,
            int threads, Control& control);

}  // namespace itempricing
