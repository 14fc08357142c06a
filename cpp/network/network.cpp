#include "network/network.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "runtime/team.hpp"

namespace itempricing::network {
namespace {

constexpr Offset kTaskLinks = 1 << 17;  // Links scanned by one task. Fewer balance the threads.
constexpr Money kRing = 128;  // Buckets. More reach past longer links, and take longer to clear.
constexpr Offset kSampledLinks = 64;

std::vector<Link> links_of(const Network& network) {
  const auto count = network.tails.size();
  require(network.heads.size() == count && network.link_costs.size() == count &&
              network.link_items.size() == count,
          "the columns of the links differ in length");
  const auto is_node = [&](Index node) { return node >= 0 && node < network.n_nodes; };
  for (const auto* nodes :
       {&network.tails, &network.heads, &network.origins, &network.destinations}) {
    require(std::ranges::all_of(*nodes, is_node), "a place is out of range");
  }
  std::vector<Link> links;
  for (Index k = 0; k < length(network.tails); ++k) {
    require(network.link_items[k] < network.n_items() && network.link_costs[k] >= 0 &&
                network.link_costs[k] < kUnreachable,
            "a link's item or cost is out of range");
    links.push_back(
        {network.link_costs[k], network.heads[k], network.link_items[k], network.tails[k], k});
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

Routes::Routes(const Graph& graph, std::span<const Money> burdens, std::span<const Money> margins)
    : graph_(graph),
      burdens_(burdens),
      margins_(margins),
      via_(graph.n_nodes()),
      is_target_(graph.n_nodes()),
      ring_(kRing) {
  std::vector<Money> sample;
  for (Offset at = 0; at < length(burdens); at += 1 + length(burdens) / kSampledLinks) {
    if (burdens[at] > 0 && burdens[at] < kUnreachable) sample.push_back(burdens[at]);
  }
  std::ranges::sort(sample);
  if (!sample.empty())
    shift_ =
        static_cast<int>(std::bit_width(static_cast<std::uint64_t>(sample[sample.size() / 2]) / 4));
}

void Routes::push(Entry entry) {
  const Money bucket = entry.burden >> shift_;
  if (bucket < bucket_ + kRing) {
    ring_[bucket & (kRing - 1)].push_back(entry), ++in_ring_;
  } else {
    far_.push_back(entry), nearest_far_ = std::min(nearest_far_, bucket);
  }
}

bool Routes::next_bucket() {
  if (in_ring_ == 0 && far_.empty()) return false;
  bucket_ = in_ring_ ? bucket_ + 1 : nearest_far_;
  if (bucket_ == nearest_far_) {
    nearest_far_ = kUnreachable;
    for (const Entry& entry : std::exchange(far_, {})) push(entry);
  }
  return true;
}

// A node whose margin rises at the same burden is scanned again. That ends, since a cycle of no
// burden earns nothing.
void Routes::scan(Index node) {
  const Label from = labels_[node];
  for (Index at = graph_.starts[node], end = graph_.starts[node + 1]; at < end; ++at) {
    const Index to = graph_.links[at].to;
    const Label offer{from.burden + burdens_[at], from.margin + margins_[at]};
    Label& held = labels_[to];
    if (offer.burden > held.burden) continue;
    if (offer.burden == held.burden && (offer.margin <= held.margin || held.burden == kUnreachable))
      continue;
    held = offer, via_[to] = at;
    push({offer.burden, to});
  }
}

void Routes::start_from(Index origin, std::span<const Index> targets) {
  labels_.assign(graph_.n_nodes(), {kUnreachable, 0});
  Index left = 0;
  for (Index node : targets) left += !std::exchange(is_target_[node], true);
  for (auto& bucket : ring_) bucket.clear();
  far_.clear();
  bucket_ = in_ring_ = 0, nearest_far_ = kUnreachable;
  labels_[origin] = {0, 0}, via_[origin] = -1;
  push({0, origin});
  // Once a bucket is empty, the labels of all that were in it are final.
  do {
    std::vector<Entry>& bucket = ring_[bucket_ & (kRing - 1)];
    for (std::size_t k = 0; k < bucket.size(); ++k) {
      const Entry entry = bucket[k];
      if (entry.burden > labels_[entry.node].burden) continue;
      left -= std::exchange(is_target_[entry.node], false);
      scan(entry.node);
    }
    in_ring_ -= length(bucket);
    bucket.clear();
  } while ((left > 0 || targets.empty()) && next_bucket());
  for (Index node : targets) is_target_[node] = false;
}

Network::Network(Index nodes, std::vector<Index> from, std::vector<Index> to,
                 std::vector<Money> costs, std::vector<Index> items,
                 std::vector<Index> trip_origins, std::vector<Index> trip_destinations,
                 std::vector<Money> trip_limits, std::vector<std::int64_t> trip_counts,
                 std::vector<Money> seller_costs, int grid_decimals)
    : n_nodes(nodes),
      tails(std::move(from)),
      heads(std::move(to)),
      link_items(std::move(items)),
      origins(std::move(trip_origins)),
      destinations(std::move(trip_destinations)),
      link_costs(std::move(costs)),
      limits(std::move(trip_limits)),
      item_costs(std::move(seller_costs)),
      counts(std::move(trip_counts)),
      decimals(grid_decimals),
      graph(nodes, links_of(*this)),
      by_origin(origins.size()) {
  require(destinations.size() == origins.size() && limits.size() == origins.size() &&
              counts.size() == origins.size(),
          "the columns of the trips differ in length");
  std::iota(by_origin.begin(), by_origin.end(), 0);
  std::ranges::stable_sort(by_origin, {}, [&](Index trip) { return origins[trip]; });
}

void Network::travel(std::span<const Money> tolls, int threads,
                     const std::function<void(Index, const Routes&)>& visit) const {
  require(length(tolls) == n_items(), "expected one toll for each item");
  for (Index item = 0; item < n_items(); ++item) {
    if (tolls[item] < 0) throw RowError(item, "is negative, and a toll cannot be");
  }
  std::vector<Money> burdens, margins;
  for (const Link& link : graph.links) {
    const Money toll = link.item < 0 ? 0 : std::min(tolls[link.item], kUnreachable - link.cost);
    burdens.push_back(link.cost + toll);
    margins.push_back(
        link.item < 0 || burdens.back() == kUnreachable ? 0 : toll - item_costs[link.item]);
  }
  std::vector<Index> firsts;  // Of each origin's trips.
  for (Index k = 0; k < n_rows(); ++k) {
    if (k == 0 || origins[by_origin[k]] != origins[by_origin[k - 1]]) firsts.push_back(k);
  }
  const Offset n_origins = length(firsts), each = 1 + kTaskLinks / (length(burdens) + n_nodes + 1);
  firsts.push_back(n_rows());
  parallel_for((n_origins + each - 1) / each, threads, nullptr, [&](Offset task) {
    Routes routes(graph, burdens, margins);
    std::vector<Index> targets;
    for (Offset k = task * each; k < std::min((task + 1) * each, n_origins); ++k) {
      const auto trips = std::span(by_origin).subspan(firsts[k], firsts[k + 1] - firsts[k]);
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
    const bool is_made = goes(trip, routes);
    if (!is_made && limits[trip] >= kUnreachable)
      throw std::overflow_error("a trip with no value costs too much");
    margins[trip] = is_made ? routes.margin(destinations[trip]) : 0;
    if (!buys.empty()) buys[trip] = is_made;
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
