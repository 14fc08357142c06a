#include "network/pool.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <queue>

#include "runtime/team.hpp"

namespace itempricing::network {
namespace {

// The work of listing routes, in about nanoseconds.
struct ListingWork {
  double per_label = 60;      // Making a label, or a new set of tolls.
  double per_comparison = 2;  // Testing whether one label dominates another.
};
constexpr ListingWork kWork;

struct Route {
  std::vector<Index> tolls;  // Its items, sorted. An item on two of its links is there twice.
  Money value;
};

// A bundle in the form of `Route::tolls`.
std::vector<Index> tolls_of(const ChoiceSets& sets, Index bundle) {
  std::vector<Index> tolls;
  sets.bundles->for_each(
      bundle, [&](Index item, Index quantity) { tolls.insert(tolls.end(), quantity, item); });
  return tolls;
}

bool is_in_pool(const ChoiceSets& sets, Index trip, const Route& route) {
  for (Offset at = sets.starts[trip]; at < sets.starts[trip + 1]; ++at) {
    if (sets.values[at] == route.value && tolls_of(sets, sets.options[at]) == route.tolls)
      return true;
  }
  return false;
}

// A copy of the pool with more routes. `added` is by trip, and has only routes that are new to it.
// Routes with the same tolls share one bundle.
ChoiceSets with_routes(const Network& network, const ChoiceSets& sets,
                       const std::vector<std::vector<Route>>& added) {
  std::map<std::vector<Index>, Index> numbers;
  std::vector<Offset> bundle_starts{0};
  std::vector<std::int64_t> items;
  std::vector<double> offsets;
  // Returns the number of the bundle with these tolls, and adds the bundle if it is new.
  const auto number_of = [&](const std::vector<Index>& tolls) {
    const auto [place, is_new] = numbers.try_emplace(tolls, static_cast<Index>(offsets.size()));
    if (is_new) {
      double cost = 0;
      for (Index item : tolls) {
        items.push_back(item);
        cost += static_cast<double>(network.item_costs[item]);
      }
      bundle_starts.push_back(length(items));
      offsets.push_back(-cost / static_cast<double>(sets.increment));
    }
    return place->second;
  };
  std::vector<Index> renamed;
  std::vector<Offset> starts{0};
  std::vector<Index> options;
  std::vector<Money> values;
  for (Index bundle = 0; bundle < sets.bundles->n_rows(); ++bundle)
    renamed.push_back(number_of(tolls_of(sets, bundle)));
  for (Index trip = 0; trip < sets.n_sets(); ++trip) {
    for (Offset at = sets.starts[trip]; at < sets.starts[trip + 1]; ++at) {
      options.push_back(renamed[sets.options[at]]);
      values.push_back(sets.values[at]);
    }
    for (const Route& route : added[trip]) {
      options.push_back(number_of(route.tolls));
      values.push_back(route.value);
    }
    starts.push_back(length(options));
  }
  auto bundles =
      std::make_shared<Bundles>(Bundles::from_lists(sets.n_items(), bundle_starts, items, {}));
  return {std::move(bundles), std::move(starts), std::move(options), std::move(values),
          sets.counts,        sets.scales,       std::move(offsets), sets.caps,
          sets.increment,     sets.is_whole};
}

void check_fit(const Network& network, const ChoiceSets& sets) {
  require(sets.n_sets() == network.n_rows() && sets.n_items() == network.n_items(),
          "expected a choice set for each trip");
}

// Lists the undominated routes of one trip after another, cheapest first, by an A* search.
//
// A label is a path from the origin: its cost without tolls, its last node and its tolled items.
// Labels leave the queue in the order of the cost of their cheapest completion, so at each node in
// the order of their own cost. A label that is settled at a node therefore costs no more than any
// later one there, and dominates it if it has a subset of its tolls.
class RouteLister {
 public:
  RouteLister(const Network& network, Index travel_class)
      : graph_(network.graph),
        link_costs_(network.costs_for(travel_class)),
        floors_earn_(std::ranges::any_of(network.item_costs, [](Money cost) { return cost < 0; })),
        settled_(graph_.n_nodes()) {}

