// Binds `Bundles` for Python, with read-only views of its arrays and the groupings that presolve
// uses.
#include "model/bundles.hpp"

#include "bindings/arrays.hpp"
#include "model/grouping.hpp"

namespace itempricing::bindings {
namespace {

using Integers = Array<std::int64_t>;

Bundles from_lists(Index n_items, const Integers& starts, const Integers& items,
                   const Integers& quantities, bool may_be_empty = false) {
  return without_gil([&] {
    return Bundles::from_lists(n_items, span_of(starts), span_of(items), span_of(quantities),
                               may_be_empty);
  });
}

Bundles from_intervals(Index n_items, const Integers& first, const Integers& last) {
  return without_gil(
      [&] { return Bundles::from_intervals(n_items, span_of(first), span_of(last)); });
}

template <class T>
void bind_sums(py::class_<Bundles, std::shared_ptr<Bundles>>& bundles) {
  bundles.def(
      "row_sums",
      [](const Bundles& self, const Array<T>& by_item) {
        return computed_array([&] { return self.row_sums(span_of(by_item)); });
      },
      "by_item"_a);
  bundles.def(
      "item_sums",
      [](const Bundles& self, const Array<T>& by_row) {
        return computed_array([&] { return self.item_sums(span_of(by_row)); });
      },
      "by_row"_a);
}

// The pickled state is a stored format. It has three entries for intervals and four for lists.
py::tuple state_of(const py::object& self) {
  const auto& bundles = self.cast<const Bundles&>();
  if (bundles.is_intervals()) {
    return py::make_tuple(bundles.n_items(), self.attr("first"), self.attr("last"));
  }
  return py::make_tuple(bundles.n_items(), self.attr("starts"), self.attr("items"),
                        self.attr("quantities"));
}

Bundles from_state(const py::tuple& state) {
  const auto n_items = state[0].cast<Index>();
  const auto array = [&](int at) { return state[at].cast<Integers>(); };
  if (state.size() == 3) return from_intervals(n_items, array(1), array(2));
  return from_lists(n_items, array(1), array(2), array(3));
}

}  // namespace

void bind_bundles(py::module_& module) {
  py::class_<Bundles, std::shared_ptr<Bundles>> bundles(module, "Bundles");
  bundles
      .def_static("from_lists", &from_lists, "n_items"_a, "starts"_a, "items"_a, "quantities"_a,
                  "may_be_empty"_a = false)
      .def_static("from_intervals", &from_intervals, "n_items"_a, "first"_a, "last"_a)
      .def(py::pickle(&state_of, &from_state))
      .def_property_readonly("n_items", &Bundles::n_items)
      .def_property_readonly("n_rows", &Bundles::n_rows)
      .def_property_readonly("is_intervals", &Bundles::is_intervals)
      .def_property_readonly("has_quantities", &Bundles::has_quantities)
      .def_property_readonly("max_units", &Bundles::max_units)
      .def_property_readonly("first", array_view<Bundles>(&Bundles::first))
      .def_property_readonly("last", array_view<Bundles>(&Bundles::last))
      .def_property_readonly("starts", array_view<Bundles>([](const Bundles& self) -> auto& {
                               return self.lists().starts;
                             }))
      .def_property_readonly("items", array_view<Bundles>([](const Bundles& self) -> auto& {
                               return self.lists().columns;
                             }))
      .def_property_readonly("quantities", array_view<Bundles>([](const Bundles& self) -> auto& {
                               return self.lists().weights;
                             }))
      .def("expanded", &Bundles::expanded, py::call_guard<py::gil_scoped_release>())
      .def(
          "project",
          [](const Bundles& self, const Array<Index>& rows, const Array<Index>& renamed) {
            return without_gil([&] { return self.project(span_of(rows), span_of(renamed)); });
          },
          "rows"_a, "renamed"_a)
      .def("components",
           [](const Bundles& self) { return computed_array([&] { return components(self); }); })
      .def("distinct",
           [](const Bundles& self) { return computed_array([&] { return self.distinct(); }); })
      .def("identical_columns", [](const Bundles& self) {
        return computed_array([&] { return identical_columns(self); });
      });
  bind_sums<std::int64_t>(bundles);
  bind_sums<double>(bundles);
}

}  // namespace itempricing::bindings
