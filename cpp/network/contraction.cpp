#include "network/contraction.hpp"

#include <algorithm>

namespace itempricing::network {
namespace {

struct ContractionParams {
  // About the nanoseconds that customization spends on a triangle of arcs.
  double work_per_triangle = 8;
  // About the nanoseconds that finding a route spends on a level of the elimination tree.
  double work_per_level = 130;
  // More arcs serve larger networks. Each takes about 80 bytes while routes are being found.
  Offset max_arcs = 10'000'000;
};
constexpr ContractionParams kParams;

using Neighbours = std::vector<std::vector<Index>>;

// Ranks the nodes by nested dissection. A separator is a level of a breadth-first search, and takes
// the highest ranks that are left.
class Dissection {
 public:
  explicit Dissection(const Neighbours& neighbours)
      : neighbours_(neighbours), ranks_(neighbours.size(), -1), is_seen_(neighbours.size()) {}

  std::vector<Index> ranks() && {
    auto n_unranked = static_cast<Index>(ranks_.size());
    for (Index node = 0; node < length(ranks_); ++node) {
      while (ranks_[node] < 0) {
        // A search from the far end of the component has more levels, and so smaller ones.
        search_from(node);
        search_from(order_.back());
        for (Index member : separator()) ranks_[member] = --n_unranked;
      }
    }
    return std::move(ranks_);
  }

 private:
  // Sorts the unranked nodes that `root` can reach into levels.
  void search_from(Index root) {
    order_.assign(1, root);
    level_starts_.assign(1, 0);
    is_seen_[root] = true;
    while (level_starts_.back() < length(order_)) {
      const Offset begin = level_starts_.back();
      level_starts_.push_back(length(order_));
      for (Offset at = begin; at < level_starts_.back(); ++at) {
        for (Index next : neighbours_[order_[at]]) {
          if (ranks_[next] >= 0 || is_seen_[next]) continue;
          is_seen_[next] = true;
          order_.push_back(next);
        }
      }
    }
    for (Index node : order_) is_seen_[node] = false;
  }

  // The level that is smallest for what it cuts off, or all nodes if no level lies between others.
  std::span<const Index> separator() const {
    std::span<const Index> best = order_;
    double best_ratio = HUGE_VAL;
    for (Offset level = 1; level + 2 < length(level_starts_); ++level) {
      const Offset begin = level_starts_[level];
      const Offset end = level_starts_[level + 1];
      const Offset cut_off = std::min<Offset>(begin, length(order_) - end);
      const double ratio = static_cast<double>(end - begin) / static_cast<double>(cut_off);
      if (ratio >= best_ratio) continue;
      best_ratio = ratio;
      best = std::span(order_).subspan(begin, end - begin);
    }
    return best;
  }

