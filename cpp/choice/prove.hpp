// Branch and bound for customers with a choice, one component at a time. See node.hpp for a node.
//
// The node with the highest bound goes first, so the bound falls steadily and holds whenever the
// search stops. Once the open nodes fill their memory, new ones are finished depth first. The time
// is exponential in the customers, or in the items if those are few.
#pragma once

#include "model/choice_sets.hpp"
#include "proof/prove.hpp"

namespace itempricing::choice {

// As `prove` on curves. Under a budget of work the result does not depend on `threads`.
Proof prove(const ChoiceSets& sets, std::span<const Money> start, double gap, Budget budget,
            int threads, Control& control);

}  // namespace itempricing::choice
