// Online pricing of a highway: §7.3 for prefixes, and §7.3 inside Theorem 3's split for intervals.
//
// The highway is split into chains (highway_split.hpp), and a perturbed leader picks a price level
// for each of their prefixes (perturbed_leader.hpp). Totals never fall along a chain, so no price
// is negative. The table has a cell for each segment and level, however long the stream. With
// posted prices, random probes estimate the gains, after McMahan and Blum.
#pragma once

#include "online/learner.hpp"

namespace itempricing::online {

std::unique_ptr<FullInformationLearner> make_common_endpoint(const Settings& settings);
std::unique_ptr<PostedPriceLearner> make_posted_common_endpoint(const Settings& settings);

std::unique_ptr<FullInformationLearner> make_highway(const Settings& settings);
std::unique_ptr<PostedPriceLearner> make_posted_highway(const Settings& settings);

}  // namespace itempricing::online
