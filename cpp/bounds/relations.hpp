// Relations between the totals of bundles that hold at all prices.
//
// Bundles get additive hashes, so pairs with the same difference meet by sorting, at a cost of
// about pairs * log(pairs). Each match is then compared item by item: a false relation would break
// the bound. See "Relations" in docs/explanation/bounds.md.
#pragma once

#include <array>

#include "model/curves.hpp"
#include "runtime/control.hpp"

namespace itempricing {

// An item's markup, or the difference between the totals of two bundles, which no one pays.
struct Link {
  Index plus, minus;  // Bundles; an item has its number in `plus` and -1 in `minus`.
  bool is_signed;     // Whether it can be negative.
};

// Over totals: the bundles' come first, then the links'. It says that members[0] + members[1]
// equals members[2] or, if that is -1, that members[0] is at most members[1].
struct Relation {
  std::array<Index, 3> members;

  int arity() const { return members[2] < 0 ? 2 : 3; }
};

struct Relations {
  std::vector<Link> links;
  std::vector<Relation> all;
};

// Nested bundles, bundles of two items, and up to `limit` other sums, chosen for the revenue that
// they touch. Throws `Stopped`.
Relations find_relations(const Curves& curves, std::int64_t limit, double work, Control& control);

}  // namespace itempricing
