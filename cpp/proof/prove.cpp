#include "proof/prove.hpp"

#include <utility>

#include "model/components.hpp"
#include "proof/tree.hpp"
#include "runtime/team.hpp"

namespace itempricing {
namespace {

// For the first try at each component. More proves more at once, and is wasted on the hard ones.
constexpr double kQuickWork = 2e6;
constexpr double kFirstFall = 0.03;  // Of the gap. Small, since nothing tells yet what it costs.
// In work, from one pass to the next. Less repeats more work; more risks a pass that does not fit.
constexpr double kGrowth = 4;
constexpr double kLeastGrowth = 1.2;             // A pass that grows less would show nothing new.
constexpr double kLastPassGrowth = 3 * kGrowth;  // With less room, one pass takes all of it.
constexpr double kLeastRoom = 1.5;  // In units of the last pass. With less, another is not begun.
constexpr double kPlannedShare = 0.7;  // Of what is left; the rest covers a wrong forecast.
constexpr double kCatchUp = 1.5;       // Lengthens the fall after a pass that grew too little.
// The one early try at a proof: the share of the budget that it may waste, and its tasks.
constexpr double kEarlyProofShare = 0.4;
constexpr Offset kEarlyProofTasks = 256;
// More tasks balance the threads, but they are split off on one thread and each holds a node.
constexpr double kWorkPerTask = 1e5, kMostTasks = 512, kFrontierBytes = 1e8;
constexpr Offset kExpansionsPerTask = 4;  // Ends a split whose nodes close as fast as they open.
// One task in this many is sampled. A larger sample forecasts better and wastes more.
constexpr Offset kSampleStride = 8;
// How far past its share a pass may go once its sample has fitted.
constexpr double kOverrun = 1.5;

constexpr double kNoTarget = -HUGE_VAL;  // Such a pass prunes by the best profit alone: a proof.

// How many times `cost` fits into `room`.
double times_fitting(Budget cost, Budget room) {
  return std::min(room.work / cost.work, room.seconds / (cost.seconds + 1e-9));
}

// How far to lower the target next, after a fall of `fall` made a pass `seen_growth` times dearer.
// `most_growth` is what the budget still allows.
// Work is taken to grow as exp(rate * fall); a cheap pass never lowers that rate much.
double next_fall(double fall, double seen_growth, double most_growth) {
  const double rate = std::log(std::max(seen_growth, kGrowth)) / fall;
  const double growth =
      most_growth < kLastPassGrowth ? std::max(most_growth, kLeastGrowth) : kGrowth;
  return std::log(growth) / rate * (seen_growth < kGrowth / 2 ? kCatchUp : 1);
}

// Lowers one component's bound in passes. Each shows that nothing earns more than its target, which
// prunes and narrows far more than the best profit would, and needs no queue of open nodes.
class Prover {
 public:
  Prover(const Landscape& landscape, std::vector<double> markups, double gap, Budget budget,
         Control& control)
      : tree_(landscape, std::move(markups), gap, Meter(budget, control)),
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

  void try_at_once() { pass(kNoTarget, 1, 1, 1); }

  // Runs passes with falling targets, each sized from the cost of the last, until one is a proof
  // or no more fit. A pass that is given up is tried again with half the fall.
  void lower_bound_in_passes(int threads) {
    double fall = kFirstFall * distance();
    Budget last{0, 0};  // What the last finished pass cost.
    bool tried_proof = false;
    while (!proved_ && !tree_.meter.is_spent() && !control_.stopped()) {
      if (times_fitting({last.work + 1, last.seconds}, left()) < kLeastRoom) return;
      // Once the first passes have shown which rows to branch on, try to go straight to a proof.
      if (last.work > kQuickWork && !std::exchange(tried_proof, true)) {
        pass(kNoTarget, kEarlyProofTasks, threads, kEarlyProofShare);
        continue;
      }
      const double work_before = work(), began = seconds_now();
      const auto tasks = static_cast<Offset>(std::clamp(last.work / kWorkPerTask, 1.0, kMostTasks));
      if (!pass(bound_ - fall, tasks, threads, 1)) {
        fall = std::min(fall, distance()) / 2;
        continue;
      }
      const Budget cost{work() - work_before + 1, seconds_now() - began};
      const double seen_growth = last.work > 0 ? cost.work / last.work : kGrowth;
      fall = next_fall(fall, seen_growth, kPlannedShare * times_fitting(cost, left()));
      last = cost;
    }
  }

 private:
  struct Open {
    Node node;
    int depth;
    bool operator<(const Open& other) const { return node.bound() < other.node.bound(); }
  };

  Budget left() const { return tree_.meter.left(); }
  // From the best profit up to the bound.
  double distance() const { return bound_ - tree_.profit; }

  // Shows that nothing earns more than `target`, on about `share` of what is left, or returns
  // false. An unfinished pass shows nothing. So a sample of its nodes goes first, on a like share
  // of the budget, and gives the pass up early if it will not fit.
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
        !explore(rest, left() * std::min(kOverrun * share, 1.0), threads))
      return false;
    bound_ = std::min(bound_, std::max(tree_.cutoff(), tree_.unsettled));
    // A cutoff above the target is the best profit plus the allowed gap, so the pass was a proof.
    // A node above it that could not be split would stop every later pass at the same bound.
    proved_ = tree_.cutoff() > target || tree_.unsettled > target;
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

  // Expands the root into about `tasks` open nodes. The hardest come first, so that the threads end
  // together.
  std::vector<Open> split(Offset tasks) {
    tasks = std::min(tasks, static_cast<Offset>(kFrontierBytes / root_.bytes()));
    std::vector<Open> heap{{root_, 0}};
    Node children[2] = {root_, root_};
    for (Offset left = kExpansionsPerTask * tasks;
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
  const Components components(curves);
  Proof proof{{start.begin(), start.end()}, std::vector<double>(components.count(), HUGE_VAL)};
  std::vector<char> proved(components.count());
  const auto attempt = [&](Index component, Budget allowed, auto strategy) {
    const Landscape landscape = components.landscape(component);
    Prover prover(landscape, components.extract(component, proof.markups), gap, allowed, control);
    strategy(prover);
    components.insert(component, prover.markups(), proof.markups);
    proof.bounds[component] = std::min(proof.bounds[component], prover.bound());
    proved[component] = prover.is_proved();
    return prover.work();
  };

  // Most components are tiny: a thread takes one at a time. The rest get all threads in turn.
  const double quick = std::min(kQuickWork, budget.work / std::max(components.count(), 1));
  parallel_for(components.count(), threads, &control, [&](Offset k) {
    const auto component = static_cast<Index>(k);
    if (components.n_bundles(component) == 0) proved[k] = true, proof.bounds[k] = 0;
    if (proved[k] || control.stopped() || seconds_now() > deadline) return;
    attempt(component, {quick, HUGE_VAL}, [](Prover& prover) { prover.try_at_once(); });
  });
  std::vector<Index> hard;
  for (Index component = 0; component < components.count(); ++component) {
    if (!proved[component]) hard.push_back(component);
  }
  std::ranges::stable_sort(hard, {},
                           [&](Index component) { return components.n_bundles(component); });
  for (Offset k = 0;
       k < length(hard) && !control.stopped() && seconds_now() < deadline && budget.work > 0; ++k) {
    const Budget left{budget.work, deadline - seconds_now()};
    budget.work -= attempt(hard[k], left * (1.0 / static_cast<double>(length(hard) - k)),
                           [&](Prover& prover) { prover.lower_bound_in_passes(threads); });
  }
  return proof;
}

}  // namespace itempricing
