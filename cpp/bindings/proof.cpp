// Branch and bound.
#include "bindings/arrays.hpp"
#include "proof/prove.hpp"

namespace itempricing::bindings {

void bind_proof(py::module_& module) {
  module.def(
      "branch_and_bound",
      [](const Curves& curves, const Array<Money>& start, double gap, Budget budget, int threads,
         Control& control) {
        Proof proof = without_gil(
            [&] { return prove(curves, span_of(start), gap, budget, threads, control); });
        return py::make_tuple(to_array(std::move(proof.markups)),
                              to_array(std::move(proof.bounds)));
      },
      "curves"_a, "start"_a, "gap"_a, "budget"_a, "threads"_a, "control"_a);
}

}  // namespace itempricing::bindings
