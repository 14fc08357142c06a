// A road network with tolls, and the trips over it.
//
// A traveller takes the route with the least burden, which is its cost plus its tolls, and among
// equals the one that earns the most. They stay home if that burden is above their limit. Money is
// whole units of the market's grid, so every result is exact on any number of threads. Scoring
// costs one run of Dijkstra's algorithm for each origin. The model is that of Labbé, Marcotte and
// Savard.
#pragma once

#include <functional>

#include "model/money.hpp"
#include "runtime/control.hpp"
#include "runtime/wide.hpp"

namespace itempricing::network {

constexpr Money kUnreachable = kSaturated;  // A burden. As a toll it closes the link.

struct Link {
  Money cost;
  Index to, item, from, number;  // `item` is -1 if it has no toll.
};

// The links that leave node v are links[starts[v]] ... links[starts[v + 1] - 1].
struct Graph {
  Graph(Index n_nodes, std::vector<Link> unsorted);
  Graph reversed() const;
  Index n_nodes() const { return static_cast<Index>(starts.size() - 1); }

  std::vector<Index> starts;
  std::vector<Link> links;
};

// The best routes from one origin, by Dijkstra's algorithm with buckets for a heap. A bucket is
// about as wide as a short link, so a node is seldom scanned twice. `burdens` and `margins` are by
// link, in the graph's order.
class Routes {
 public:
  Routes(const Graph& graph, std::span<const Money> burdens, std::span<const Money> margins);

  // It stops once the `targets` are settled; with none, it settles every node.
  void start_from(Index origin, std::span<const Index> targets);
  Money burden(Index node) const { return labels_[node].burden; }
  Money margin(Index node) const { return labels_[node].margin; }
  // Calls visit(link) for each link of the route to a node that was reached, last first.
  template <class Visit>
  void trace(Index node, Visit visit) const {
    for (; via_[node] >= 0; node = graph_.links[via_[node]].from) visit(graph_.links[via_[node]]);
  }

 private:
  struct Label {
    Money burden, margin;
  };
  struct Entry {
    Money burden;
    Index node;
  };
  void push(Entry entry);
  bool next_bucket();
  void scan(Index node);

  const Graph& graph_;
  std::span<const Money> burdens_, margins_;
  std::vector<Label> labels_;
  std::vector<Index> via_;
  std::vector<char> is_target_;
  int shift_ = 0;                         // A burden shifted by this is its bucket's number.
  Money bucket_ = 0, nearest_far_ = 0;    // Such numbers.
  std::vector<std::vector<Entry>> ring_;  // The buckets from `bucket_` on.
  std::vector<Entry> far_;                // Beyond the ring.
  Offset in_ring_ = 0;
};

struct Network {
  // Links and trips are given by their columns. `costs` by item are the seller's.
  Network(Index n_nodes, std::vector<Index> tails, std::vector<Index> heads,
          std::vector<Money> link_costs, std::vector<Index> link_items, std::vector<Index> origins,
          std::vector<Index> destinations, std::vector<Money> limits,
          std::vector<std::int64_t> counts, std::vector<Money> item_costs, int decimals);

  Index n_rows() const { return static_cast<Index>(origins.size()); }
  Index n_items() const { return static_cast<Index>(item_costs.size()); }

  // Calls visit(trip, routes) for every trip, on several threads.
  void travel(std::span<const Money> tolls, int threads,
              const std::function<void(Index, const Routes&)>& visit) const;
  bool goes(Index trip, const Routes& routes) const {
    return routes.burden(destinations[trip]) <= std::min(limits[trip], kUnreachable - 1);
  }

  // As in model/evaluator.hpp. `buys` marks the trips that are made.
  std::vector<Wide> profits(std::span<const double> prices, Offset vectors, int threads) const;
  Wide sell(std::span<const double> prices, std::span<bool> buys, int threads = 1) const;

  Index n_nodes;
  std::vector<Index> tails, heads, link_items, origins, destinations;
  std::vector<Money> link_costs, limits, item_costs;
  std::vector<std::int64_t> counts;
  int decimals;
  Graph graph;
  std::vector<Index> by_origin;  // The trips.
};

}  // namespace itempricing::network
