// Binds `ChoiceSets` for Python, with read-only views of its arrays and the kernels that take it. A
// method that `Curves` also has bears the same name, so that callers need not know which they hold.
#include "bindings/arrays.hpp"
#include "choice/bound.hpp"
#include "choice/cuts.hpp"
#include "choice/search.hpp"
#include "model/choice_sets.hpp"

namespace itempricing::bindings {
namespace {

ChoiceSets sets_from_arrays(std::shared_ptr<Bundles> bundles, const Array<Offset>& starts,
                            const Array<Index>& options, const Array<Money>& values,
                            const Array<double>& counts, const Array<double>& scales,
                            const Array<double>& offsets, const Array<Money>& caps, Money increment,
                            bool is_whole) {
  return without_gil([&] {
    return ChoiceSets(bundles, vector_of(starts), vector_of(options), vector_of(values),
                      vector_of(counts), vector_of(scales), vector_of(offsets), vector_of(caps),
                      increment, is_whole);
  });
}

void bind_model(py::module_& module) {
  using choice::Model;
  py::class_<Model>(module, "ChoiceModel")
      .def(
          py::init([](Index n_items, const Array<Index>& option_starts, const Array<double>& values,
                      const Array<Index>& entry_starts, const Array<Index>& entry_payments,
                      const Array<Index>& payment_starts, const Array<Index>& payment_goods,
                      const Array<Index>& good_items, const Array<double>& good_quantities) {
            return Model(n_items, vector_of(option_starts), vector_of(values),
                         vector_of(entry_starts), vector_of(entry_payments),
                         vector_of(payment_starts), vector_of(payment_goods), vector_of(good_items),
                         vector_of(good_quantities));
          }),
          "n_items"_a, "option_starts"_a, "values"_a, "entry_starts"_a, "entry_payments"_a,
          "payment_starts"_a, "payment_goods"_a, "good_items"_a, "good_quantities"_a)
      .def(
          "payment_limits",
          [](const Model& self, Budget budget, Control& control) {
            return computed_array([&] { return self.payment_limits(budget, control); });
          },
          "budget"_a, "control"_a)
      .def(
          "separate",
          [](const Model& self, const Array<double>& point, double min_violation,
             Index cuts_per_set, Control& control) {
            choice::Cuts cuts = without_gil([&] {
              return self.separate(span_of(point), min_violation, cuts_per_set, control);
            });
            return py::make_tuple(
                to_array(std::move(cuts.coefficients)), to_array(std::move(cuts.columns)),
                to_array(std::move(cuts.starts)), to_array(std::move(cuts.lower)));
          },
          "point"_a, "min_violation"_a, "cuts_per_set"_a, "control"_a);
}

}  // namespace

void bind_choice(py::module_& module) {
  bind_model(module);
  py::class_<ChoiceSets>(module, "ChoiceSets")
      .def(py::init(&sets_from_arrays), "bundles"_a.none(false), "starts"_a, "options"_a,
           "values"_a, "counts"_a, "scales"_a, "offsets"_a, "caps"_a, "increment"_a, "is_whole"_a)
      .def("__reduce__", reduced_by({"bundles", "starts", "options", "values", "counts", "scales",
                                     "offsets", "caps", "increment", "is_whole"}))
      .def_property_readonly(
          "bundles",
          [](const ChoiceSets& self) { return std::const_pointer_cast<Bundles>(self.bundles); })
      .def_property_readonly("starts", array_view<ChoiceSets>(&ChoiceSets::starts))
      .def_property_readonly("options", array_view<ChoiceSets>(&ChoiceSets::options))
      .def_property_readonly("values", array_view<ChoiceSets>(&ChoiceSets::values))
      .def_property_readonly("counts", array_view<ChoiceSets>(&ChoiceSets::counts))
      .def_property_readonly("scales", array_view<ChoiceSets>(&ChoiceSets::scales))
      .def_property_readonly("offsets", array_view<ChoiceSets>(&ChoiceSets::offsets))
      .def_property_readonly("caps", array_view<ChoiceSets>(&ChoiceSets::caps))
      .def_readonly("increment", &ChoiceSets::increment)
      .def_readonly("is_whole", &ChoiceSets::is_whole)
      .def(
          "revenues",
          [](const ChoiceSets& self, const Array<Money>& markups) {
            return computed_array([&] { return self.revenues(span_of(markups)); });
          },
          "markups"_a)
      .def("best_revenues",
           [](const ChoiceSets& self) {
             return computed_array([&] { return self.best_revenues(); });
           })
      .def("components",
           [](const ChoiceSets& self) { return computed_array([&] { return self.components(); }); })
      .def(
          "recombine",
          [](const ChoiceSets& self, const Array<Money>& first, const Array<Money>& second) {
            return computed_array(
                [&] { return choice::recombine(self, span_of(first), span_of(second)); });
          },
          "first"_a, "second"_a)
      .def(
          "best_common_markup",
          [](const ChoiceSets& self, const Array<bool>& rising, Money low, Money high) {
            return without_gil(
                [&] { return choice::best_common_markup(self, span_of(rising), low, high); });
          },
          "rising"_a, "low"_a, "high"_a)
      .def(
          "lagrangian_bound",
          [](const ChoiceSets& self, Budget budget, Control& control) {
            choice::Relaxation found =
                without_gil([&] { return choice::lagrangian_bound(self, budget, control); });
            return py::make_tuple(to_array(std::move(found.bounds)),
                                  to_array(std::move(found.totals)));
          },
          "budget"_a, "control"_a)
      .def(
          "narrow",
          [](const ChoiceSets& self, const Array<double>& revenues, double bins, Budget budget,
             Control& control) {
            choice::Narrowing found = without_gil(
                [&] { return choice::narrow(self, span_of(revenues), bins, budget, control); });
            return py::make_tuple(to_array(std::move(found.relaxation.bounds)),
                                  to_array(std::move(found.relaxation.totals)),
                                  to_array(std::move(found.low)), to_array(std::move(found.high)),
                                  to_array(std::move(found.can_be_taken)).attr("view")("bool"),
                                  found.relaxation.work);
          },
          "revenues"_a, "bins"_a, "budget"_a, "control"_a);
}

}  // namespace itempricing::bindings
