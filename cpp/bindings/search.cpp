// Exposes smoothing and annealing to Python, each with one overload for the revenue curves of
// bundles and one for choice sets. Both release the interpreter's lock while they run.
#include "choice/search.hpp"
#include "bindings/arrays.hpp"
#include "choice/smoothing.hpp"
#include "search/anneal.hpp"
#include "search/smoothing.hpp"

namespace itempricing::bindings {
namespace {

using Range = std::pair<double, double>;
// Python gives shrinkage as the anchors, the strengths and the prices, or as None.
using ShrinkageArrays = std::tuple<Array<double>, Array<double>, Array<double>>;

template <class Demand>
Array<Money> run_smoothing(const Demand& curves, const Array<Money>& start,
                           const Array<double>& bases, Range sigmas, Range rates, double heat,
                           Budget budget, std::uint64_t seed, int threads, Control& control,
                           double value_share, const py::object& shrinkage_arrays) {
  const auto [anchors, strengths, prices] =
      shrinkage_arrays.is_none() ? ShrinkageArrays{} : shrinkage_arrays.cast<ShrinkageArrays>();
  const Shrinkage shrinkage{span_of(anchors), span_of(strengths), span_of(prices)};
  const SmoothingPlan plan{sigmas.first, sigmas.second, rates.first,
                           rates.second, heat,          value_share};
  return computed_array([&] {
    if constexpr (std::is_same_v<Demand, Curves>) {
      return smooth(curves, span_of(start), span_of(bases), plan, budget, seed, threads, control,
                    shrinkage);
    } else {  // Choice sets hold their own scales.
      return choice::smooth(curves, span_of(start), plan, budget, seed, threads, control,
                            shrinkage);
    }
  });
}

Moves moves_named(const std::string& name) {
  if (name == "tableau") return Moves::kTableau;
  if (name == "edges") return Moves::kSparseEdges;
  require(name == "coordinates", "unknown moves");
  return Moves::kCoordinates;
}

template <class Demand>
Array<Money> run_annealing(const Demand& curves, const Array<Money>& start,
                           const std::string& moves, double hot, double cold, double sweeps,
                           double growth, Index breadth, Index replicas, Budget budget,
                           std::uint64_t seed, int threads, Control& control) {
  const AnnealingPlan plan{moves_named(moves), hot, cold, sweeps, growth, breadth, replicas};
  return computed_array([&] {
    if constexpr (std::is_same_v<Demand, Curves>) {
      return anneal(curves, span_of(start), plan, budget, seed, threads, control);
    } else {
      return choice::anneal(curves, span_of(start), plan, budget, seed, control);
    }
  });
}

template <class Demand>
void bind_search_of(py::module_& module) {
  module.def("smooth", &run_smoothing<Demand>, "curves"_a, "start"_a, py::kw_only(), "bases"_a,
             "sigmas"_a, "rates"_a, "heat"_a, "budget"_a, "seed"_a, "threads"_a, "control"_a,
             "value_share"_a = 1.0, "shrinkage"_a = py::none());
  module.def("anneal", &run_annealing<Demand>, "curves"_a, "start"_a, py::kw_only(), "moves"_a,
             "hot"_a, "cold"_a, "sweeps"_a, "growth"_a, "breadth"_a, "replicas"_a, "budget"_a,
             "seed"_a, "threads"_a, "control"_a);
}

}  // namespace

void bind_search(py::module_& module) {
  module.def("smoothing_step_work", &smoothing_step_work, "curves"_a);
  module.def("smoothing_step_work", &choice::smoothing_step_work, "curves"_a);
  bind_search_of<Curves>(module);
  bind_search_of<ChoiceSets>(module);
}

}  // namespace itempricing::bindings
