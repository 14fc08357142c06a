// The integer types that all kernels share, and their errors for bad input. An `Index` has 32 bits,
// which halves the memory that loops over bundles read; whatever can grow larger has 64.
#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace itempricing {

using Index = std::int32_t;   // An item or a row.
using Offset = std::int64_t;  // A position among all entries.
using Money = std::int64_t;   // A whole number of grid units.

// A container's size as a signed number, which can be compared with an `Index` or an `Offset`.
template <class Container>
std::int64_t length(const Container& container) {
  return static_cast<std::int64_t>(container.size());
}

// Bad data in one row. The readers turn the row into a line of their file.
struct RowError : std::invalid_argument {
  RowError(std::int64_t at, const std::string& cause) : std::invalid_argument(cause), row(at) {}
  std::int64_t row;
};

// Python sees a failure as a ValueError with this message.
inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

}  // namespace itempricing
