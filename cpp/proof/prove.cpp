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
constexpr double kLeastGrowth = 1.2;  // A pass that grows less would show nothing new.
// With less room, in units of the last pass, one pass takes all of it. More repeats less work, and
// forecasts further.
constexpr double kLastPassGrowth = 30;
constexpr double kLeastRoom = 1.5;  // In units of the last pass. With less, another is not begun.
// A pass is taken to have grown by at least this. Less falls faster, and overshoots oftener.
constexpr double kLeastSeenGrowth = 2.5;
constexpr double kCatchUp = 1.5;  // Lengthens the fall after a pass that grew too little.
// A pass aims at a proof if that is forecast to cost at most this many times what was planned.
constexpr double kReachForProof = 2;
// The one early try at a proof: the share of the budget that it should fit, and its tasks.
constexpr double kEarlyProofShare = 0.25;
constexpr Offset kEarlyProofTasks = 256;
// More tasks balance the threads, but they are split off on one thread and each holds a node.
constexpr double kWorkPerTask = 4e5, kMostTasks = 512, kFrontierBytes = 1e8;
constexpr Offset kExpansionsPerTask = 4;  // Ends a split whose nodes close as fast as they open.
// A pass runs in so many batches. More mend a wrong forecast sooner, and leave threads idle
// oftener.
constexpr Offset kBatches = 8;
// How far past its share a batch may go, and the most of what is left that it may take. More
// finishes more batches, and leaves less for a second try.
constexpr double kOverrun = 3;
constexpr double kLargestBatchShare = 0.75;
// What a later batch is forecast to cost, over the last one. The hardest nodes come first, and the
// pseudocosts improve. More leaves time unused, and less has to raise the target late and far.
constexpr double kLaterBatchCost = 0.9;
constexpr int kMostFailures = 4;  // Batches of one pass that may overrun. By then little is left.

constexpr double kNoTarget = -HUGE_VAL;  // Such a pass prunes by the best profit alone: a proof.

// How many times `cost` fits into `room`.
double times_fitting(Budget cost, Budget room) {
  return std::min(room.work / cost.work, room.seconds / (cost.seconds + 1e-9));
}

// How far to lower the target next, if work grows as exp(rate * fall), the last pass was
// `seen_growth` times dearer than the one before, and the budget still allows `most_growth`.
double next_fall(double rate, double seen_growth, double most_growth) {
  if (most_growth < kLastPassGrowth) return std::log(std::max(most_growth, kLeastGrowth)) / rate;
  return std::log(kGrowth) / rate * (seen_growth < kGrowth / 2 ? kCatchUp : 1);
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

  void try_at_once() {
    const Open root{root_, 0};
    if (explore({&root}, left(), 1)) conclude();
  }

  // Runs passes with falling targets, each sized from the cost of the last, until one is a proof
  // or no more fit. A pass that is given up is tried again with half the fall.
  void lower_bound_in_passes(int threads) {
    double fall = kFirstFall * distance();
    double growth = kGrowth;  // What that fall is meant to cost, in units of the last pass.
    Budget last{0, 0};        // What the last finished pass cost.
    bool tried_proof = false;
    while (!proved_ && !tree_.meter.is_spent() && !control_.stopped()) {
      if (times_fitting({last.work + 1, last.seconds}, left()) < kLeastRoom) return;
      // Once the first passes have shown which rows to branch on, try to go straight to a proof.
      if (last.work > kQuickWork && !std::exchange(tried_proof, true)) {
        pass(kNoTarget, kEarlyProofTasks, threads, kEarlyProofShare);
        continue;
      }
      const double work_before = work();
      const double began = seconds_now();
      const double bound_before = bound_;
      const double planned_work = std::min(last.work * growth, left().work);
      const auto tasks =
          static_cast<Offset>(std::clamp(planned_work / kWorkPerTask, 1.0, kMostTasks));
      if (!pass(bound_ - fall, tasks, threads, kOverrun)) {
        fall = std::min(fall, distance()) / 2;
        continue;
      }
      const Budget cost{work() - work_before + 1, seconds_now() - began};
      const double seen_growth = last.work > 0 ? cost.work / last.work : kGrowth;
      // A cheap pass never lowers the rate much.
      rate_ = std::log(std::max(seen_growth, kLeastSeenGrowth)) / (bound_before - bound_);
      fall = next_fall(rate_, seen_growth, times_fitting(cost, left()));
      if (rate_ * (distance() - fall) < std::log(kReachForProof)) fall = std::max(fall, distance());
      growth = std::exp(rate_ * fall);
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

  // Shows that nothing earns more than `target`, in batches of like nodes. The first batch is a
  // sample: the pass is given up if that would not fit `share` of what is left. From then on, the
  // target rises whenever the other batches would not fit, since an unfinished pass shows nothing,
  // and what was shown for a target holds for any higher one.
  bool pass(double target, Offset tasks, int threads, double share) {
    tree_.target = target;
    tree_.unsettled = -HUGE_VAL;
    const std::vector<Open> frontier = split(tasks);
    if (tree_.meter.is_spent()) return false;
    const Offset n_batches = std::min(kBatches, length(frontier));
    int failures = 0;
    for (Offset done = 0; done < n_batches;) {
      std::vector<const Open*> batch;
      for (Offset k = done; k < length(frontier); k += n_batches) batch.push_back(&frontier[k]);
      const auto to_do = static_cast<double>(n_batches - done);
      const double allowed = std::min((done == 0 ? share : kOverrun) / to_do, kLargestBatchShare);
      const double work_before = work();
      const double began = seconds_now();
      if (explore(batch, left() * allowed, threads)) {
        const Budget cost{work() - work_before + 1, seconds_now() - began};
        if (++done < n_batches)
          cheapen(kLaterBatchCost * (to_do - 1) / times_fitting(cost, left()));
      } else if (done == 0 || ++failures > kMostFailures) {
        return false;
      } else {
        cheapen(kGrowth);
      }
    }
    conclude();
    return true;
  }

  // Raises the target so that nodes cost `factor` times less, but at most halfway to the bound.
  void cheapen(double factor) {
    if (!(factor > 1)) return;
    const double cutoff = tree_.cutoff();
    tree_.target = cutoff + std::min((bound_ - cutoff) / 2, std::log(factor) / rate_);
  }

  // Takes the bound that a finished pass has shown.
  void conclude() {
    bound_ = std::min(bound_, std::max(tree_.cutoff(), tree_.unsettled));
    // A cutoff above the target is the best profit plus the allowed gap, so the pass was a proof.
    // A node above it that could not be split would stop every later pass at the same bound.
    proved_ = tree_.cutoff() > tree_.target || tree_.unsettled > tree_.target;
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
  double rate_ = 0;  // Work is taken to grow as exp(rate * fall of the target). 0 until seen.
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
