// Some choice sets in doubles and increments, with their items and bundles numbered from 0: the
// form that the vertex walk and branch and bound work on.
//
// Buying nothing is here one more option of each set, of the empty bundle. So every customer takes
// an option, and brings its `net` less their surplus. Building one costs a pass over its options.
#pragma once

#include "model/choice_sets.hpp"

namespace itempricing::choice {

struct Option {
  double value, net;
  Index bundle, set;
};

struct Landscape {
  // With `markups`, a set keeps only the `breadth` options that have the most surplus at them.
  Landscape(const ChoiceSets& all, std::span<const Index> sets, std::span<const Money> markups = {},
            Index breadth = 0);

  Index n_items() const { return static_cast<Index>(items.size()); }
  Index n_sets() const { return static_cast<Index>(counts.size()); }
  std::span<const Option> options_of(Index set) const {
    return std::span(options).subspan(starts[set], starts[set + 1] - starts[set]);
  }
  double total(Index bundle, std::span<const double> markups) const {
    double sum = 0;
    bundles.for_each(bundle, [&](Index item, Index quantity) { sum += markups[item] * quantity; });
    return sum;
  }

  // The option that a set takes at the bundles' totals. Surpluses within `tie` count as equal.
  Index taken(Index set, std::span<const double> totals, double tie) const;
  double profit(std::span<const double> markups) const;

  // The best whole markups near these, of a few ways to round them.
  std::vector<double> rounded(std::span<const double> markups) const;
  // Between all markups and its own.
  std::vector<double> extract(std::span<const Money> all) const;
  void insert(std::span<const double> own, std::span<Money> all) const;

  std::vector<Index> items;  // The number that each has in the choice sets.
  std::vector<double> caps;
  Sparse bundles;  // The first is empty.
  std::vector<Option> options;
  std::vector<Index> starts{0};
  std::vector<double> counts;
  double scale = 1;  // The largest value.
  double noise = 0;  // Amounts this close may differ by rounding alone.
  bool is_unit_demand = true;
};

}  // namespace itempricing::choice
