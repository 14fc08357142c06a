#include "proof/prove.hpp"

#include <utility>

#include "model/components.hpp"
#include "proof/tree.hpp"
#include "runtime/team.hpp"

namespace itempricing {
namespace {

constexpr double kQuickWork = 2e6;
constexpr double kGrowth = 4;         // In work, from one pass to the next.
constexpr double kDirectGrowth = 30;  // A proof that seems this near is tried at once.
constexpr Offset kSampleStride = 8;
constexpr double kFrontierBytes = 1e8;

// Lowers one component's bound in passes. Each shows that nothing earns more than its target, which
// prunes and narrows far more than the best profit would, and needs no memory for open nodes.
class Prover {
 public:
  Prover(const Landscape& landscape, std::vector<double> markups, double gap, Budget budget,
         Control& control)
      : landscape_(landscape),
        tree_(landscape, std::move(markups), gap, Meter(budget, control)),
        root_(landscape),
        control_(control) {
    root_.solve(tree_.cutoff(), tree_.meter);
    root_.certify(tree_.meter.work);
    bound_ = root_.bound();
  }

  const std::vector<double>& markups() const { return tree_.best; }
  double bound() const { return std::max(bound_, tree_.profit); }
  double work() const { return tree_.meter.work; }
  bool is_proved() const { return proved_; }

  void try_at_once() { pass(-HUGE_VAL, 1, 1, 1); }

  void descend(int threads) {
    double fall = 0.03 * (bound_ - tree_.profit), previous_work = 0, previous_seconds = 0;
    bool tried_proof = false;
    while (!proved_ && !tree_.meter.is_spent() && !control_.stopped()) {
      const Budget room = left();
      const double affordable =
          std::min(room.work / (previous_work + 1), room.seconds / (previous_seconds + 1e-9));
      if (affordable < 1.5) return;
      const double before = tree_.meter.work, began = seconds_now();
      const auto tasks = static_cast<Offset>(std::clamp(previous_work / 1e5, 1.0, 512.0));
      // Once the first passes have shown which rows to branch on, a proof may need no others.
      if (previous_work > kQuickWork && !std::exchange(tried_proof, true)) {
        pass(-HUGE_VAL, 256, threads, 0.4);
        continue;
      }
      if (!pass(bound_ - fall, tasks, threads, 1)) {
        fall = std::min(fall, bound_ - tree_.profit) / 2;
        continue;
      }
      const double spent = tree_.meter.work - before + 1;
      // Work grows about exponentially as the target falls; the last pass is sized to fit.
      const double seen = previous_work > 0 ? spent / previous_work : kGrowth;
      const double rate = std::log(std::max(seen, kGrowth)) / fall;
      previous_work = spent, previous_seconds = seconds_now() - began;
      const double fitting =
          0.7 * std::min(left().work / spent, left().seconds / (previous_seconds + 1e-9));
      const double growth = fitting < 3 * kGrowth ? std::max(fitting, 1.2) : kGrowth;
      const bool is_near =
          rate * (bound_ - tree_.profit) < std::log(std::min(kDirectGrowth, fitting));
      fall = is_near ? HUGE_VAL : std::log(growth) / rate * (seen < kGrowth / 2 ? 1.5 : 1);
    }
  }

 private:
  struct Open {
    Node node;
    int depth;
    bool operator<(const Open& other) const { return node.bound() < other.node.bound(); }
  };

  Budget left() const { return tree_.meter.left(); }

  // An unfinished pass shows nothing. So a sample of its nodes goes first, on a like share of the
  // budget, and gives the pass up early if it will not fit.
  bool pass(double target, Offset tasks, int threads, double share) {
    tree_.target = target;
    tree_.unsettled = -HUGE_VAL;
    const std::vector<Open> frontier = split(tasks);
    if (tree_.meter.is_spent()) return false;
    std::vector<const Open*> sample, rest;
    for (Offset k = 0; k < length(frontier); ++k) {
      (k % kSampleStride == kSampleStride / 2 ? sample : rest).push_back(&frontier[k]);
    }
    if (!explore(sample, left() * (share / kSampleStride), threads) ||
        !explore(rest, left() * std::min(1.5 * share, 1.0), threads))
      return false;
    bound_ = std::min(bound_, std::max(tree_.cutoff(), tree_.unsettled));
    proved_ = tree_.cutoff() > target || tree_.unsettled > target;  // Or as near as it will get.
    return true;
  }

