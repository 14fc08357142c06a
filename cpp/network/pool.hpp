// Some of each trip's routes, as choice sets, so that the methods for those work on a network.
//
// A route is an option: its bundle is its tolls, and its value the trip's limit less its cost. Set
// k is trip k. The routes are too many to list, so a search adds those that travellers really take
// at the markups that it tries, until it finds no more.
#pragma once

#include <optional>

#include "model/choice_sets.hpp"
#include "network/network.hpp"

namespace itempricing::network {

struct Extension {
  std::optional<ChoiceSets> sets;  // None if no route was new.
  std::vector<double> revenues;    // By trip, on the network itself.
};

// Adds the routes that are taken at these markups. It costs one scoring, and a copy of the sets.
Extension extend(const Network& network, const ChoiceSets& sets, std::span<const Money> markups,
                 int threads);

// The routes of both.
ChoiceSets unite(const Network& network, const ChoiceSets& sets, const ChoiceSets& others);

struct Listing {
  ChoiceSets sets;
  std::vector<Money> rest;  // By trip: no route that is left out has a higher value. -1 if none is.
};

// Adds each trip's `most` cheapest routes, of those that some markups could make its best. A route
// is no such route if another costs no more and has only some of its tolls (Bui, Gendron and
// Carvalho). It is an A* search over pairs of a node and the tolls so far, for `work` on each trip.
Listing list_routes(const Network& network, const ChoiceSets& sets, Index most, double work,
                    int threads, Control& control);

}  // namespace itempricing::network
