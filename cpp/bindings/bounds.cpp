// Exposes the Lagrangian bound to Python. It runs without the interpreter's lock, and takes
// the lock again to report each stage's bound to a callback.
#include "bindings/arrays.hpp"
#include "bounds/lagrangian.hpp"
#include "bounds/similarity.hpp"

namespace itempricing::bindings {
namespace {

void run_lagrangian(const Curves& curves, const Array<Money>& markups, Budget budget, int threads,
                    Control& control, const py::function& report) {
  const BoundReport pass_on = [&](std::vector<double> bounds) {
    py::gil_scoped_acquire acquire;
    return report(to_array(std::move(bounds))).cast<bool>();
  };
  without_gil(
      [&] { lagrangian_bound(curves, span_of(markups), budget, threads, control, pass_on); });
}

}  // namespace

void bind_bounds(py::module_& module) {
  module.def("lagrangian_bound", &run_lagrangian, "curves"_a, "markups"_a, py::kw_only(),
             "budget"_a, "threads"_a, "control"_a, "report"_a);
  module.def("related_share", &related_share, "curves"_a, py::call_guard<py::gil_scoped_release>());
}

}  // namespace itempricing::bindings
