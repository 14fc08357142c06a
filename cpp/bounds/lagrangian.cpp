#include "bounds/lagrangian.hpp"

#include <cmath>

#include "bounds/dual.hpp"

namespace itempricing {
namespace {

struct BoundParams {
  // This limits the memory: with those of the stage before, so many multipliers take 600 MB.
  std::int64_t max_multipliers = 100'000'000;
  // A total starts with up to this many bins. More give a tighter bound, and a sweep costs up to
  // their square.
  int first_resolution = 16;
  // Each further stage doubles the bins.
  int max_stages = 7;
  // With fewer sweeps than this, a stage is not worth its finer bins.
  double min_sweeps = 7;
  // More sweeps than this in one stage gain little.
  double max_sweeps = 200;
  // A stage reserves the work of this many sweeps for its certificate and for a sweep that runs
  // over.
  double sweeps_per_certificate = 3.5;
  // The heat falls geometrically from the first to the last. More heat lets the sweeps move faster,
  // towards a minimum that is further from the true one.
  double first_heat = 0.02;
  double last_heat = 0.0007;
  // One relation is allowed for this much work. More relations allow a tighter bound, and leave
  // fewer sweeps for each.
  double work_per_relation = 2e5;
  // The limit on relations is the base, plus at most the extra ones that the work pays for.
  double base_relations = 50;
  double max_extra_relations = 4e5;
  // Once each bundle has this many relations, finer bins gain more than further relations do, so
  // each of those needs more work to be allowed.
  double relations_per_bundle = 2;
  double work_per_further_relation = 1e6;
  // This share of the work goes to finding relations. More compares more pairs of bundles.
  double finding_share = 0.05;
};
constexpr BoundParams kParams;

// A unit of work is about a nanosecond of one thread.
constexpr double kWorkPerSecond = 1e9;

// Returns how many relations between similar bundles the work pays for.
std::int64_t affordable_relations(Index n_bundles, double work) {
  const double useful =
      kParams.relations_per_bundle * n_bundles + work / kParams.work_per_further_relation;
  const double extra =
      std::min({work / kParams.work_per_relation, kParams.max_extra_relations, useful});
  return static_cast<std::int64_t>(kParams.base_relations + extra);
}

// Returns the work of one sweep in each of so many stages, starting with the present one.
double work_of_stages(const Dual& dual, int stages) {
  double work = 0;
  for (int stage = 0; stage < stages; ++stage) work += dual.sweep_work(stage);
  return work;
}

// Each stage has twice the bins of the one before, and all make about as many sweeps.
int affordable_stages(const Dual& dual, double work) {
  int stages = 1;
  while (stages < kParams.max_stages &&
         (dual.n_multipliers() << stages) <= kParams.max_multipliers &&
         kParams.min_sweeps * work_of_stages(dual, stages + 1) <= work) {
    ++stages;
  }
  return stages;
}

}  // namespace

void lagrangian_bound(const Curves& curves, std::span<const Money> markups, Budget budget,
                      int threads, Control& control, const BoundReport& report) {
  require(length(markups) == curves.n_items(), "expected one markup for each item");
  for (Index item = 0; item < curves.n_items(); ++item) {
    require(markups[item] >= 0 && markups[item] <= curves.caps[item], "a markup is out of range");
  }
  Meter meter(budget, control);
  if (meter.used() >= 1) return;
  const double work = std::min(budget.work, budget.seconds * kWorkPerSecond * threads);
  const std::int64_t limit = affordable_relations(curves.n_bundles(), work);
  const Relations relations = find_relations(curves, limit, kParams.finding_share * work, control);
  if (relations.all.empty()) return;
  Dual dual(curves, relations, cut_totals(curves, relations, markups, kParams.first_resolution),
            control);
  Team team(threads, &control);

  const int stages = affordable_stages(dual, work);
  for (int stage = 0; stage < stages; ++stage) {
    if (stage > 0) dual.refine();
    const double used_before = meter.used();
    // The stages share the remaining budget in proportion to the work of their sweeps.
    const double stage_share =
        (1 - used_before) * dual.sweep_work() / work_of_stages(dual, stages - stage);
    if (used_before >= 1) return;
    double sweeps = 0;
    for (double progress = 0; progress < 1;) {
      const double cooling =
          std::pow(kParams.last_heat / kParams.first_heat, (stage + progress) / stages);
      dual.sweep(kParams.first_heat * cooling, team);
      meter.work += dual.sweep_work();
      ++sweeps;
      // The coming certificate is counted as used, at the mean cost of the sweeps so far.
      const double used =
          (meter.used() - used_before) * (1 + kParams.sweeps_per_certificate / sweeps);
      progress = std::max(used / stage_share, sweeps / kParams.max_sweeps);
    }
    if (!report(dual.certify(team))) return;
    meter.work += kParams.sweeps_per_certificate * dual.sweep_work();
  }
}

}  // namespace itempricing
