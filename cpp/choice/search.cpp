#include "choice/search.hpp"

#include <cmath>
#include <numeric>

#include "choice/tree.hpp"
#include "choice/walker.hpp"
#include "model/disjoint_sets.hpp"

namespace itempricing::choice {
namespace {

struct CoolingParams {
  // An edge that moves up to this many items is always tried. A larger one costs more, and is tried
  // less often in proportion.
  double cheap_edge_items = 8;
  // This last part of a cooling runs at temperature 0, to end at a local optimum.
  double quench_share = 0.03;
  // The temperature is updated after at most this many moves. More read the clock less often.
  Index moves_per_temperature = 16;
  // Rounding errors build up in a basis, and a small pivot magnifies them. It is started afresh
  // once an edge has a rate above this, long before one becomes infinite.
  double max_rate = 1e6;
  // The work of finding an edge, for each item that it moves.
  double work_per_edge_item = 4;
  // The work of setting up a cooling: a fixed part, and a part for each option.
  double set_up_work = 6000;
  double set_up_work_per_option = 60;
};
constexpr CoolingParams kParams;

// A basis whose edges are always the coordinate axes, so that a move changes one item.
struct CoordinateBasis {
  explicit CoordinateBasis(Index) {}
  std::span<const Term> edge(Index item) {
    axis = {item, 1.0};
    return {&axis, 1};
  }
  void pivot(Index, std::span<const Term>) {}
  Term axis;
};

// Whether the walk can follow this edge. An edge that moves nothing would have no end.
bool is_sound(std::span<const Term> edge) {
  const auto is_moderate = [](const Term& term) {
    return std::abs(term.second) <= kParams.max_rate;
  };
  return !edge.empty() && std::ranges::all_of(edge, is_moderate);
}

// One cooling, in which the temperature falls geometrically from `hot` to `cold`. Each move
// releases a random constraint of the basis, walks along its edge, and puts the constraint that is
// tight at the stop in its place. Progress is measured both against `moves` and against the budget
// that was left at the start, so the schedule is completed whichever ends first.
template <class Basis>
void cool(const Landscape& landscape, Walker& walker, double hot, double cold, double moves,
          Meter& meter, Random& random) {
  Basis basis(landscape.n_items());
  const double used_before = meter.used();
  double moves_done = 0;
  for (double progress = 0; progress < 1;) {
    const double temperature =
        progress < 1 - kParams.quench_share ? hot * std::pow(cold / hot, progress) : 0;
    const double work_limit = meter.work + Meter::kWorkBetweenClockReads;
    for (Index k = 0; k < kParams.moves_per_temperature && meter.work < work_limit; ++k) {
      ++moves_done;
      const Index released = random.below(landscape.n_items());
      const std::span<const Term> direction = basis.edge(released);
      const auto n_moved = static_cast<double>(direction.size());
      meter.work += kParams.work_per_edge_item * n_moved;
      if (!is_sound(direction)) {
        basis = Basis(landscape.n_items());
        continue;
      }
      if (random.uniform() * n_moved > kParams.cheap_edge_items) continue;
      basis.pivot(released, walker.move(direction, temperature, random, meter.work));
    }
    const double used = meter.used();
    progress =
        used >= 1 ? 1 : std::max(moves_done / moves, (used - used_before) / (1 - used_before));
  }
}

// The mean amount by which a set's revenue at these markups falls short of its upper bound.
double mean_shortfall(const ChoiceSets& sets, std::span<const Money> markups) {
  const std::vector<double> bounds = sets.best_revenues();
  const std::vector<double> revenues = sets.revenues(markups);
  return (std::accumulate(bounds.begin(), bounds.end(), 0.0) -
          std::accumulate(revenues.begin(), revenues.end(), 0.0)) /
         sets.n_sets();
}

}  // namespace

std::vector<Money> anneal(const ChoiceSets& sets, std::span<const Money> start,
                          const AnnealingPlan& plan, Budget budget, std::uint64_t seed,
                          Control& control) {
  require(length(start) == sets.n_items(), "expected one markup for each item");
  std::vector<Money> best(start.begin(), start.end());
  std::vector<Index> all_sets(sets.n_sets());
  std::iota(all_sets.begin(), all_sets.end(), 0);
  Meter meter(budget, control);
  Random random(seed);
  for (double sweeps = plan.sweeps; !all_sets.empty() && meter.used() < 1; sweeps *= plan.growth) {
    const double shortfall = mean_shortfall(sets, best);
    if (!(shortfall > 0)) break;  // Every set brings all that it can, so `best` is optimal.
    const Landscape landscape(sets, all_sets, best, plan.breadth);
    const bool on_axes = plan.moves == Moves::kCoordinates;
    Walker walker(landscape, on_axes || landscape.is_unit_demand);
    walker.start_at(landscape.extract(best));
    meter.work += kParams.set_up_work +
                  kParams.set_up_work_per_option * static_cast<double>(sets.options.size());
    const auto run_cooling = on_axes                    ? cool<CoordinateBasis>
                             : landscape.is_unit_demand ? cool<TreeBasis>
                                                        : cool<Inverse>;
    run_cooling(landscape, walker, plan.hot * shortfall, plan.cold * shortfall,
                sweeps * landscape.n_items(), meter, random);
    // The walk saw only some of the options, so its results may be worse on all of them. The
    // crossover takes only the parts that are truly no worse.
    std::vector<Money> found = best;
    landscape.insert(landscape.rounded(walker.last()), found);
    best = recombine(sets, best, found);
    landscape.insert(landscape.rounded(walker.best()), found);
    best = recombine(sets, best, found);
  }
  return best;
}

std::vector<Money> recombine(const ChoiceSets& sets, std::span<const Money> first,
                             std::span<const Money> second) {
  require(length(first) == sets.n_items() && first.size() == second.size(),
          "expected one markup for each item");
  std::vector<Money> lower(first.size());
  std::vector<Money> upper(first.size());
  for (Index i = 0; i < sets.n_items(); ++i) {
    lower[i] = std::min(first[i], second[i]);
    upper[i] = std::max(first[i], second[i]);
  }
  const std::vector<Money> min_totals = sets.totals(lower);
  const std::vector<Money> max_totals = sets.totals(upper);

  // A set joins the differing items of all options that it could take under some mix of the
  // parents. Its revenue then depends on one group alone, which `item_of_set` names by a member.
  DisjointSets groups(sets.n_items());
  std::vector<Index> item_of_set(sets.n_sets(), -1);
  for (Index set = 0; set < sets.n_sets(); ++set) {
    Money sure_surplus = 0;
    for (Offset at = sets.starts[set]; at < sets.starts[set + 1]; ++at) {
      sure_surplus = std::max(sure_surplus, sets.values[at] - max_totals[sets.options[at]]);
    }
    for (Offset at = sets.starts[set]; at < sets.starts[set + 1]; ++at) {
      if (sets.values[at] - min_totals[sets.options[at]] < sure_surplus) continue;
      sets.bundles->for_each(sets.options[at], [&](Index item, Index) {
        if (first[item] == second[item]) return;
        if (item_of_set[set] >= 0) groups.join(item, item_of_set[set]);
        item_of_set[set] = item;
      });
    }
  }

  const std::vector<double> first_revenues = sets.revenues(first);
  const std::vector<double> second_revenues = sets.revenues(second);
  std::vector<double> lead_of_second(sets.n_items());  // By group.
  for (Index set = 0; set < sets.n_sets(); ++set) {
    if (item_of_set[set] < 0) continue;
    lead_of_second[groups.find(item_of_set[set])] += second_revenues[set] - first_revenues[set];
  }
  std::vector<Money> child(first.size());
  for (Index i = 0; i < sets.n_items(); ++i)
    child[i] = lead_of_second[groups.find(i)] >= 0 ? second[i] : first[i];
  return child;
}

Money best_common_markup(const ChoiceSets& sets, std::span<const bool> rising, Money low,
                         Money high) {
  require(length(rising) == sets.n_items() && low <= high, "expected a flag for each item");
  // The line is `origin + distance * direction`, so that the distance is the common markup.
  const std::vector<double> direction(rising.begin(), rising.end());
  std::vector<double> origin(direction.size());
  for (Index i = 0; i < sets.n_items(); ++i)
    origin[i] = rising[i] ? 0 : static_cast<double>(sets.caps[i]);
  const std::vector<double> slopes = sets.bundles->row_sums<double>(direction);
  const std::vector<double> totals = sets.bundles->row_sums<double>(origin);
  const double tie = kRelativeNoise * static_cast<double>(high);
  Line line;
  line.begin(static_cast<double>(low), static_cast<double>(high), true, tie);
  std::vector<OptionLine> options;
  for (Index set = 0; set < sets.n_sets(); ++set) {
    const auto size = static_cast<Index>(sets.starts[set + 1] - sets.starts[set]);
    options.resize(size + 1);
    const OptionLine no_purchase{0, 0, 0, size};
    Index count = insert_option(options.data(), 0, no_purchase, tie);
    for (Index k = 0; k < size; ++k) {
      const Index bundle = sets.options[sets.starts[set] + k];
      const double value = sets.value(sets.starts[set] + k);
      const OptionLine option{slopes[bundle], value - totals[bundle], value + sets.offsets[bundle],
                              k};
      count = insert_option(options.data(), count, option, tie);
    }
    line.add(std::span(options).first(count), sets.counts[set]);
  }
  return std::llround(std::ranges::max(line.stops(), {}, &Stop::profit).distance);
}

}  // namespace itempricing::choice
