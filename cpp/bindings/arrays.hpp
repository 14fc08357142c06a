// How the bindings pass arrays between NumPy and the kernels, and release the GIL while those run.
//
// Inputs are borrowed as spans and results hand over their memory, so neither is copied. Code that
// runs without the GIL must not create or drop a Python object.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "runtime/types.hpp"

namespace itempricing::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

constexpr int kAligned = 0x0100;  // NPY_ARRAY_ALIGNED, which pybind11 does not offer.

// Strided and misaligned arrays are copied; a cast that could lose data is refused.
template <class T>
using Array = py::array_t<T, py::array::c_style | kAligned>;

template <class T>
std::span<const T> span_of(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::vector<T> vector_of(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

// Hands the vector's memory to NumPy.
template <class T>
Array<T> to_array(std::vector<T>&& data) {
  auto owned = std::make_unique<std::vector<T>>(std::move(data));
  const py::capsule keeper(owned.get(),
                           [](void* held) { delete static_cast<std::vector<T>*>(held); });
  const std::vector<T>& held = *owned.release();
  return Array<T>(length(held), held.data(), keeper);
}

// A property that shows a vector inside `Owner` as a read-only array.
template <class Owner, class Getter>
auto array_view(Getter getter) {
  return [getter](py::handle self) {
    const auto& data = std::invoke(getter, self.cast<const Owner&>());
    py::array array(length(data), data.data(), self);
    array.attr("setflags")("write"_a = false);
    return array;
  };
}

// A `__reduce__` for a class whose constructor takes these of its attributes.
inline auto reduced_by(std::vector<const char*> names) {
  return [names](const py::object& self) {
    py::list arguments;
    for (const char* name : names) arguments.append(self.attr(name));
    return py::make_tuple(py::type::of(self), py::tuple(arguments));
  };
}

template <class Kernel>
auto without_gil(Kernel kernel) {
  py::gil_scoped_release release;
  return kernel();
}

// Runs a kernel without the GIL and returns its vector as an array.
template <class Kernel>
auto computed_array(Kernel kernel) {
  return to_array(without_gil(kernel));
}

}  // namespace itempricing::bindings
