// Binds the search for an order of the items that makes a market a highway.
#include "bindings/arrays.hpp"
#include "structure/consecutive_ones.hpp"

namespace itempricing::bindings {

void bind_structure(py::module_& module) {
  module.def(
      "highway_order",
      [](const Bundles& bundles, const Array<Index>& item_component) {
        auto found = without_gil([&] { return highway_order(bundles, span_of(item_component)); });
        return py::make_tuple(to_array(std::move(found.is_highway)).attr("view")("bool"),
                              to_array(std::move(found.order)), to_array(std::move(found.first)),
                              to_array(std::move(found.last)));
      },
      "bundles"_a, "item_component"_a);
}

}  // namespace itempricing::bindings
