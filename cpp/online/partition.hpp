// Online pricing of graphs and hypergraphs (§7.2): choose each item with probability 1/k, give the
// others away, and run a digital-good rule on each chosen item. One digital good is the case of one
// item and k = 1.
//
// An item learns only from customers who want no other chosen item, so the goods are independent. A
// customer costs a pass over their bundle and at most one update of a rule.
#pragma once

#include "online/learner.hpp"

namespace itempricing::online {

std::unique_ptr<FullInformationLearner> make_blum_hartline(const Settings& settings);
std::unique_ptr<FullInformationLearner> make_bkrw(const Settings& settings);
std::unique_ptr<FullInformationLearner> make_partition(const Settings& settings);

std::unique_ptr<PostedPriceLearner> make_posted_blum_hartline(const Settings& settings);
std::unique_ptr<PostedPriceLearner> make_posted_bkrw(const Settings& settings);
std::unique_ptr<PostedPriceLearner> make_posted_partition(const Settings& settings);

}  // namespace itempricing::online
