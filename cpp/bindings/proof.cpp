// Exposes branch and bound to Python, with one overload for the revenue curves of bundles and
// one for choice sets. Each returns the best markups that it found and the upper bounds that
// it proved.
#include "bindings/arrays.hpp"
#include "choice/prove.hpp"
#include "proof/prove.hpp"

namespace itempricing::bindings {
namespace {

template <class Demand>
void bind_proof_of(py::module_& module, Proof (*kernel)(const Demand&, std::span<const Money>,
                                                        double, Budget, int, Control&)) {
  module.def(
      "branch_and_bound",
      [kernel](const Demand& curves, const Array<Money>& start, double gap, Budget budget,
               int threads, Control& control) {
        Proof proof = without_gil(
            [&] { return kernel(curves, span_of(start), gap, budget, threads, control); });
        return py::make_tuple(to_array(std::move(proof.markups)),
                              to_array(std::move(proof.bounds)));
      },
      "curves"_a, "start"_a, "gap"_a, "budget"_a, "threads"_a, "control"_a);
}

}  // namespace

void bind_proof(py::module_& module) {
  bind_proof_of(module, &prove);
  bind_proof_of(module, &choice::prove);
}

}  // namespace itempricing::bindings
