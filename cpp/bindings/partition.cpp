// Binds the kernel of the partition algorithms (§3, §4), which prices the items that Python chose.
#include "algorithms/partition.hpp"

#include "bindings/arrays.hpp"

namespace itempricing::bindings {
namespace {

py::tuple price_chosen(const PartitionPricer& self, const Array<bool>& chosen, int threads,
                       Control& control) {
  require(chosen.ndim() == 2, "expected one row of flags for each trial");
  const std::int64_t rows = chosen.shape(0);
  const std::int64_t columns = chosen.shape(1);
  auto trials = without_gil([&] { return self.price(span_of(chosen), rows, threads, control); });
  return py::make_tuple(to_array(std::move(trials.markups)).attr("reshape")(rows, columns),
                        to_array(std::move(trials.profits)));
}

}  // namespace

void bind_partition(py::module_& module) {
  py::class_<PartitionPricer>(module, "PartitionPricer")
      .def(py::init([](const Curves& curves) {
             return without_gil([&] { return std::make_unique<PartitionPricer>(curves); });
           }),
           "curves"_a, py::keep_alive<1, 2>())
      .def("price", &price_chosen, "chosen"_a, "threads"_a, "control"_a)
      .def(
          "gains_alone",
          [](const PartitionPricer& self, bool with_offsets, int threads, Control& control) {
            return computed_array([&] { return self.gains_alone(with_offsets, threads, control); });
          },
          "with_offsets"_a, "threads"_a, "control"_a)
      .def(
          "colours",
          [](const PartitionPricer& self, Control& control) {
            return computed_array([&] { return self.colours(control); });
          },
          "control"_a);
}

}  // namespace itempricing::bindings