  bool explore(const std::vector<const Open*>& nodes, Budget allowed, int threads) {
    Meter shared(allowed, control_);
    std::vector<Tree> copies(nodes.size(), tree_);
    parallel_for(length(nodes), threads, &control_, [&](Offset k) {
      if (!shared.is_spent()) copies[k].explore(nodes[k]->node, nodes[k]->depth, shared);
    });
    if (shared.is_spent() && std::isinf(allowed.seconds) && !control_.stopped()) {
      tree_.meter.work +=
          std::max(allowed.work, 0.0);  // How far each copy got depends on the threads.
    } else {
      tree_.absorb(copies);
    }
    return !shared.is_spent();
  }

  // The hardest first, so that the threads end together.
  std::vector<Open> split(Offset tasks) {
    tasks = std::min(tasks, static_cast<Offset>(kFrontierBytes / root_.bytes()));
    std::vector<Open> heap{{root_, 0}};
    Node children[2] = {root_, root_};
    for (Offset left = 4 * tasks;
         left > 0 && !heap.empty() && length(heap) < tasks && !tree_.meter.is_spent(); --left) {
      std::pop_heap(heap.begin(), heap.end());
      Open top = std::move(heap.back());
      heap.pop_back();
      if (!tree_.expand(top.node, children, top.depth)) continue;
      for (const Node& child : children) {
        heap.push_back({child, top.depth + 1});
        std::push_heap(heap.begin(), heap.end());
      }
    }
    tree_.release_memory();
    std::stable_sort(heap.rbegin(), heap.rend());
    return heap;
  }

  const Landscape& landscape_;
  Tree tree_;
  Node root_;
  Control& control_;
  double bound_;
  bool proved_ = false;
};

}  // namespace

Proof prove(const Curves& curves, std::span<const Money> start, double gap, Budget budget,
            int threads, Control& control) {
  require(length(start) == curves.n_items(), "expected one markup for each item");
  require(!curves.bundles->is_intervals(), "expected lists of items");
  const double deadline = seconds_now() + budget.seconds;
  const Components layout(curves);
  Proof proof{{start.begin(), start.end()}, std::vector<double>(layout.count(), HUGE_VAL)};
  std::vector<char> proved(layout.count());
  const auto attempt = [&](Index component, Budget allowed, auto strategy) {
    const Landscape landscape = layout.landscape(component);
    Prover prover(landscape, layout.extract(component, proof.markups), gap, allowed, control);
    strategy(prover);
    layout.insert(component, prover.markups(), proof.markups);
    proof.bounds[component] = std::min(proof.bounds[component], prover.bound());
    proved[component] = prover.is_proved();
    return prover.work();
  };

  // Most components are tiny: a thread takes one at a time. The rest get all threads in turn.
  const double quick = std::min(kQuickWork, budget.work / std::max(layout.count(), 1));
  parallel_for(layout.count(), threads, &control, [&](Offset k) {
    const auto component = static_cast<Index>(k);
    if (layout.n_bundles(component) == 0) proved[k] = true, proof.bounds[k] = 0;
    if (proved[k] || control.stopped() || seconds_now() > deadline) return;
    attempt(component, {quick, HUGE_VAL}, [](Prover& prover) { prover.try_at_once(); });
  });
  std::vector<Index> hard;
  for (Index component = 0; component < layout.count(); ++component) {
    if (!proved[component]) hard.push_back(component);
  }
  std::ranges::stable_sort(hard, {}, [&](Index component) { return layout.n_bundles(component); });
  for (Offset k = 0;
       k < length(hard) && !control.stopped() && seconds_now() < deadline && budget.work > 0; ++k) {
    const Budget left{budget.work, deadline - seconds_now()};
    budget.work -= attempt(hard[k], left * (1.0 / static_cast<double>(length(hard) - k)),
                           [&](Prover& prover) { prover.descend(threads); });
  }
  return proof;
}

}  // namespace itempricing
