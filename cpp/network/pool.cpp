#include "network/pool.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <queue>

#include "runtime/team.hpp"

namespace itempricing::network {
namespace {

constexpr double kLabelWork = 60, kComparisonWork = 2;  // In about nanoseconds.

struct Route {
  std::vector<Index> tolls;  // Rising. An item on two of its links is there twice.
  Money value;
};

std::vector<Index> tolls_of(const ChoiceSets& sets, Index bundle) {
  std::vector<Index> tolls;
  sets.bundles->for_each(bundle, [&](Index item, Index n) { tolls.insert(tolls.end(), n, item); });
  return tolls;
}

bool holds(const ChoiceSets& sets, Index trip, const Route& route) {
  for (Offset at = sets.starts[trip]; at < sets.starts[trip + 1]; ++at) {
    if (sets.values[at] == route.value && tolls_of(sets, sets.options[at]) == route.tolls)
      return true;
  }
  return false;
}

// `added` is by trip, and has only new routes.
ChoiceSets with_routes(const Network& network, const ChoiceSets& sets,
                       const std::vector<std::vector<Route>>& added) {
  std::map<std::vector<Index>, Index> numbers;
  std::vector<Offset> bundle_starts{0}, starts{0};
  std::vector<std::int64_t> items;
  std::vector<double> offsets;
  const auto number_of = [&](const std::vector<Index>& tolls) {
    const auto [place, is_new] = numbers.try_emplace(tolls, static_cast<Index>(offsets.size()));
    if (is_new) {
      double cost = 0;
      for (Index item : tolls)
        items.push_back(item), cost += static_cast<double>(network.item_costs[item]);
      bundle_starts.push_back(length(items));
      offsets.push_back(-cost / static_cast<double>(sets.increment));
    }
    return place->second;
  };
  std::vector<Index> renamed, options;
  std::vector<Money> values;
  for (Index bundle = 0; bundle < sets.bundles->n_rows(); ++bundle)
    renamed.push_back(number_of(tolls_of(sets, bundle)));
  for (Index trip = 0; trip < sets.n_sets(); ++trip) {
    for (Offset at = sets.starts[trip]; at < sets.starts[trip + 1]; ++at) {
      options.push_back(renamed[sets.options[at]]), values.push_back(sets.values[at]);
    }
    for (const Route& route : added[trip])
      options.push_back(number_of(route.tolls)), values.push_back(route.value);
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

// Lists the routes of one trip after another. Labels leave the queue in the order of the cost of
// their cheapest completion, so at each node in the order of their own cost.
class Lister {
 public:
  explicit Lister(const Network& network)
      : graph_(network.graph),
        floors_earn_(std::ranges::any_of(network.item_costs, [](Money cost) { return cost < 0; })),
        settled_(graph_.n_nodes()) {}

  // `ahead` has each node's least cost to the destination. Returns the value of the rest.
  Money list(Index origin, Index destination, Money limit, const Routes& ahead, Index most,
             double work, std::vector<Route>& found) {
    for (const Label& label : labels_) settled_[label.node].clear();
    labels_.clear(), queue_ = {}, sets_.assign(1, {});
    work_ = 0;
    offer({0, origin, 0}, limit, ahead);
    for (; !queue_.empty(); queue_.pop()) {
      const auto [least, at] = queue_.top();
      const Label label = labels_[at];
      if (work_ > work) return limit - least;
      if (is_dominated(label) || is_dominated({least, destination, label.tolls})) continue;
      if (label.node == destination && label.tolls != 0) {
        if (length(found) == most) return limit - least;
        found.push_back({sets_[label.tolls].items, limit - label.cost});
      }
      settled_[label.node].push_back({sets_[label.tolls].mask, at});
      if (label.node == destination) continue;
      // The new labels sort after this one, so it is still on top.
      for (Index k = graph_.starts[label.node]; k < graph_.starts[label.node + 1]; ++k) {
        const Link& link = graph_.links[k];
        if (link.cost > limit - label.cost - std::min(ahead.burden(link.to), limit + 1)) continue;
        if (is_dominated({label.cost + link.cost, link.to, label.tolls})) continue;
        offer({label.cost + link.cost, link.to,
               link.item < 0 ? label.tolls : with(label.tolls, link.item)},
              limit, ahead);
      }
    }
    return -1;
  }

 private:
  struct Label {
    Money cost;
    Index node, tolls;
  };
  struct Tolls {
    std::vector<Index> items;
    std::uint64_t mask = 0;  // A bit for each item, modulo 64.
  };

  void offer(const Label& label, Money limit, const Routes& ahead) {
    if (ahead.burden(label.node) > limit - label.cost) return;
    queue_.emplace(label.cost + ahead.burden(label.node), static_cast<Index>(labels_.size()));
    labels_.push_back(label);
    work_ += kLabelWork;
  }

  Index with(Index tolls, Index item) {
    Tolls more = sets_[tolls];
    more.items.insert(std::ranges::upper_bound(more.items, item), item);
    more.mask |= std::uint64_t{1} << (item % 64);
    sets_.push_back(std::move(more));
    work_ += kLabelWork;
    return static_cast<Index>(sets_.size() - 1);
  }

  bool is_dominated(const Label& label) {
    const Tolls& own = sets_[label.tolls];
    work_ += kComparisonWork * static_cast<double>(settled_[label.node].size());
    return std::ranges::any_of(settled_[label.node], [&](const auto& entry) {
      if (entry.first & ~own.mask) return false;
      const Label& other = labels_[entry.second];
      const std::vector<Index>& items = sets_[other.tolls].items;
      return floors_earn_ && other.cost == label.cost ? items == own.items
                                                      : std::ranges::includes(own.items, items);
    });
  }

  using Entry = std::pair<Money, Index>;
  const Graph& graph_;
  bool floors_earn_;  // Then a route with more tolls may win a tie.
  std::vector<std::vector<std::pair<std::uint64_t, Index>>> settled_;  // By node: masks and labels.
  std::vector<Label> labels_;
  std::vector<Tolls> sets_;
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
    if (!network.goes(trip, routes)) return;
    const auto margin = static_cast<double>(routes.margin(network.destinations[trip]));
    revenues[trip] = sets.counts[trip] * margin / static_cast<double>(sets.increment);
    Route route{{}, network.limits[trip]};
    routes.trace(network.destinations[trip], [&](const Link& link) {
      route.value -= link.cost;
      if (link.item >= 0) route.tolls.push_back(link.item);
    });
    std::ranges::sort(route.tolls);
    if (!route.tolls.empty() && !holds(sets, trip, route)) added[trip].push_back(std::move(route));
  });
  if (std::ranges::all_of(added, [](const auto& own) { return own.empty(); }))
    return {std::nullopt, std::move(revenues)};
  return {with_routes(network, sets, added), std::move(revenues)};
}

ChoiceSets unite(const Network& network, const ChoiceSets& sets, const ChoiceSets& others) {
  check_fit(network, sets), check_fit(network, others);
  std::vector<std::vector<Route>> added(network.n_rows());
  for (Index trip = 0; trip < network.n_rows(); ++trip) {
    for (Offset at = others.starts[trip]; at < others.starts[trip + 1]; ++at) {
      Route route{tolls_of(others, others.options[at]), others.values[at]};
      if (!holds(sets, trip, route)) added[trip].push_back(std::move(route));
    }
  }
  return with_routes(network, sets, added);
}

Listing list_routes(const Network& network, const ChoiceSets& sets, Index most, double work,
                    int threads, Control& control) {
  check_fit(network, sets);
  const Graph backward = network.graph.reversed();
  std::vector<Money> costs, rest(network.n_rows());
  for (const Link& link : backward.links) costs.push_back(link.cost);
  const std::vector<Money> no_margins(costs.size());
  std::map<Index, std::vector<Index>> by_destination;
  for (Index trip = 0; trip < network.n_rows(); ++trip)
    by_destination[network.destinations[trip]].push_back(trip);
  const std::vector<std::pair<Index, std::vector<Index>>> groups(by_destination.begin(),
                                                                 by_destination.end());
  std::vector<std::vector<Route>> added(network.n_rows());
  parallel_for(length(groups), threads, &control, [&](Offset group) {
    const auto& [destination, trips] = groups[group];
    Routes ahead(backward, costs, no_margins);
    ahead.start_from(destination, {});
    Lister lister(network);
    for (Index trip : trips) {
      control.check();
      rest[trip] = lister.list(network.origins[trip], destination, network.limits[trip], ahead,
                               most, work, added[trip]);
      std::erase_if(added[trip], [&](const Route& route) { return holds(sets, trip, route); });
    }
  });
  return {with_routes(network, sets, added), std::move(rest)};
}

}  // namespace itempricing::network
