// The kernel of the partition algorithms (paper §3, §4): price some items, leave the rest free.
//
// A bundle with exactly one chosen item depends on that markup alone, so chosen items are priced
// independently, each by one sort of its breakpoints. Trials share nothing, so the number of
// threads changes no result.
#pragma once

#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

class PartitionPricer {
 public:
  explicit PartitionPricer(const Curves& curves);  // The curves must outlive the pricer.

  struct Trials {
    std::vector<Money> markups;   // One run of n_items for each trial.
    std::vector<double> profits;  // Minus infinity for a trial that a stop cut short.
  };

  // `chosen` holds one run of n_items flags for each trial. A chosen item gets its best markup over
  // the bundles in which no other is chosen, the others get 0, and all bundles count in the profit.
  Trials price(std::span<const bool> chosen, std::int64_t trials, int threads,
               Control& control) const;

  // Returns, for each item, what its best markup adds to the profit when all other markups are 0.
  // Offsets count only if asked for. For long intervals this is an upper bound. Throws Stopped.
  std::vector<double> gains_alone(bool with_offsets, int threads, Control& control) const;

  // Colours the items with small numbers, so that no bundle has a colour twice. Throws Stopped.
  std::vector<Index> colours(Control& control) const;

 private:
  struct Workspace;

  double price_lists(Money* markups, Workspace& space, Control& control) const;
  double price_intervals(const bool* chosen, Money* markups, Workspace& space,
                         Control& control) const;
  std::vector<double> interval_gains(bool with_offsets, Control& control) const;

  const Curves& curves_;
  bool indexed_ = true;  // False for long intervals, which would make `wanted_by_` too large.
  Sparse wanted_by_;     // For each item, its bundles and its quantity in them.
  double floor_profit_;  // The profit when every markup is 0.
};

}  // namespace itempricing
