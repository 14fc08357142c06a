// Binds the containment forest and the dynamic program for hierarchies (§6).
#include "dp/hierarchy.hpp"

#include "bindings/arrays.hpp"
#include "dp/max_plus.hpp"

namespace itempricing::bindings {
namespace {

// Returns (markups, work, bytes), or None if the program gave up at a limit.
py::object price_forest(const Curves& curves, const Containment& forest, const Array<bool>& capped,
                        Money stride, double max_work, double max_bytes, int threads,
                        Control& control) {
  auto prices = without_gil([&] {
    return price_hierarchy(curves, forest, span_of(capped), stride, max_work, max_bytes, threads,
                           control);
  });
  if (!prices.finished) return py::none();
  return py::make_tuple(to_array(std::move(prices.markups)), prices.work, prices.bytes);
}

Array<double> convolve(const Array<double>& a, const Array<double>& b, int threads,
                       Control& control) {
  const auto x = span_of(a);
  const auto y = span_of(b);
  return computed_array([&] {
    Team team(threads, &control);
    return max_plus(x, y, length(x) + length(y) - 1, team, control);
  });
}

}  // namespace

void bind_hierarchy(py::module_& module) {
  py::class_<Containment>(module, "Containment")
      .def(py::init([](const Bundles& bundles) {
             return without_gil([&] { return find_containment(bundles); });
           }),
           "bundles"_a)
      .def_property_readonly("parents", array_view<Containment>(&Containment::parents))
      .def_property_readonly("owners", array_view<Containment>(&Containment::owners))
      .def_property_readonly("violations", array_view<Containment>(&Containment::violations));
  module.def("price_hierarchy", &price_forest, "curves"_a, "forest"_a, "capped"_a, "stride"_a,
             "max_work"_a, "max_bytes"_a, "threads"_a, "control"_a);
  module.def("max_plus", &convolve, "a"_a, "b"_a, "threads"_a, "control"_a);
}

}  // namespace itempricing::bindings
