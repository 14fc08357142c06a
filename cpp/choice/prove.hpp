// Branch and bound for customers with a choice, one component at a time. See node.hpp for a node.
//
// The search is best first: the node with the highest bound goes next, so the bound falls steadily
// and holds whenever the search stops. Once the open nodes fill their memory, new ones are finished
// depth first. The time is exponential in the customers, or in the items if those are few.
#pragma once

#include "model/choice_sets.hpp"
#include "proof/prove.hpp"

namespace itempricing::choice {

// Improves the markups `start` and bounds each component, until its bound is within the relative
// `gap` of its profit. Components get parts of the budget in proportion to their sets. Under a
// budget of work alone, the result does not depend on `threads`.
Proof prove(const ChoiceSets& sets, std::span<const Money> start, double gap, Budget budget,
            int threads, Control& control);

}  // namespace itempricing::choice
