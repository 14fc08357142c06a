#include "bounds/lagrangian.hpp"

#include <cmath>

#include "bounds/dual.hpp"

namespace itempricing {
namespace {

constexpr std::int64_t kMostShares = 100'000'000;  // With the table before it, 600 MB.
// More bins give a tighter bound, and a sweep costs up to their square.
constexpr int kFirstResolution = 16, kMostStages = 7;
// In a stage. With fewer, a stage is not worth its finer bins; more gain little.
constexpr double kLeastSweeps = 7, kMostSweeps = 200;
constexpr double kSweepsPerCertificate = 3.5;  // With room for a sweep that runs over.
// More heat lets the sweeps move faster, towards a minimum that is further from the true one.
constexpr double kFirstHeat = 0.02, kLastHeat = 0.0007;
// More relations allow a tighter bound, and leave fewer sweeps for each.
constexpr double kWorkPerRelation = 2e5, kLeastRelations = 50, kMostRelations = 4e5;
// Once each bundle has a few relations, finer bins gain more than further ones do.
constexpr double kRelationsPerBundle = 2, kWorkPerFurtherRelation = 1e6;
constexpr double kFindingShare = 0.05;  // Of the work, for finding relations and not for sweeps.
constexpr double kWorkPerSecond = 1e9;  // Of one thread.

double work_of_stages(const Dual& dual, int stages) {
  double work = 0;
  for (int stage = 0; stage < stages; ++stage) work += dual.sweep_work(stage);
  return work;
}

// Each stage has twice the bins of the one before, and all make about as many sweeps.
int affordable_stages(const Dual& dual, double work) {
  int stages = 1;
  while (stages < kMostStages && (dual.n_shares() << stages) <= kMostShares &&
         kLeastSweeps * work_of_stages(dual, stages + 1) <= work) {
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
  const double limit =
      kLeastRelations +
      std::min({work / kWorkPerRelation, kMostRelations,
                kRelationsPerBundle * curves.n_bundles() + work / kWorkPerFurtherRelation});
  const Relations relations =
      find_relations(curves, static_cast<std::int64_t>(limit), kFindingShare * work, control);
  if (relations.all.empty()) return;
  Dual dual(curves, relations, cut_totals(curves, relations, markups, kFirstResolution), control);
  Team team(threads, &control);

  const int stages = affordable_stages(dual, work);
  for (int stage = 0; stage < stages; ++stage) {
    if (stage > 0) dual.refine();
    const double start = meter.used();
    const double span = (1 - start) * dual.sweep_work() / work_of_stages(dual, stages - stage);
    if (start >= 1) return;
    double sweeps = 0;
    for (double progress = 0; progress < 1;) {
      const double cooling = std::pow(kLastHeat / kFirstHeat, (stage + progress) / stages);
      dual.sweep(kFirstHeat * cooling, team);
      meter.work += dual.sweep_work();
      ++sweeps;
      const double used = (meter.used() - start) * (1 + kSweepsPerCertificate / sweeps);
      progress = std::max(used / span, sweeps / kMostSweeps);
    }
    if (!report(dual.certify(team))) return;
    meter.work += kSweepsPerCertificate * dual.sweep_work();
  }
}

}  // namespace itempricing
