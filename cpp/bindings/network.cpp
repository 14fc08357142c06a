// Binds networks for Python: their exact evaluator, the travellers' routes, and the pools of routes
// that the search and the bound work on.
#include "bindings/arrays.hpp"
#include "bindings/scoring.hpp"
#include "network/pool.hpp"

namespace itempricing::bindings {
namespace {

using network::Network;

// Runs Python's signal handlers, so that Ctrl-C ends a routing with a KeyboardInterrupt.
void check_signals() {
  py::gil_scoped_acquire acquire;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

Network network_from_arrays(Index n_nodes, const Array<Index>& tails, const Array<Index>& heads,
                            const Array<Money>& link_costs, const Array<Index>& link_items,
                            const Array<Index>& origins, const Array<Index>& destinations,
                            const Array<Money>& limits, const Array<std::int64_t>& counts,
                            const Array<Money>& item_costs, int decimals,
                            const py::object& classes) {
  // Without `classes`, all trips are in class 0.
  auto trip_classes = classes.is_none() ? std::vector<Index>(origins.size())
                                        : vector_of(classes.cast<Array<Index>>());
  Network network = without_gil([&] {
    return Network(n_nodes, vector_of(tails), vector_of(heads), vector_of(link_costs),
                   vector_of(link_items), vector_of(origins), vector_of(destinations),
                   vector_of(limits), vector_of(counts), vector_of(item_costs), decimals,
                   std::move(trip_classes));
  });
  network.check_signals = check_signals;
  return network;
}

// Each trip's least generalized cost, and the links of that route in order, whether the trip is
// made or not. Trip k has links[starts[k]] ... links[starts[k + 1] - 1].
py::tuple best_routes(const Network& self, const Array<Money>& tolls, int threads) {
  std::vector<Money> generalized_costs(self.n_rows());
  std::vector<Offset> starts{0};
  std::vector<Index> links;
  without_gil([&] {
    std::vector<std::vector<Index>> by_trip(self.n_rows());
    self.travel(span_of(tolls), threads, [&](Index trip, const network::Routes& routes) {
      generalized_costs[trip] = routes.generalized_cost(self.destinations[trip]);
      if (generalized_costs[trip] == network::kUnreachable) return;
      routes.trace(self.destinations[trip],
                   [&](const auto& link) { by_trip[trip].push_back(link.number); });
    });
    for (const auto& backward_route : by_trip) {
      links.insert(links.end(), backward_route.rbegin(), backward_route.rend());
      starts.push_back(length(links));
    }
  });
  return py::make_tuple(to_array(std::move(generalized_costs)), to_array(std::move(starts)),
                        to_array(std::move(links)));
}

// If no route is new it returns the very object `sets`, so that Python can tell by identity.
py::tuple extended(const Network& self, const py::object& sets, const Array<Money>& markups,
                   int threads) {
  const auto& pool = sets.cast<const ChoiceSets&>();
  auto found = without_gil([&] { return network::extend(self, pool, span_of(markups), threads); });
  return py::make_tuple(found.sets ? py::cast(std::move(*found.sets)) : sets,
                        to_array(std::move(found.revenues)));
}

py::tuple listed(const Network& self, const ChoiceSets& sets, Index max_routes, double work,
                 int threads, Control& control) {
  auto found = without_gil(
      [&] { return network::list_routes(self, sets, max_routes, work, threads, control); });
  return py::make_tuple(std::move(found.sets), to_array(std::move(found.unlisted_values)));
}

}  // namespace

void bind_network(py::module_& module) {
  module.attr("UNREACHABLE") = network::kUnreachable;
  py::class_<Network>(module, "Network")
      .def(py::init(&network_from_arrays), "n_nodes"_a, "tails"_a, "heads"_a, "link_costs"_a,
           "link_items"_a, "origins"_a, "destinations"_a, "limits"_a, "counts"_a, "item_costs"_a,
           "decimals"_a, "classes"_a = py::none())
      .def("__reduce__",
           [](const Network& self) {
             const auto copy = [](auto column) { return to_array(std::move(column)); };
             return py::make_tuple(
                 py::type::of<Network>(),
                 py::make_tuple(self.n_nodes, copy(self.tails), copy(self.heads),
                                copy(self.link_costs), copy(self.link_items), copy(self.origins),
                                copy(self.destinations), copy(self.limits), copy(self.counts),
                                copy(self.item_costs), self.decimals, copy(self.classes)));
           })
      .def("profits", &profits<Network>, "prices"_a, "threads"_a)
      .def("sell", &sell<Network>, "prices"_a)
      .def("best_routes", &best_routes, "tolls"_a, "threads"_a)
      .def("extended", &extended, "sets"_a, "markups"_a, "threads"_a)
      .def("united", &network::unite, "sets"_a, "others"_a,
           py::call_guard<py::gil_scoped_release>())
      .def("listed", &listed, "sets"_a, "max_routes"_a, "work"_a, "threads"_a, "control"_a);
}

}  // namespace itempricing::bindings
