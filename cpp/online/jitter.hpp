// `auto` with posted prices: jitter every price a little, and follow the revenue.
//
// A customer reacts only to the total T of a bundle. If its jitter has mean 0 and variance V, then
// revenue * jitter / V estimates the slope of the smoothed revenue in T, which is the slope in the
// price of each of its items. The estimate is 0 for a customer who buys nothing, so it does not
// matter that their bundle is unknown, and a round touches only the items that were bought.
//
// A slope leads only to the nearest peak. Trials look further: for all prices at once in
// price_level.hpp, and for one item in item_trials.hpp.
//
// The state has a fixed size for each item. It is not from the paper and promises no bound;
// docs/explanation/online-auto.md has what it earns.
#pragma once

#include "online/learner.hpp"

namespace itempricing::online {

std::unique_ptr<PostedPriceLearner> make_posted_jitter(const Settings& settings);

}  // namespace itempricing::online