  const Neighbours& neighbours_;
  std::vector<Index> ranks_;
  std::vector<char> is_seen_;
  std::vector<Index> order_;
  std::vector<Offset> level_starts_;
};

// Replaces `best` if the route of `first` and then `second` is better, and returns whether it was.
bool improve(Label& best, const Label& first, const Label& second) {
  const Money room = best.generalized_cost - first.generalized_cost;
  if (second.generalized_cost > room) return false;
  const Money margin = first.margin + second.margin;
  if (second.generalized_cost == room &&
      (margin <= best.margin || best.generalized_cost == kUnreachable))
    return false;
  best = {first.generalized_cost + second.generalized_cost, margin};
  return true;
}

// Lowers `cost` to the sum of two others, without overflow.
void lower(Money& cost, Money first, Money second) {
  cost = first + std::min(cost - first, second);
}

}  // namespace

std::shared_ptr<const Contraction> Contraction::of(const Graph& graph, Index n_trips,
                                                   double max_work) {
  Neighbours neighbours(graph.n_nodes());
  for (const Link& link : graph.links) {
    neighbours[link.from].push_back(link.to);
    neighbours[link.to].push_back(link.from);
  }
  auto result = std::make_shared<Contraction>();
  result->ranks = Dissection(neighbours).ranks();
  Neighbours higher(graph.n_nodes());
  for (const Link& link : graph.links) {
    const auto [low, high] = std::minmax(result->ranks[link.from], result->ranks[link.to]);
    if (low != high) higher[low].push_back(high);
  }
  // Eliminating a node hands its higher neighbours to the lowest of them, which is its parent.
  std::vector<Index> heights(graph.n_nodes());
  double triangles = 0;
  double levels = 0;
  for (Index node = 0; node < graph.n_nodes(); ++node) {
    std::vector<Index> heads = std::move(higher[node]);
    std::ranges::sort(heads);
    heads.erase(std::unique(heads.begin(), heads.end()), heads.end());
    result->heads.insert(result->heads.end(), heads.begin(), heads.end());
    result->starts.push_back(static_cast<Index>(result->heads.size()));
    if (heads.empty()) continue;
    higher[heads[0]].insert(higher[heads[0]].end(), heads.begin() + 1, heads.end());
    heights[heads[0]] = std::max(heights[heads[0]], heights[node] + 1);
    triangles += static_cast<double>(length(heads) * (length(heads) - 1) / 2);
    levels = std::max<double>(levels, heights[heads[0]]);
    const double work =
        kParams.work_per_triangle * triangles + kParams.work_per_level * levels * n_trips;
    if (work > max_work || length(result->heads) > kParams.max_arcs) return nullptr;
  }
  return result;
}

Shortcuts::Shortcuts(const Contraction& contraction, const Graph& graph,
                     std::span<const Money> generalized_costs, std::span<const Money> margins,
                     Control& signals)
    : contraction_(contraction) {
  for (auto& shortcuts : shortcuts_) shortcuts.resize(contraction.heads.size());
  for (Index at = 0; at < length(graph.links); ++at) {
    const Index from = contraction.ranks[graph.links[at].from];
    const Index to = contraction.ranks[graph.links[at].to];
    if (from == to) continue;
    const auto [low, high] = std::minmax(from, to);
    const auto heads = contraction.heads.begin();
    const auto arc = std::lower_bound(heads + contraction.starts[low],
                                      heads + contraction.starts[low + 1], high);
    Shortcut& shortcut = shortcuts_[from < to ? kUp : kDown][arc - heads];
    if (improve(shortcut.label, {0, 0}, {generalized_costs[at], margins[at]}))
      shortcut.climb_or_link = at;
  }
  customize(signals);
  keep_useful(signals);
}

// From the lowest node up, each offers the routes through it to the arcs between its neighbours.
void Shortcuts::customize(Control& signals) {
  const auto offer = [&](Shortcut& shortcut, Index descent, Index climb) {
    if (!improve(shortcut.label, shortcuts_[kDown][descent].label, shortcuts_[kUp][climb].label))
      return;
    shortcut.descent = descent;
    shortcut.climb_or_link = climb;
  };
  for (Index node = 0; node < length(contraction_.ranks); ++node) {
    signals.check();
    contraction_.for_each_triangle(node, [&](Index a, Index b, Index c) {
      offer(shortcuts_[kUp][c], a, b);
      offer(shortcuts_[kDown][c], b, a);
    });
  }
}

// From the highest node down, finds the least generalized cost between the ends of each arc over
// any nodes. A shortcut that costs more is on no best route, and most do.
void Shortcuts::keep_useful(Control& signals) {
  const auto n_nodes = static_cast<Index>(contraction_.ranks.size());
  std::vector<std::array<Money, 2>> least(contraction_.heads.size());
  for (Direction direction : {kUp, kDown}) {
    for (Index arc = 0; arc < length(least); ++arc)
      least[arc][direction] = shortcuts_[direction][arc].label.generalized_cost;
  }
  for (Index node = n_nodes - 1; node >= 0; --node) {
    signals.check();
    contraction_.for_each_triangle(node, [&](Index a, Index b, Index c) {
      lower(least[a][kUp], least[b][kUp], least[c][kDown]);
      lower(least[a][kDown], least[b][kDown], least[c][kUp]);
      lower(least[b][kUp], least[a][kUp], least[c][kUp]);
      lower(least[b][kDown], least[a][kDown], least[c][kDown]);
    });
  }
  for (Direction direction : {kUp, kDown}) {
    step_starts_[direction].push_back(0);
    for (Index node = 0; node < n_nodes; ++node) {
      for (Index arc = contraction_.starts[node]; arc < contraction_.starts[node + 1]; ++arc) {
        const Label& label = shortcuts_[direction][arc].label;
        if (label.generalized_cost < kUnreachable &&
            label.generalized_cost == least[arc][direction])
          steps_[direction].push_back({label, contraction_.heads[arc], arc});
      }
      step_starts_[direction].push_back(static_cast<Index>(steps_[direction].size()));
    }
  }
}

ShortcutSearch::ShortcutSearch(const Shortcuts& shortcuts) : shortcuts_(shortcuts) {
  for (auto& reached : reached_) reached.resize(shortcuts.contraction_.ranks.size());
}

void ShortcutSearch::scan(Direction direction, Index node, Money max_cost) {
  const Label from = reached_[direction][node].label;
  if (from.generalized_cost > max_cost || from.generalized_cost == kUnreachable) return;
  const Index end = shortcuts_.step_starts_[direction][node + 1];
  for (Index at = shortcuts_.step_starts_[direction][node]; at < end; ++at) {
    const Shortcuts::Step& step = shortcuts_.steps_[direction][at];
    Reached& next = reached_[direction][step.head];
    if (!improve(next.label, from, step.label)) continue;
    next.lower_node = node;
    next.arc = step.arc;
  }
}

Label ShortcutSearch::find(Index origin, Index destination, std::vector<Index>& links) {
  constexpr Direction kUp = Shortcuts::kUp;
  constexpr Direction kDown = Shortcuts::kDown;
  const Contraction& contraction = shortcuts_.contraction_;
  const auto n_nodes = static_cast<Index>(contraction.ranks.size());
  const std::array ends{contraction.ranks[origin], contraction.ranks[destination]};
  for (Direction direction : {kUp, kDown}) reached_[direction][ends[direction]].label = {0, 0};

  // Both ends climb the elimination tree, the lower first. The route peaks at a common ancestor.
  Label best{kUnreachable, 0};
  Index peak = -1;
  for (auto nodes = ends; std::min(nodes[kUp], nodes[kDown]) < n_nodes;) {
    const Direction direction = nodes[kUp] <= nodes[kDown] ? kUp : kDown;
    const Index node = nodes[direction];
    if (improve(best, reached_[kUp][node].label, reached_[kDown][node].label)) peak = node;
    scan(direction, node, best.generalized_cost);
    nodes[direction] = contraction.parent(node);
  }

  for (Direction direction : {kUp, kDown}) {
    const auto& reached = reached_[direction];
    for (Index node = peak; node >= 0 && node != ends[direction]; node = reached[node].lower_node)
      packed_.emplace_back(direction, reached[node].arc);
    if (direction == kUp) std::ranges::reverse(packed_);
    for (Index node = ends[direction]; node < n_nodes; node = contraction.parent(node))
      reached_[direction][node] = {};
  }
  links.clear();
  while (!packed_.empty()) {
    const auto [direction, arc] = packed_.back();
    packed_.pop_back();
    const Shortcuts::Shortcut& shortcut = shortcuts_.shortcuts_[direction][arc];
    if (shortcut.descent < 0) {
      links.push_back(shortcut.climb_or_link);
    } else {
      packed_.emplace_back(kDown, shortcut.descent);
      packed_.emplace_back(kUp, shortcut.climb_or_link);
    }
  }
  return best;
}

}  // namespace itempricing::network