  // Puts up to `max_routes` routes with tolls that cost at most `limit` into `found`.
  // `to_destination` has each node's least cost to the destination. Returns a limit on the value of
  // the routes that it did not get to, or -1 if it listed them all.
  Money list(Index origin, Index destination, Money limit, const Routes& to_destination,
             Index max_routes, double max_work, std::vector<Route>& found) {
    reset();
    enqueue({0, origin, kNoTolls}, limit, to_destination);
    for (; !queue_.empty(); queue_.pop()) {
      const auto [least_route_cost, at] = queue_.top();
      const Label label = labels_[at];
      if (work_ > max_work) return limit - least_route_cost;
      // A finished route that dominates the label's best conceivable completion dominates them all.
      if (is_dominated(label) || is_dominated({least_route_cost, destination, label.tolls}))
        continue;
      if (label.node == destination && label.tolls != kNoTolls) {
        if (length(found) == max_routes) return limit - least_route_cost;
        found.push_back({toll_sets_[label.tolls].items, limit - label.cost});
      }
      settled_[label.node].push_back({toll_sets_[label.tolls].mask, at});
      // The new labels sort after this one, so it is still on top when the loop pops it.
      if (label.node != destination) expand(label, limit, to_destination);
    }
    return -1;
  }

 private:
  static constexpr Index kNoTolls = 0;  // The first of `toll_sets_` is empty.

  struct Label {
    Money cost;
    Index node;
    Index tolls;  // Its place in `toll_sets_`.
  };
  struct TollSet {
    std::vector<Index> items;
    // A bit for each item, modulo 64. It shows at once that most sets are not subsets of another.
    std::uint64_t mask = 0;
  };
  struct Settled {
    std::uint64_t mask;
    Index label;
  };

  void reset() {
    for (const Label& label : labels_) settled_[label.node].clear();
    labels_.clear();
    queue_ = {};
    toll_sets_.assign(1, {});
    work_ = 0;
  }

  // Extends the label by each link that leaves its node.
  void expand(const Label& label, Money limit, const Routes& to_destination) {
    for (Index k = graph_.starts[label.node]; k < graph_.starts[label.node + 1]; ++k) {
      const Link& link = graph_.links[k];
      const Money cost_ahead = std::min(to_destination.generalized_cost(link.to), limit + 1);
      const Money link_cost = link_costs_[link.number];
      if (link_cost > limit - label.cost - cost_ahead) continue;
      // A label that is dominated without the link's toll is so with it, and this saves making its
      // set.
      if (is_dominated({label.cost + link_cost, link.to, label.tolls})) continue;
      const Index tolls = link.item < 0 ? label.tolls : with_toll(label.tolls, link.item);
      enqueue({label.cost + link_cost, link.to, tolls}, limit, to_destination);
    }
  }

  // Queues the label, unless no completion of it stays within the limit.
  void enqueue(const Label& label, Money limit, const Routes& to_destination) {
    const Money cost_ahead = to_destination.generalized_cost(label.node);
    if (cost_ahead > limit - label.cost) return;
    queue_.emplace(label.cost + cost_ahead, static_cast<Index>(labels_.size()));
    labels_.push_back(label);
    work_ += kWork.per_label;
  }

  // Stores a copy of a set of tolls with one more item, and returns its place.
  Index with_toll(Index tolls, Index item) {
    TollSet larger = toll_sets_[tolls];
    larger.items.insert(std::ranges::upper_bound(larger.items, item), item);
    larger.mask |= std::uint64_t{1} << (item % 64);
    toll_sets_.push_back(std::move(larger));
    work_ += kWork.per_label;
    return static_cast<Index>(toll_sets_.size() - 1);
  }

  // Whether a label that is settled at the same node dominates this one.
  bool is_dominated(const Label& label) {
    const TollSet& tolls = toll_sets_[label.tolls];
    work_ += kWork.per_comparison * static_cast<double>(settled_[label.node].size());
    return std::ranges::any_of(settled_[label.node], [&](const Settled& settled) {
      if (settled.mask & ~tolls.mask) return false;
      const Label& other = labels_[settled.label];
      const std::vector<Index>& other_items = toll_sets_[other.tolls].items;
      if (floors_earn_ && other.cost == label.cost) return other_items == tolls.items;
      return std::ranges::includes(tolls.items, other_items);
    });
  }

