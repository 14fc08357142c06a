// Binds `Curves`, the revenue curves of single-minded customers, for Python, with read-only views
// of its arrays.
#include "model/curves.hpp"

#include "bindings/arrays.hpp"

namespace itempricing::bindings {
namespace {

Curves from_arrays(std::shared_ptr<Bundles> bundles, const Array<Offset>& starts,
                   const Array<Money>& values, const Array<double>& counts,
                   const Array<double>& offsets, const Array<Money>& caps) {
  return without_gil([&] {
    return Curves(bundles, vector_of(starts), vector_of(values), vector_of(counts),
                  vector_of(offsets), vector_of(caps));
  });
}

Curves merged(const Bundles& rows, const Array<Money>& values, const Array<std::int64_t>& counts,
              const Array<double>& offsets, const Array<Money>& caps) {
  return without_gil([&] {
    return merge_rows(rows, span_of(values), span_of(counts), span_of(offsets), span_of(caps));
  });
}

}  // namespace

void bind_curves(py::module_& module) {
  module.attr("MAX_VALUE") = kMaxValue;
  module.def("merge_rows", &merged, "rows"_a, "values"_a, "counts"_a, "offsets"_a, "caps"_a);
  py::class_<Curves>(module, "Curves")
      .def(py::init(&from_arrays), "bundles"_a.none(false), "starts"_a, "values"_a, "counts"_a,
           "offsets"_a, "caps"_a)
      .def("__reduce__", reduced_by({"bundles", "starts", "values", "counts", "offsets", "caps"}))
      .def_property_readonly(
          "bundles",
          [](const Curves& self) { return std::const_pointer_cast<Bundles>(self.bundles); })
      .def_property_readonly("starts", array_view<Curves>(&Curves::starts))
      .def_property_readonly("values", array_view<Curves>(&Curves::values))
      .def_property_readonly("counts", array_view<Curves>(&Curves::counts))
      .def_property_readonly("demands", array_view<Curves>(&Curves::demands))
      .def_property_readonly("offsets", array_view<Curves>(&Curves::offsets))
      .def_property_readonly("caps", array_view<Curves>(&Curves::caps))
      .def(
          "revenues",
          [](const Curves& self, const Array<Money>& markups) {
            return computed_array([&] { return self.revenues(span_of(markups)); });
          },
          "markups"_a)
      .def("best_revenues",
           [](const Curves& self) { return computed_array([&] { return self.best_revenues(); }); });
}

}  // namespace itempricing::bindings
