// The entry point of the extension module, which gathers the bindings of all topics.
// _core/kernels.pyi declares what it offers to Python.
#include <pybind11/pybind11.h>

// Each topic has a file of its own that defines bind_<topic>.
#define BIND(topic)                      \
  void bind_##topic(pybind11::module_&); \
  bind_##topic(module)

namespace itempricing::bindings {

void bind_all(pybind11::module_& module) {
  BIND(runtime);
  BIND(bundles);
  BIND(evaluator);
  BIND(curves);
  BIND(choice);
  BIND(network);
  BIND(partition);
  BIND(structure);
  BIND(search);
  BIND(proof);
  BIND(paths);
  BIND(hierarchy);
  BIND(bounds);
  BIND(online);
  BIND(demand);
  BIND(logit);
}

}  // namespace itempricing::bindings

PYBIND11_MODULE(kernels, module) { itempricing::bindings::bind_all(module); }