  using Entry =
      std::pair<Money, Index>;  // The cost of a label's cheapest completion, and the label.
  const Graph& graph_;
  std::span<const Money> link_costs_;
  // Whether some item earns a margin even at a markup of 0. A route with more tolls may then win a
  // tie, so at equal cost only the very same tolls dominate it.
  bool floors_earn_;
  std::vector<std::vector<Settled>> settled_;  // By node.
  std::vector<Label> labels_;
  std::vector<TollSet> toll_sets_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
  double work_ = 0;
};

}  // namespace

Extension extend(const Network& network, const ChoiceSets& sets, std::span<const Money> markups,
                 int threads) {
  check_fit(network, sets);
  std::vector<Money> tolls;
  for (Money markup : markups)
    tolls.push_back(markup < kUnreachable / sets.increment ? markup * sets.increment
                                                           : kUnreachable);
  std::vector<double> revenues(network.n_rows());
  std::vector<std::vector<Route>> added(network.n_rows());
  network.travel(tolls, threads, [&](Index trip, const Routes& routes) {
    if (!network.is_made(trip, routes)) return;
    const auto margin = static_cast<double>(routes.margin(network.destinations[trip]));
    revenues[trip] = sets.counts[trip] * margin / static_cast<double>(sets.increment);
    Route route{{}, network.limits[trip]};
    const auto link_costs = network.costs_for(network.classes[trip]);
    routes.trace(network.destinations[trip], [&](const Link& link) {
      route.value -= link_costs[link.number];
      if (link.item >= 0) route.tolls.push_back(link.item);
    });
    std::ranges::sort(route.tolls);
    if (!route.tolls.empty() && !is_in_pool(sets, trip, route))
      added[trip].push_back(std::move(route));
  });
  if (std::ranges::all_of(added, [](const auto& routes) { return routes.empty(); }))
    return {std::nullopt, std::move(revenues)};
  return {with_routes(network, sets, added), std::move(revenues)};
}

ChoiceSets unite(const Network& network, const ChoiceSets& sets, const ChoiceSets& others) {
  check_fit(network, sets);
  check_fit(network, others);
  std::vector<std::vector<Route>> added(network.n_rows());
  for (Index trip = 0; trip < network.n_rows(); ++trip) {
    for (Offset at = others.starts[trip]; at < others.starts[trip + 1]; ++at) {
      Route route{tolls_of(others, others.options[at]), others.values[at]};
      if (!is_in_pool(sets, trip, route)) added[trip].push_back(std::move(route));
    }
  }
  return with_routes(network, sets, added);
}

Listing list_routes(const Network& network, const ChoiceSets& sets, Index max_routes, double work,
                    int threads, Control& control) {
  check_fit(network, sets);
  const Graph backward = network.graph.reversed();
  const std::vector<Money> no_margins(backward.links.size());
  // A class's trips to one destination share one backward search, which gives A* its estimates.
  using ClassAndDestination = std::pair<Index, Index>;
  std::map<ClassAndDestination, std::vector<Index>> by_destination;
  for (Index trip = 0; trip < network.n_rows(); ++trip)
    by_destination[{network.classes[trip], network.destinations[trip]}].push_back(trip);
  const std::vector<std::pair<ClassAndDestination, std::vector<Index>>> groups(
      by_destination.begin(), by_destination.end());
  std::vector<Money> unlisted_values(network.n_rows());
  std::vector<std::vector<Route>> added(network.n_rows());
  parallel_for(length(groups), threads, &control, [&](Offset group) {
    const auto& [key, trips] = groups[group];
    const auto [travel_class, destination] = key;
    const auto link_costs = network.costs_for(travel_class);
    std::vector<Money> costs;
    costs.reserve(link_costs.size());
    for (const Link& link : backward.links) costs.push_back(link_costs[link.number]);
    Routes to_destination(backward, costs, no_margins);
    to_destination.start_from(destination, {});
    RouteLister lister(network, travel_class);
    for (Index trip : trips) {
      control.check();
      unlisted_values[trip] = lister.list(network.origins[trip], destination, network.limits[trip],
                                          to_destination, max_routes, work, added[trip]);
      std::erase_if(added[trip], [&](const Route& route) { return is_in_pool(sets, trip, route); });
    }
  });
  return {with_routes(network, sets, added), std::move(unlisted_values)};
}

}  // namespace itempricing::network
