// A road network with tolls, and the trips over it: the lower level of bilevel network pricing, in
// the model of Labbé, Marcotte and Savard. The seller sets the tolls, and the travellers respond.
//
// A traveller takes the route with the least generalized cost, which is its cost plus its tolls,
// and among equals the one that earns the seller most (the optimistic rule). They stay home if that
// generalized cost is above their trip's limit. Money is whole units of the market's grid, so every
// result is exact on any number of threads. Scoring costs one run of Dijkstra's algorithm for each
// origin, or where that is cheaper, one search of a contraction hierarchy for each trip.
//
// Travellers who value time differently see different costs on the same links. So each trip belongs
// to a class, each class has its own link costs, and the classes are routed one after another.
#pragma once

#include <functional>
#include <memory>

#include "model/money.hpp"
#include "runtime/control.hpp"
#include "runtime/wide.hpp"

namespace itempricing::network {

// The generalized cost of a node that cannot be reached. As a toll it closes the link.
constexpr Money kUnreachable = kSaturated;

struct Link {
  Index to;
  Index item;  // The item whose price is its toll, or -1 if it has none.
  Index from;
  Index number;  // Its place among the links as they were given.
};

// The links that leave node v are links[starts[v]] ... links[starts[v + 1] - 1].
struct Graph {
  Graph(Index n_nodes, std::vector<Link> unsorted);
  Graph reversed() const;
  Index n_nodes() const { return static_cast<Index>(starts.size() - 1); }

  std::vector<Index> starts;
  std::vector<Link> links;
};

// What a route costs the traveller, and what it earns the seller.
struct Label {
  Money generalized_cost;
  Money margin;
};

struct Contraction;

// The travellers' routes from one origin to the other nodes.
//
// It is Dijkstra's algorithm with a ring of buckets in place of a heap. The nodes of a bucket are
// scanned in any order, and again if their label improves. A bucket is about as wide as a short
// link, so that seldom happens.
class Routes {
 public:
  // Both spans are by link, in the graph's order, and must outlive this. A link's margin is what
  // the seller earns from one traveller on it.
  Routes(const Graph& graph, std::span<const Money> generalized_costs,
         std::span<const Money> margins);

  // Finds the routes from `origin`. It stops once those to the `targets` are final; with no
  // targets, it finds them all.
  void start_from(Index origin, std::span<const Index> targets);
  // Takes a route that was found elsewhere, with its links last first. Only the destination may
  // then be asked about.
  void adopt(Index origin, Index destination, Label label, std::span<const Index> links);
  Money generalized_cost(Index node) const { return labels_[node].generalized_cost; }
  Money margin(Index node) const { return labels_[node].margin; }
  // Calls visit(link) for each link of the route to a node that was reached, last first.
  template <class Visit>
  void trace(Index node, Visit visit) const {
    for (; last_links_[node] >= 0; node = graph_.links[last_links_[node]].from)
      visit(graph_.links[last_links_[node]]);
  }

 private:
  // A node that waits to be scanned. The entry is stale if the node's label has since become
  // cheaper.
  struct Entry {
    Money generalized_cost;
    Index node;
  };
  void push(Entry entry);
  bool next_bucket();
  void scan(Index node);

  const Graph& graph_;
  std::span<const Money> generalized_costs_;
  std::span<const Money> margins_;
  std::vector<Label> labels_;      // The best route to each node so far.
  std::vector<Index> last_links_;  // The last link of the route to each node, or -1 at the origin.
  std::vector<char> is_target_;

  int shift_ = 0;     // A generalized cost shifted right by this is its bucket's number.
  Money bucket_ = 0;  // The number of the bucket being scanned.
  std::vector<std::vector<Entry>> ring_;  // The buckets from `bucket_` on, modulo the ring's size.
  Offset n_in_ring_ = 0;
  std::vector<Entry> overflow_;  // The entries that were beyond the ring when they came.
  Money first_overflow_bucket_ = 0;
};

struct Network {
  // Links and trips are given by their columns. `link_costs` fall on the traveller, and
  // `item_costs` on the seller, for each use of a tolled link. A formulation measures tolls from
  // their floors: it adds the floor to the link's cost and takes it off the item's. So an item's
  // cost may be negative, but only on a link whose own cost is then positive.
  // `link_costs` has those of all links for class 0, then for class 1, and so on.
  Network(Index n_nodes, std::vector<Index> tails, std::vector<Index> heads,
          std::vector<Money> link_costs, std::vector<Index> link_items, std::vector<Index> origins,
          std::vector<Index> destinations, std::vector<Money> limits,
          std::vector<std::int64_t> counts, std::vector<Money> item_costs, int decimals,
          std::vector<Index> classes);

  Index n_rows() const { return static_cast<Index>(origins.size()); }
  Index n_items() const { return static_cast<Index>(item_costs.size()); }
  // What the links cost a traveller of this class, by `Link::number`.
  std::span<const Money> costs_for(Index travel_class) const {
    return std::span(link_costs).subspan(travel_class * tails.size(), tails.size());
  }

  // Calls visit(trip, routes) for every trip, on several threads, with the routes from its origin
  // at these tolls.
  void travel(std::span<const Money> tolls, int threads,
              const std::function<void(Index, const Routes&)>& visit) const;
  bool is_made(Index trip, const Routes& routes) const {
    return routes.generalized_cost(destinations[trip]) <= std::min(limits[trip], kUnreachable - 1);
  }

  // These score prices exactly, as in model/evaluator.hpp. `buys` marks the trips that are made.
  std::vector<Wide> profits(std::span<const double> prices, Offset vectors, int threads) const;
  Wide sell(std::span<const double> prices, std::span<bool> buys, int threads = 1) const;

  Index n_nodes;
  // These are by link. A link runs from its tail to its head.
  std::vector<Index> tails;
  std::vector<Index> heads;
  std::vector<Index> link_items;
  std::vector<Money> link_costs;  // By class, and then by link.
  // These are by trip. A trip's limit is the highest generalized cost at which it is made.
  std::vector<Index> origins;
  std::vector<Index> destinations;
  std::vector<Money> limits;
  std::vector<std::int64_t> counts;
  std::vector<Index> classes;

  std::vector<Money> item_costs;
  int decimals;
  Graph graph;
  std::vector<Index> trips_by_origin;  // Sorted by class, and within a class by origin.
  // A class's trips from one origin share one search. These are their starts in `trips_by_origin`.
  std::vector<Index> origin_starts;
  std::vector<Index> class_starts;  // The starts in `origin_starts` of the classes that have trips.
  std::shared_ptr<const Contraction> contraction;  // Null where Dijkstra's algorithm is cheaper.
  // A long routing calls this about 20 times a second on its caller's thread. It may throw.
  std::function<void()> check_signals = [] {};

 private:
  // Does the work of `travel` for the k-th of the classes that have trips.
  void travel_in_class(Offset k, std::span<const Money> tolls, int threads, Control& signals,
                       const std::function<void(Index, const Routes&)>& visit) const;
};

}  // namespace itempricing::network
