#include "search/anneal.hpp"

#include <cmath>

#include "model/components.hpp"
#include "runtime/team.hpp"
#include "search/replica.hpp"

namespace itempricing {
namespace {

struct Task {
  Index component;
  Index replica;
  double share;  // The task gets this share of the whole budget.
};

// Gives each component a share of the budget and of the replicas in proportion to its
// bundles. The largest tasks come first, which balances the threads.
std::vector<Task> plan_tasks(const Components& components, Index n_bundles, Index replicas) {
  std::vector<Task> tasks;
  for (Index component = 0; component < components.count(); ++component) {
    const double share = static_cast<double>(components.n_bundles(component)) / n_bundles;
    const auto count = static_cast<Index>(std::ceil(share * replicas));
    for (Index replica = 0; replica < count; ++replica)
      tasks.push_back({component, replica, share / count});
  }
  std::ranges::stable_sort(tasks, std::greater(), &Task::share);
  return tasks;
}

}  // namespace

std::vector<Money> anneal(const Curves& curves, std::span<const Money> start,
                          const AnnealingPlan& plan, Budget budget, std::uint64_t seed, int threads,
                          Control& control) {
  require(length(start) == curves.n_items(), "expected one markup for each item");
  require(plan.breadth > 0 && plan.replicas > 0 && plan.sweeps > 0 && plan.growth >= 1, "bad plan");
  const double deadline = seconds_now() + budget.seconds;
  std::vector<Money> result(start.begin(), start.end());
  if (curves.n_bundles() == 0 || control.stopped()) return result;

  const Components components(curves);
  const std::vector<Task> tasks = plan_tasks(components, curves.n_bundles(), plan.replicas);
  std::vector<double> share_left(tasks.size() + 1);
  for (Offset k = length(tasks) - 1; k >= 0; --k)
    share_left[k] = share_left[k + 1] + tasks[k].share;
  // Each component keeps its best profit and that replica's number. The number breaks ties, so
  // the order in which the threads finish does not matter.
  std::vector<std::pair<double, Index>> winners(components.count(), {-HUGE_VAL, 0});
  std::mutex mutex;
  parallel_for(length(tasks), threads, &control, [&](Offset k) {
    if (control.stopped()) return;
    const Task& task = tasks[k];
    const Landscape landscape = components.landscape(task.component);
    // The tasks that have not begun share the remaining seconds of all threads.
    const double time_share = std::min(1.0, threads * task.share / share_left[k]);
    const Budget allowed{budget.work * task.share, (deadline - seconds_now()) * time_share};
    const Random random(
        seed, static_cast<std::uint64_t>(components.items(task.component)[0]) << 16 | task.replica);
    const std::vector<double> markups = run_replica(
        landscape, components.extract(task.component, start), plan, allowed, random, control);
    const std::pair outcome(landscape.profit(landscape.totals(markups), 0), task.replica);
    const std::lock_guard lock(mutex);
    if (outcome <= winners[task.component]) return;
    winners[task.component] = outcome;
    components.insert(task.component, markups, result);
  });
  return result;
}

}  // namespace itempricing
