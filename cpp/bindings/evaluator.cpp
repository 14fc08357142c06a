// Binds the exact evaluators for Python, and the rounding of amounts to the grid of money.
#include "model/evaluator.hpp"

#include <cmath>

#include "bindings/arrays.hpp"
#include "bindings/scoring.hpp"
#include "model/choice_evaluator.hpp"
#include "model/money.hpp"

namespace itempricing::bindings {
namespace {

// Returns each amount in whole units, rounded down, and whether it lay on the grid.
py::tuple rounded(const Array<double>& amounts, int decimals) {
  Array<Money> units(amounts.size());
  Array<bool> exact(amounts.size());
  const double* in = amounts.data();
  Money* units_out = units.mutable_data();
  bool* exact_out = exact.mutable_data();
  without_gil([&, count = amounts.size()] {
    for (Offset i = 0; i < count; ++i) {
      require(!std::isnan(in[i]), "an amount is NaN");
      const Rounded result = to_units(in[i], decimals);
      units_out[i] = result.units;
      exact_out[i] = result.exact;
    }
  });
  return py::make_tuple(units, exact);
}

}  // namespace

void bind_evaluator(py::module_& module) {
  module.def("to_units", &rounded, "amounts"_a, "decimals"_a);
  py::class_<Evaluator>(module, "Evaluator")
      .def(py::init([](std::shared_ptr<Bundles> bundles, const Array<Money>& values,
                       const Array<std::int64_t>& counts, const Array<Money>& costs, int decimals) {
             return without_gil([&] {
               return Evaluator(bundles, span_of(values), span_of(counts), span_of(costs),
                                decimals);
             });
           }),
           "bundles"_a.none(false), "values"_a, "counts"_a, "costs"_a, "decimals"_a)
      .def("profits", &profits<Evaluator>, "prices"_a, "threads"_a)
      .def("sell", &sell<Evaluator>, "prices"_a);
  py::class_<ChoiceEvaluator>(module, "ChoiceEvaluator")
      .def(py::init([](std::shared_ptr<Bundles> bundles, const Array<Offset>& starts,
                       const Array<Index>& rows, const Array<Index>& options,
                       const Array<Money>& values, const Array<std::int64_t>& counts,
                       const Array<Money>& costs, int decimals) {
             require(starts.size() > 0, "expected the starts of the sets");
             return without_gil([&] {
               return ChoiceEvaluator(bundles, span_of(starts), span_of(rows), span_of(options),
                                      span_of(values), span_of(counts), span_of(costs), decimals);
             });
           }),
           "bundles"_a.none(false), "starts"_a, "rows"_a, "options"_a, "values"_a, "counts"_a,
           "costs"_a, "decimals"_a)
      .def("profits", &profits<ChoiceEvaluator>, "prices"_a, "threads"_a)
      .def("sell", &sell<ChoiceEvaluator>, "prices"_a);
}

}  // namespace itempricing::bindings
