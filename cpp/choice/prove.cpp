#include "choice/prove.hpp"

#include <algorithm>
#include <cmath>

#include "choice/node.hpp"
#include "runtime/team.hpp"

namespace itempricing::choice {
namespace {

struct TreeSearchParams {
  // The memory for one component's open nodes. More keeps the search best first for longer.
  double max_bytes = 1e8;
  // About what a node takes beside its box and its flags.
  double node_overhead_bytes = 200;
};
constexpr TreeSearchParams kParams;

// Improves the `incumbent`, the best markups known, and returns a bound on the profit. Every point
// of the root lies in an open node or in a leaf, so the highest of their bounds holds at any time.
double search_tree(const Landscape& landscape, bool is_whole, std::vector<double>& incumbent,
                   double gap, Meter& meter) {
  NodeSolver solver(landscape, is_whole);
  const auto by_bound = [](const Node& left, const Node& right) {
    return left.bound < right.bound;
  };
  const double box_bytes = 2.0 * sizeof(double) * landscape.n_items();
  const double node_bytes =
      kParams.node_overhead_bytes + box_bytes + static_cast<double>(landscape.options.size());
  std::vector<Node> heap{solver.root()};
  std::vector<Node> stack;  // The depth-first search of a subtree that did not fit in the heap.
  double profit = landscape.profit(incumbent);
  double bound = profit;  // The highest bound of a leaf so far.
  const auto is_pruned = [&](const Node& node) {
    return node.bound <= profit + gap * std::abs(profit);
  };
  while (!(heap.empty() && stack.empty()) && !meter.is_spent()) {
    if (stack.empty()) std::ranges::pop_heap(heap, by_bound);
    std::vector<Node>& source = stack.empty() ? heap : stack;
    Node node = std::move(source.back());
    source.pop_back();
    meter.work += node_bytes;

    // Each step may lower the node's bound or raise the profit, and so spare the next.
    if (!is_pruned(node)) solver.solve(node, meter.work);
    if (!is_pruned(node)) {
      std::vector<double> candidate = solver.candidate(node, meter.work);
      const double candidate_profit = landscape.profit(candidate);
      if (candidate_profit > profit) {
        profit = candidate_profit;
        incumbent = std::move(candidate);
      }
    }
    std::vector<Node> children = is_pruned(node) ? std::vector<Node>() : solver.children(node);
    if (children.empty()) bound = std::max(bound, node.bound);
    for (Node& child : children) {
      if (stack.empty() && node_bytes * static_cast<double>(heap.size()) < kParams.max_bytes) {
        heap.push_back(std::move(child));
        std::ranges::push_heap(heap, by_bound);
      } else {
        stack.push_back(std::move(child));
      }
    }
  }
  for (const auto* open : {&heap, &stack}) {
    for (const Node& node : *open) bound = std::max(bound, node.bound);
  }
  return std::max(bound, profit);
}

// The sets of each component. An item in no option is a component without sets.
std::vector<std::vector<Index>> sets_by_component(const ChoiceSets& sets) {
  const std::vector<Index> component_of = sets.components();
  const Index n_components = component_of.empty() ? 0 : std::ranges::max(component_of) + 1;
  std::vector<std::vector<Index>> members(n_components);
  for (Index set = 0; set < sets.n_sets(); ++set) {
    const Index item = sets.bundles->any_item(sets.options[sets.starts[set]]);
    members[component_of[item]].push_back(set);
  }
  return members;
}

}  // namespace

Proof prove(const ChoiceSets& sets, std::span<const Money> start, double gap, Budget budget,
            int threads, Control& control) {
  require(length(start) == sets.n_items(), "expected one markup for each item");
  const std::vector<std::vector<Index>> members = sets_by_component(sets);
  Proof proof{{start.begin(), start.end()}, std::vector<double>(members.size())};
  const Meter overall(budget, control);
  parallel_for(length(members), threads, &control, [&](Offset component) {
    if (members[component].empty()) return;
    proof.bounds[component] = HUGE_VAL;
    const double share = static_cast<double>(members[component].size()) / sets.n_sets();
    const double seconds = std::min(budget.seconds * share * threads, overall.left().seconds);
    Meter meter({budget.work * share, seconds}, control);
    if (meter.used() >= 1) return;
    const Landscape landscape(sets, members[component]);
    std::vector<double> incumbent = landscape.extract(start);
    proof.bounds[component] = search_tree(landscape, sets.is_whole, incumbent, gap, meter);
    landscape.insert(incumbent, proof.markups);
  });
  return proof;
}

}  // namespace itempricing::choice
