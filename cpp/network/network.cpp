#include "network/network.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <optional>
#include <utility>

#include "network/contraction.hpp"
#include "runtime/team.hpp"

namespace itempricing::network {
namespace {

struct RoutingParams {
  // One task takes as many origins as scan about this many links. Fewer balance the threads better,
  // and more cost less to set up.
  Offset links_per_task = 1 << 17;
  // With a contraction hierarchy a task takes about this many trips, which trades the same.
  Offset trips_per_task = 1000;
  // About the nanoseconds that a search from one origin takes for each link of the network.
  double work_per_link = 8;
  // A routing of less work than this is not worth the making of a contraction hierarchy.
  double min_work_to_contract = 1e7;
  // The buckets in the ring, a power of two. More reach past longer links, and take longer to
  // clear.
  Money ring_size = 128;
  // About this many links are sampled for their median generalized cost, which sets a bucket's
  // width.
  Offset sampled_links = 64;
  // A bucket is as wide as the next power of two above that median divided by this. Narrower
  // buckets scan fewer nodes twice, and more of them are empty.
  std::uint64_t width_divisor = 4;
};
constexpr RoutingParams kParams;

// Checks the network's columns, and returns its links.
std::vector<Link> links_of(const Network& network) {
  const auto count = network.tails.size();
  require(network.heads.size() == count && network.link_items.size() == count,
          "the columns of the links differ in length");
  const auto has_costs = [&](Index travel_class) {
    return travel_class >= 0 && (travel_class + 1) * count <= network.link_costs.size();
  };
  require(std::ranges::all_of(network.classes, has_costs), "a class lacks the costs of links");
  const auto is_cost = [](Money cost) { return cost >= 0 && cost < kUnreachable; };
  require(std::ranges::all_of(network.link_costs, is_cost), "a link's cost is out of range");
  const auto is_node = [&](Index node) { return node >= 0 && node < network.n_nodes; };
  for (const auto* nodes :
       {&network.tails, &network.heads, &network.origins, &network.destinations}) {
    require(std::ranges::all_of(*nodes, is_node), "a place is out of range");
  }
  std::vector<Link> links;
  for (Index k = 0; k < length(network.tails); ++k) {
    require(network.link_items[k] < network.n_items(), "a link's item is out of range");
    links.push_back({network.heads[k], network.link_items[k], network.tails[k], k});
  }
  return links;
}

}  // namespace

Graph::Graph(Index n_nodes, std::vector<Link> unsorted)
    : starts(n_nodes + 1), links(std::move(unsorted)) {
  std::ranges::stable_sort(links, {}, &Link::from);
  for (const Link& link : links) ++starts[link.from + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
}

Graph Graph::reversed() const {
  std::vector<Link> turned = links;
  for (Link& link : turned) std::swap(link.from, link.to);
  return {n_nodes(), std::move(turned)};
}

Routes::Routes(const Graph& graph, std::span<const Money> generalized_costs,
               std::span<const Money> margins)
    : graph_(graph),
      generalized_costs_(generalized_costs),
      margins_(margins),
      labels_(graph.n_nodes()),
      last_links_(graph.n_nodes()),
      is_target_(graph.n_nodes()),
      ring_(kParams.ring_size) {
  std::vector<Money> sample;
  for (Offset at = 0; at < length(generalized_costs);
       at += 1 + length(generalized_costs) / kParams.sampled_links) {
    if (generalized_costs[at] > 0 && generalized_costs[at] < kUnreachable)
      sample.push_back(generalized_costs[at]);
  }
  std::ranges::sort(sample);
  if (sample.empty()) return;
  const auto median = static_cast<std::uint64_t>(sample[sample.size() / 2]);
  shift_ = static_cast<int>(std::bit_width(median / kParams.width_divisor));
}

void Routes::push(Entry entry) {
  const Money bucket = entry.generalized_cost >> shift_;
  if (bucket < bucket_ + kParams.ring_size) {
    ring_[bucket & (kParams.ring_size - 1)].push_back(entry);
    ++n_in_ring_;
  } else {
    overflow_.push_back(entry);
    first_overflow_bucket_ = std::min(first_overflow_bucket_, bucket);
  }
}

// Moves on to the next bucket, or returns false if no entry is left. An empty ring jumps straight
// to the overflow. On reaching the overflow's first bucket, all its entries that now fit go into
// the ring.
bool Routes::next_bucket() {
  if (n_in_ring_ == 0 && overflow_.empty()) return false;
  bucket_ = n_in_ring_ ? bucket_ + 1 : first_overflow_bucket_;
  if (bucket_ == first_overflow_bucket_) {
    first_overflow_bucket_ = kUnreachable;
    for (const Entry& entry : std::exchange(overflow_, {})) push(entry);
  }
  return true;
}

// Relaxes the links that leave `node`. A label is better if its generalized cost is lower, or the
// same with a higher margin, and its node is then queued again. That ends, since a cycle of no
// generalized cost has no tolls, and so earns nothing.
void Routes::scan(Index node) {
  const Label from = labels_[node];
  const Index end = graph_.starts[node + 1];
  for (Index at = graph_.starts[node]; at < end; ++at) {
    const Index to = graph_.links[at].to;
    const Label extended{from.generalized_cost + generalized_costs_[at],
                         from.margin + margins_[at]};
    Label& current = labels_[to];
    if (extended.generalized_cost > current.generalized_cost) continue;
    if (extended.generalized_cost == current.generalized_cost &&
        (extended.margin <= current.margin || current.generalized_cost == kUnreachable))
      continue;
    current = extended;
    last_links_[to] = at;
    push({extended.generalized_cost, to});
  }
}

void Routes::start_from(Index origin, std::span<const Index> targets) {
  labels_.assign(graph_.n_nodes(), {kUnreachable, 0});
  Index n_targets_left = 0;
  for (Index node : targets) n_targets_left += !std::exchange(is_target_[node], true);
  for (auto& bucket : ring_) bucket.clear();
  overflow_.clear();
  bucket_ = 0;
  n_in_ring_ = 0;
  first_overflow_bucket_ = kUnreachable;
  labels_[origin] = {0, 0};
  last_links_[origin] = -1;
  push({0, origin});
  // A scan may add to the bucket that is being read. Once that is empty, the labels of all nodes
  // that were in it are final.
  do {
    std::vector<Entry>& bucket = ring_[bucket_ & (kParams.ring_size - 1)];
    for (std::size_t k = 0; k < bucket.size(); ++k) {
      const Entry entry = bucket[k];
      if (entry.generalized_cost > labels_[entry.node].generalized_cost) continue;
      n_targets_left -= std::exchange(is_target_[entry.node], false);
      scan(entry.node);
    }
    n_in_ring_ -= length(bucket);
    bucket.clear();
  } while ((n_targets_left > 0 || targets.empty()) && next_bucket());
  for (Index node : targets) is_target_[node] = false;
}

// If the route comes to a node twice, its first arrival is written last. That cuts out the cycle,
// which costs and earns nothing.
void Routes::adopt(Index origin, Index destination, Label label, std::span<const Index> links) {
  labels_[destination] = label;
  for (Index at : links) last_links_[graph_.links[at].to] = at;
  last_links_[origin] = -1;
}

Network::Network(Index nodes, std::vector<Index> from, std::vector<Index> to,
                 std::vector<Money> costs, std::vector<Index> items,
                 std::vector<Index> trip_origins, std::vector<Index> trip_destinations,
                 std::vector<Money> trip_limits, std::vector<std::int64_t> trip_counts,
                 std::vector<Money> seller_costs, int grid_decimals,
                 std::vector<Index> trip_classes)
    : n_nodes(nodes),
      tails(std::move(from)),
      heads(std::move(to)),
      link_items(std::move(items)),
      link_costs(std::move(costs)),
      origins(std::move(trip_origins)),
      destinations(std::move(trip_destinations)),
      limits(std::move(trip_limits)),
      counts(std::move(trip_counts)),
      classes(std::move(trip_classes)),
      item_costs(std::move(seller_costs)),
      decimals(grid_decimals),
      graph(nodes, links_of(*this)),
      trips_by_origin(origins.size()) {
  require(destinations.size() == origins.size() && limits.size() == origins.size() &&
              counts.size() == origins.size() && classes.size() == origins.size(),
          "the columns of the trips differ in length");
  std::iota(trips_by_origin.begin(), trips_by_origin.end(), 0);
  std::ranges::stable_sort(trips_by_origin, {},
                           [&](Index trip) { return std::pair(classes[trip], origins[trip]); });
  for (Index k = 0; k < n_rows(); ++k) {
    const Index trip = trips_by_origin[k];
    const bool starts_class = k == 0 || classes[trip] != classes[trips_by_origin[k - 1]];
    if (starts_class) class_starts.push_back(static_cast<Index>(origin_starts.size()));
    if (starts_class || origins[trip] != origins[trips_by_origin[k - 1]])
      origin_starts.push_back(k);
  }
  // Each class customizes the contraction anew, so it must pay off for the average class.
  const Index n_classes = std::max<Index>(static_cast<Index>(class_starts.size()), 1);
  const double work = kParams.work_per_link *
                      static_cast<double>(length(origin_starts) * length(tails)) / n_classes;
  if (work > kParams.min_work_to_contract)
    contraction = Contraction::of(graph, n_rows() / n_classes, work);
  class_starts.push_back(static_cast<Index>(origin_starts.size()));
  origin_starts.push_back(n_rows());
}

void Network::travel(std::span<const Money> tolls, int threads,
                     const std::function<void(Index, const Routes&)>& visit) const {
  require(length(tolls) == n_items(), "expected one toll for each item");
  for (Index item = 0; item < n_items(); ++item) {
    if (tolls[item] < 0) throw RowError(item, "is negative, and a toll cannot be");
  }
  Control signals(HUGE_VAL, [&] {
    check_signals();
    return false;
  });
  for (Offset k = 0; k + 1 < length(class_starts); ++k) {
    if (k > 0) signals.check();
    travel_in_class(k, tolls, threads, signals, visit);
  }
}

void Network::travel_in_class(Offset k, std::span<const Money> tolls, int threads, Control& signals,
                              const std::function<void(Index, const Routes&)>& visit) const {
  const auto starts =
      std::span(origin_starts).subspan(class_starts[k], class_starts[k + 1] - class_starts[k] + 1);
  const auto costs = costs_for(classes[trips_by_origin[starts.front()]]);
  std::vector<Money> generalized_costs;
  std::vector<Money> margins;
  for (const Link& link : graph.links) {
    const Money cost = costs[link.number];
    const Money toll = link.item < 0 ? 0 : std::min(tolls[link.item], kUnreachable - cost);
    generalized_costs.push_back(cost + toll);
    const bool earns_nothing = link.item < 0 || generalized_costs.back() == kUnreachable;
    margins.push_back(earns_nothing ? 0 : toll - item_costs[link.item]);
  }
  const Offset n_origins = length(starts) - 1;
  Offset origins_per_task = 1 + kParams.links_per_task / (length(generalized_costs) + n_nodes + 1);
  std::optional<Shortcuts> shortcuts;
  if (contraction) {
    shortcuts.emplace(*contraction, graph, generalized_costs, margins, signals);
    origins_per_task = 1 + kParams.trips_per_task * n_origins / (starts.back() - starts.front());
  }
  const Offset n_tasks = (n_origins + origins_per_task - 1) / origins_per_task;
  parallel_for(n_tasks, threads, nullptr, [&](Offset task) {
    // A small network has only one task, and so never waits for the interpreter's lock.
    if (task > 0) signals.check();
    const Offset first = task * origins_per_task;
    const Offset last = std::min(first + origins_per_task, n_origins);
    const auto trips_from = [&](Offset begin, Offset end) {
      return std::span(trips_by_origin).subspan(starts[begin], starts[end] - starts[begin]);
    };
    Routes routes(graph, generalized_costs, margins);
    if (shortcuts) {
      ShortcutSearch search(*shortcuts);
      std::vector<Index> links;
      for (Index trip : trips_from(first, last)) {
        const Label label = search.find(origins[trip], destinations[trip], links);
        routes.adopt(origins[trip], destinations[trip], label, links);
        visit(trip, routes);
      }
      return;
    }
    std::vector<Index> targets;
    for (Offset at = first; at < last; ++at) {
      const auto trips = trips_from(at, at + 1);
      targets.clear();
      for (Index trip : trips) targets.push_back(destinations[trip]);
      routes.start_from(origins[trips[0]], targets);
      for (Index trip : trips) visit(trip, routes);
    }
  });
}

Wide Network::sell(std::span<const double> prices, std::span<bool> buys, int threads) const {
  std::vector<Money> margins(n_rows());
  travel(exact_units(prices, decimals), threads, [&](Index trip, const Routes& routes) {
    const bool travels = is_made(trip, routes);
    if (!travels && limits[trip] >= kUnreachable)
      throw std::overflow_error("a trip with no value costs too much");
    margins[trip] = travels ? routes.margin(destinations[trip]) : 0;
    if (!buys.empty()) buys[trip] = travels;
  });
  Wide profit;
  for (Index trip = 0; trip < n_rows(); ++trip)
    profit += Wide::product(margins[trip], counts[trip]);
  return profit;
}

std::vector<Wide> Network::profits(std::span<const double> prices, Offset vectors,
                                   int threads) const {
  require(length(prices) == vectors * n_items(), "expected one price for each item");
  std::vector<Wide> result;
  for (Offset k = 0; k < vectors; ++k)
    result.push_back(sell(prices.subspan(k * n_items(), n_items()), {}, threads));
  return result;
}

}  // namespace itempricing::network
