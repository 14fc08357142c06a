// The landscape of some choice sets: their profit as a function of the markups, in the form that
// the vertex walk and branch and bound work on.
//
// It is a compact copy, in doubles and increments, with its items and bundles numbered from 0.
// Buying nothing is here one more option of each set, of the empty bundle. So every customer takes
// an option, and brings its net value less their surplus. Building one costs a pass over its
// options.
#pragma once

#include "model/choice_sets.hpp"

namespace itempricing::choice {

struct Option {
  double value;
  double net;  // The value less the seller's cost, which customer and seller divide between them.
  Index bundle;
  Index set;
};

struct Landscape {
  // Copies the given `sets` of `all`. With a `breadth` above 0, a set keeps only that many options:
  // those with the most surplus at `markups`.
  Landscape(const ChoiceSets& all, std::span<const Index> sets, std::span<const Money> markups = {},
            Index breadth = 0);

  Index n_items() const { return static_cast<Index>(items.size()); }
  Index n_sets() const { return static_cast<Index>(counts.size()); }
  std::span<const Option> options_of(Index set) const {
    return std::span(options).subspan(starts[set], starts[set + 1] - starts[set]);
  }
  // A bundle's total is the sum of its items' markups.
  double total(Index bundle, std::span<const double> markups) const {
    double sum = 0;
    bundles.for_each(bundle, [&](Index item, Index quantity) { sum += markups[item] * quantity; });
    return sum;
  }

  // The option that a set takes at the bundles' totals. Surpluses within `tie` count as equal, and
  // the earlier option then wins.
  Index taken(Index set, std::span<const double> totals, double tie) const;
  double profit(std::span<const double> markups) const;

  // Rounds the markups to whole ones in a few ways, and returns the most profitable.
  std::vector<double> rounded(std::span<const double> markups) const;
  // These copy the markups of its items out of those of the whole market, and back into them.
  std::vector<double> extract(std::span<const Money> all) const;
  void insert(std::span<const double> local, std::span<Money> all) const;

  std::vector<Index> items;  // Each item's number in the whole market.
  std::vector<double> caps;
  Sparse bundles;  // Bundle 0 is the empty one.
  std::vector<Option> options;
  std::vector<Index> starts{0};  // Set s has the options starts[s] ... starts[s + 1] - 1.
  std::vector<double> counts;    // The customers of each set.
  double noise = 0;              // Amounts this close may differ by rounding alone.
  bool is_unit_demand = true;    // Whether every option is one unit of one item.
};

// A few roundings of a double change it by at most this fraction.
constexpr double kRelativeNoise = 4e-15;

}  // namespace itempricing::choice
