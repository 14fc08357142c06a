// Binds the exact programs for bundles that are paths: on a chain, a rooted tree or a highway.
#include "bindings/arrays.hpp"
#include "dp/common_endpoint.hpp"
#include "dp/rooted_tree.hpp"
#include "dp/short_paths.hpp"

namespace itempricing::bindings {
namespace {

ChainAlgorithm algorithm_named(const std::string& name) {
  if (name == "quadratic") return ChainAlgorithm::kQuadratic;
  if (name == "log-linear") return ChainAlgorithm::kLogLinear;
  require(name == "faster", "the algorithm must be 'faster', 'quadratic' or 'log-linear'");
  return ChainAlgorithm::kFaster;
}

py::tuple common_endpoint(Index n_positions, const Array<Index>& positions,
                          const Array<Money>& values, const Array<double>& weights,
                          const Array<double>& offsets, Control& control,
                          const std::string& algorithm) {
  CommonEndpointSolver solver;
  const ChainCustomers customers{n_positions, span_of(positions), span_of(values), span_of(weights),
                                 span_of(offsets)};
  const double profit =
      without_gil([&] { return solver.solve(customers, control, algorithm_named(algorithm)); });
  return py::make_tuple(to_array(std::vector(solver.totals())), profit);
}

py::tuple chains(const Curves& curves, const Array<double>& offsets, const Array<Offset>& starts,
                 const Array<std::int64_t>& bundles, const Array<std::int64_t>& positions,
                 Control& control) {
  auto prices = without_gil([&] {
    return price_chains(curves, span_of(offsets), span_of(starts), span_of(bundles),
                        span_of(positions), ChainAlgorithm::kFaster, control);
  });
  return py::make_tuple(to_array(std::move(prices.rises)), to_array(std::move(prices.profits)));
}

Array<Index> path_ends(const Bundles& bundles) {
  return computed_array([&] { return find_rooted_forest(bundles).ends; });
}

py::tuple forest(const Curves& curves, Control& control) {
  auto prices = without_gil([&] { return price_rooted_forest(curves, control); });
  return py::make_tuple(to_array(std::move(prices.markups)), prices.profit);
}

py::tuple table_costs(const Curves& curves, const Array<Money>& strides) {
  auto costs = without_gil([&] { return short_path_costs(curves, span_of(strides)); });
  return py::make_tuple(to_array(std::move(costs.work)), to_array(std::move(costs.bytes)));
}

Array<Money> short_paths(const Curves& curves, const Array<Money>& strides, Control& control) {
  return computed_array([&] { return price_short_paths(curves, span_of(strides), control); });
}

}  // namespace

void bind_paths(py::module_& module) {
  module.def("common_endpoint", &common_endpoint, "n_positions"_a, "positions"_a, "values"_a,
             "weights"_a, "offsets"_a, "control"_a, "algorithm"_a = "faster");
  module.def("price_chains", &chains, "curves"_a, "offsets"_a, "starts"_a, "bundles"_a,
             "positions"_a, "control"_a);
  module.def("rooted_path_ends", &path_ends, "bundles"_a);
  module.def("price_rooted_forest", &forest, "curves"_a, "control"_a);
  module.def("short_path_costs", &table_costs, "curves"_a, "strides"_a);
  module.def("price_short_paths", &short_paths, "curves"_a, "strides"_a, "control"_a);
}

}  // namespace itempricing::bindings
