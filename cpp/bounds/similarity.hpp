// A quick estimate of whether relations between bundles will bind.
//
// Every bundle is compared with a sample of 64, drawn by revenue and held as the bits of one word.
// No bound depends on the estimate for its validity.
#pragma once

#include "model/curves.hpp"

namespace itempricing {

// Estimates, in one pass, the share of the trivial bound (the sum of each bundle's best
// revenue) that comes from bundles with a close relative. That is another bundle that is much
// alike or, among bundles of one or two items, one that shares an item.
double related_share(const Curves& curves);

}  // namespace itempricing
