// Finds relations: linear constraints between the totals of bundles that hold at all prices.
// A bundle's total is the sum of the markups of its items.
//
// Bundles get additive hashes, so pairs with the same difference meet by sorting, at a cost
// of about pairs * log(pairs). Each match is then compared item by item, because a false
// relation would break the bound. See "Relations" in docs/explanation/bounds.md.
#pragma once

#include <array>

#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

// An auxiliary total, which earns nothing and only ties others together. It is the total of
// bundle `plus` less that of bundle `minus` or, if `minus` is -1, the markup of item `plus`.
struct Link {
  Index plus;
  Index minus;
  bool is_signed;  // Whether it can be negative.
};

// Says that members[0] + members[1] equals members[2] (a sum) or, if members[2] is -1, that
// members[0] is at most members[1] (an order). Members are totals, numbered with the bundles
// first and the links after them.
struct Relation {
  std::array<Index, 3> members;

  int arity() const { return members[2] < 0 ? 2 : 3; }
};

struct Relations {
  std::vector<Link> links;
  std::vector<Relation> all;
};

// Returns orders between nested bundles, a sum for each bundle of two items, and up to
// `limit` other sums, chosen for the revenue that they touch. `work` limits the pairs that
// are compared. Throws `Stopped`.
Relations find_relations(const Curves& curves, std::int64_t limit, double work, Control& control);

}  // namespace itempricing
