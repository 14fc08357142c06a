#include "choice/prove.hpp"

#include <algorithm>
#include <cmath>

#include "choice/node.hpp"
#include "runtime/team.hpp"

namespace itempricing::choice {
namespace {

constexpr double kMostBytes = 1e8;  // Of one component's open nodes.

// Improves `best`, and returns the bound.
double search_tree(const Landscape& landscape, bool is_whole, std::vector<double>& best, double gap,
                   Meter& meter) {
  NodeSolver solver(landscape, is_whole);
  const auto by_bound = [](const Node& one, const Node& other) { return one.bound < other.bound; };
  const double node_bytes =
      200 + 16.0 * landscape.n_items() + static_cast<double>(landscape.options.size());
  std::vector<Node> heap{solver.root()}, stack;
  double profit = landscape.profit(best), closed = profit;
  const auto is_closed = [&](const Node& node) {
    return node.bound <= profit + gap * std::abs(profit);
  };
  while (!(heap.empty() && stack.empty()) && !meter.is_spent()) {
    if (stack.empty()) std::ranges::pop_heap(heap, by_bound);
    std::vector<Node>& from = stack.empty() ? heap : stack;
    Node node = std::move(from.back());
    from.pop_back();
    meter.work += node_bytes;
    if (!is_closed(node)) solver.solve(node, meter.work);
    if (!is_closed(node)) {
      std::vector<double> tried = solver.candidate(node, meter.work);
      if (const double earned = landscape.profit(tried); earned > profit)
        profit = earned, best = std::move(tried);
    }
    std::vector<Node> children = is_closed(node) ? std::vector<Node>() : solver.children(node);
    if (children.empty()) closed = std::max(closed, node.bound);
    for (Node& child : children) {
      const bool fits = node_bytes * static_cast<double>(heap.size()) < kMostBytes && stack.empty();
      (fits ? heap : stack).push_back(std::move(child));
      if (fits) std::ranges::push_heap(heap, by_bound);
    }
  }
  for (const auto* open : {&heap, &stack}) {
    for (const Node& node : *open) closed = std::max(closed, node.bound);
  }
  return std::max(closed, profit);
}

}  // namespace

Proof prove(const ChoiceSets& sets, std::span<const Money> start, double gap, Budget budget,
            int threads, Control& control) {
  require(length(start) == sets.n_items(), "expected one markup for each item");
  const std::vector<Index> numbers = sets.components();
  std::vector<std::vector<Index>> members(numbers.empty() ? 0 : std::ranges::max(numbers) + 1);
  for (Index set = 0; set < sets.n_sets(); ++set) {
    members[numbers[sets.bundles->any_item(sets.options[sets.starts[set]])]].push_back(set);
  }
  Proof proof{{start.begin(), start.end()}, std::vector<double>(members.size())};
  const Meter whole(budget, control);
  parallel_for(length(members), threads, &control, [&](Offset component) {
    if (members[component].empty()) return;
    proof.bounds[component] = HUGE_VAL;
    const double share = static_cast<double>(members[component].size()) / sets.n_sets();
    Meter meter(
        {budget.work * share, std::min(budget.seconds * share * threads, whole.left().seconds)},
        control);
    if (meter.used() >= 1) return;
    const Landscape landscape(sets, members[component]);
    std::vector<double> best = landscape.extract(start);
    proof.bounds[component] = search_tree(landscape, sets.is_whole, best, gap, meter);
    landscape.insert(best, proof.markups);
  });
  return proof;
}

}  // namespace itempricing::choice
