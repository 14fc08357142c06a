// The pool: some of each trip's routes, held as choice sets, so that the methods for customers with
// a choice can set tolls. This is the path formulation of bilevel network pricing.
//
// Set k is trip k, and a route is one of its options: the bundle is the route's tolled items, and
// the value is the trip's limit less the route's cost. The routes are too many to list. So, as in
// column generation, a search adds those that travellers really take at the markups that it tries,
// until it finds no more.
#pragma once

#include <optional>

#include "model/choice_sets.hpp"
#include "network/network.hpp"

namespace itempricing::network {

struct Extension {
  std::optional<ChoiceSets> sets;  // This is empty if no route was new.
  std::vector<double> revenues;    // What each trip brings on the whole network.
};

// Adds the routes that are taken at these markups. It costs one scoring, and a copy of the sets.
Extension extend(const Network& network, const ChoiceSets& sets, std::span<const Money> markups,
                 int threads);

// The pool that has the routes of both pools.
ChoiceSets unite(const Network& network, const ChoiceSets& sets, const ChoiceSets& others);

struct Listing {
  ChoiceSets sets;
  // For each trip, a limit on the value of every undominated route that was not listed, or -1 if
  // there is none.
  std::vector<Money> unlisted_values;
};

// Adds each trip's `max_routes` cheapest undominated routes with tolls, spending about `work` at
// most on a trip. A route is dominated if another costs no more and has a subset of its tolls,
// since no tolls then make it the better one (Bui, Gendron and Carvalho).
Listing list_routes(const Network& network, const ChoiceSets& sets, Index max_routes, double work,
                    int threads, Control& control);

}  // namespace itempricing::network
