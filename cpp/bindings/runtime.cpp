// Binds what lets Python steer a kernel: controls and budgets that stop it, the translation of its
// exceptions, and the choice of instruction set.
#include "bindings/arrays.hpp"
#include "runtime/control.hpp"
#include "simd/dispatch.hpp"

namespace itempricing::bindings {
namespace {

// Polls Python for signals and calls `on_poll`. An exception cancels the run, so that kernels
// return their best so far, and waits here until Python asks for it.
class PythonControl : public Control {
 public:
  PythonControl(double seconds, py::object on_poll)
      : Control(seconds, [this] { return poll(); }), on_poll_(std::move(on_poll)) {}

  void raise_pending() {
    if (pending_) std::rethrow_exception(std::exchange(pending_, nullptr));
  }

 private:
  bool poll() {
    py::gil_scoped_acquire acquire;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      return !on_poll_.is_none() && on_poll_().cast<bool>();
    } catch (...) {
      pending_ = std::current_exception();
      return true;
    }
  }

  py::object on_poll_;
  std::exception_ptr pending_;
};

// These are in the order of `simd::Path`.
constexpr const char* kPathNames[] = {"baseline", "avx2", "avx512"};

}  // namespace

void bind_runtime(py::module_& module) {
  py::register_exception<Stopped>(module, "Stopped");
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(thrown);
    } catch (const RowError& error) {
      const py::object type = py::module_::import("itempricing._market.errors").attr("InputError");
      py::set_error(type, type(error.what(), error.row));
    }
  });

  py::class_<Control, std::shared_ptr<Control>>(module, "Control")
      .def(py::init([](double seconds, py::object on_poll) -> std::shared_ptr<Control> {
             return std::make_shared<PythonControl>(seconds, std::move(on_poll));
           }),
           "seconds"_a, "on_poll"_a = py::none())
      .def("stopped", &Control::stopped)
      .def("cancel", &Control::cancel)
      .def("seconds_left", &Control::seconds_left)
      .def("raise_pending",
           [](Control& self) { static_cast<PythonControl&>(self).raise_pending(); });

  py::class_<Budget>(module, "Budget")
      .def(py::init<double, double>(), "work"_a, "seconds"_a)
      .def_readonly("work", &Budget::work)
      .def_readonly("seconds", &Budget::seconds)
      .def("__reduce__",
           [](const Budget& self) {
             return py::make_tuple(py::type::of<Budget>(), py::make_tuple(self.work, self.seconds));
           })
      .def("__mul__", &Budget::operator*);

  module.def("vector_paths", [] {
    py::list names;
    for (int i = 0; i <= static_cast<int>(simd::best_path()); ++i) names.append(kPathNames[i]);
    return names;
  });
  module.def(
      "force_vector_path",
      [](const std::string& name) {
        const auto found = std::find(std::begin(kPathNames), std::end(kPathNames), name);
        simd::force_path(static_cast<simd::Path>(found - std::begin(kPathNames)));
      },
      "name"_a);
}

}  // namespace itempricing::bindings
