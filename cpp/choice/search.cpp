#include "choice/search.hpp"

#include <cmath>
#include <numeric>

#include "choice/tree.hpp"
#include "choice/walker.hpp"
#include "model/disjoint_sets.hpp"

namespace itempricing::choice {
namespace {

constexpr double kSetUpWorkPerOption = 60;
constexpr double kCheapEdge = 8;  // Items. An edge that moves more is tried that much less often.
constexpr double kQuenchShare = 0.03;  // The end of a cooling, at temperature 0.
constexpr Index kMovesBetweenLooks = 16;

// Moves one item at a time.
struct Axes {
  explicit Axes(Index) {}
  std::span<const Term> edge(Index item) { return term = {item, 1.0}, std::span(&term, 1); }
  void pivot(Index, std::span<const Term>) {}
  Term term;
};

// It ends after `moves` moves, or with the meter's budget if that comes first.
template <class Basis>
void cool(const Landscape& landscape, Walker& walker, double hot, double cold, double moves,
          Meter& meter, Random& random) {
  Basis basis(landscape.n_items());
  const double used_before = meter.used();
  double done = 0;
  for (double share = 0; share < 1;) {
    const double temperature = share < 1 - kQuenchShare ? hot * std::pow(cold / hot, share) : 0;
    const double work_limit = meter.work + Meter::kWorkBetweenLooks;
    for (Index k = 0; k < kMovesBetweenLooks && meter.work < work_limit; ++k, ++done) {
      const Index released = random.below(landscape.n_items());
      const std::span<const Term> direction = basis.edge(released);
      meter.work += 4 * static_cast<double>(direction.size());
      if (random.uniform() * static_cast<double>(direction.size()) > kCheapEdge) continue;
      basis.pivot(released, walker.move(direction, temperature, random, meter.work));
    }
    const double used = meter.used();
    share = used >= 1 ? 1 : std::max(done / moves, (used - used_before) / (1 - used_before));
  }
}

double mean_shortfall(const ChoiceSets& sets, std::span<const Money> markups) {
  const std::vector<double> best = sets.best_revenues(), now = sets.revenues(markups);
  return (std::accumulate(best.begin(), best.end(), 0.0) -
          std::accumulate(now.begin(), now.end(), 0.0)) /
         sets.n_sets();
}

}  // namespace

std::vector<Money> anneal(const ChoiceSets& sets, std::span<const Money> start,
                          const AnnealingPlan& plan, Budget budget, std::uint64_t seed,
                          Control& control) {
  require(length(start) == sets.n_items(), "expected one markup for each item");
  std::vector<Money> best(start.begin(), start.end());
  std::vector<Index> all(sets.n_sets());
  std::iota(all.begin(), all.end(), 0);
  Meter meter(budget, control);
  Random random(seed);
  for (double sweeps = plan.sweeps; !all.empty() && meter.used() < 1; sweeps *= plan.growth) {
    const double unit = mean_shortfall(sets, best);
    if (!(unit > 0)) break;
    const Landscape landscape(sets, all, best, plan.breadth);
    const bool on_axes = plan.moves == Moves::kCoordinates;
    Walker walker(landscape, on_axes || landscape.is_unit_demand);
    walker.start_at(landscape.extract(best));
    meter.work += kSetUpWorkPerOption * static_cast<double>(sets.options.size() + 100);
    (on_axes                    ? cool<Axes>
     : landscape.is_unit_demand ? cool<Tree>
                                : cool<Inverse>)(landscape, walker, plan.hot * unit,
                                                 plan.cold * unit, sweeps * landscape.n_items(),
                                                 meter, random);
    std::vector<Money> found = best;
    landscape.insert(landscape.rounded(walker.last()), found);
    best = recombine(sets, best, found);
    landscape.insert(landscape.rounded(walker.best()), found);
    best = recombine(sets, best, found);
  }
  return best;
}

std::vector<Money> recombine(const ChoiceSets& sets, std::span<const Money> one,
                             std::span<const Money> other) {
  require(length(one) == sets.n_items() && one.size() == other.size(),
          "expected one markup for each item");
  std::vector<Money> lower(one.size()), upper(one.size());
  for (Index i = 0; i < sets.n_items(); ++i)
    std::tie(lower[i], upper[i]) = std::minmax(one[i], other[i]);
  const std::vector<Money> least = sets.totals(lower), most = sets.totals(upper);

  // A set links the differing items of the options that it could take under some mix of the two.
  DisjointSets groups(sets.n_items());
  std::vector<Index> some_item(sets.n_sets(), -1);
  for (Index set = 0; set < sets.n_sets(); ++set) {
    Money sure = 0;
    for (Offset at = sets.starts[set]; at < sets.starts[set + 1]; ++at) {
      sure = std::max(sure, sets.values[at] - most[sets.options[at]]);
    }
    for (Offset at = sets.starts[set]; at < sets.starts[set + 1]; ++at) {
      if (sets.values[at] - least[sets.options[at]] < sure) continue;
      sets.bundles->for_each(sets.options[at], [&](Index item, Index) {
        if (one[item] == other[item]) return;
        if (some_item[set] >= 0) groups.join(item, some_item[set]);
        some_item[set] = item;
      });
    }
  }
  const std::vector<double> at_one = sets.revenues(one), at_other = sets.revenues(other);
  std::vector<double> gains(sets.n_items());
  for (Index set = 0; set < sets.n_sets(); ++set) {
    if (some_item[set] >= 0) gains[groups.find(some_item[set])] += at_other[set] - at_one[set];
  }
  std::vector<Money> result(one.size());
  for (Index i = 0; i < sets.n_items(); ++i)
    result[i] = gains[groups.find(i)] >= 0 ? other[i] : one[i];
  return result;
}

Money best_common_markup(const ChoiceSets& sets, std::span<const bool> rising, Money low,
                         Money high) {
  require(length(rising) == sets.n_items() && low <= high, "expected a flag for each item");
  std::vector<double> rates(rising.begin(), rising.end()), held(rates.size());
  for (Index i = 0; i < sets.n_items(); ++i)
    held[i] = rising[i] ? 0 : static_cast<double>(sets.caps[i]);
  const auto slopes = sets.bundles->row_sums<double>(rates),
             totals = sets.bundles->row_sums<double>(held);
  const double tie = 4e-15 * static_cast<double>(high);
  Line line;
  line.begin(static_cast<double>(low), static_cast<double>(high), true, tie);
  std::vector<Course> courses;
  for (Index set = 0; set < sets.n_sets(); ++set) {
    const auto size = static_cast<Index>(sets.starts[set + 1] - sets.starts[set]);
    courses.resize(size + 1);
    Index count = with_course(courses.data(), 0, {0, 0, 0, size}, tie);
    for (Index k = 0; k < size; ++k) {
      const Index bundle = sets.options[sets.starts[set] + k];
      const double value = sets.value(sets.starts[set] + k);
      const Course course{slopes[bundle], value - totals[bundle], value + sets.offsets[bundle], k};
      count = with_course(courses.data(), count, course, tie);
    }
    line.add(std::span(courses).first(count), sets.counts[set]);
  }
  return std::llround(std::ranges::max(line.stops(), {}, &Stop::profit).distance);
}

}  // namespace itempricing::choice
