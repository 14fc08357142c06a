// The online learners by name (§7). Each name has a learner for both models of §7.1, full
// information and posted prices. Python reads its list of methods from here.
#pragma once

#include "online/learner.hpp"

namespace itempricing::online {

// The settings that a simulation takes from its market, unless they are given.
enum Needs { kNothing = 0, kValueLimit = 1, kBundleLimit = 2, kBoth = kValueLimit | kBundleLimit };

struct Method {
  const char* name;
  std::unique_ptr<FullInformationLearner> (*make)(const Settings&);
  Needs needs;
  std::unique_ptr<PostedPriceLearner> (*make_posted)(const Settings&);
  Needs posted_needs;
};

std::span<const Method> catalog();
const Method& find_method(std::string_view name);  // Throws if there is none.

}  // namespace itempricing::online
