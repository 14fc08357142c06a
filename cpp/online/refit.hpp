// `auto` with full information: fit prices to a sample of the history at growing intervals.
//
// Each refit gives several candidate price lists, from one price for all items to a close fit. How
// close a fit pays depends on the market and on the size of the sample, so every candidate is
// scored out of sample, on the customers who come after it was fitted. The one that has lately
// earned most is posted.
//
// A refit's budget is work, never time, and grows with the customers since the last: about 4 µs for
// each. It is not from the paper and promises no bound; docs/explanation/online-auto.md has what it
// earns.
#pragma once

#include "online/learner.hpp"

namespace itempricing::online {

std::unique_ptr<FullInformationLearner> make_refit(const Settings& settings);

}  // namespace itempricing::online
