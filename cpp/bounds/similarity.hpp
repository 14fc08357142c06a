// A quick estimate of whether relations between bundles will bind.
//
// Every bundle is compared with a sample of 64, drawn by revenue and held as the bits of one word.
// No bound depends on the estimate for its validity.
#pragma once

#include "model/curves.hpp"

namespace itempricing {

// About the share of the sum over bundles that comes from bundles with a close relative: one that
// is much alike or, for a bundle of one or two items, another such that shares an item. One pass.
double related_share(const Curves& curves);

}  // namespace itempricing
