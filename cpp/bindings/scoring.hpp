// The two methods that every exact evaluator offers to Python. `profits` scores each row of a
// matrix of prices, and `sell` scores one vector and says who buys. Profits may need 128 bits, so
// they are returned as Python integers.
#pragma once

#include "bindings/arrays.hpp"
#include "runtime/wide.hpp"

namespace itempricing::bindings {

inline py::object to_int(const Wide& wide) {
  if (wide.fits_64_bits()) return py::int_(wide.narrow());
  return (py::int_(static_cast<std::int64_t>(wide.high)) << py::int_(64)) + py::int_(wide.low);
}

template <class Scorer>
py::list profits(const Scorer& self, const Array<double>& prices, int threads) {
  require(prices.ndim() == 2, "expected a matrix of prices");
  const Offset vectors = prices.shape(0);
  py::list result;
  for (const Wide& profit :
       without_gil([&] { return self.profits(span_of(prices), vectors, threads); })) {
    result.append(to_int(profit));
  }
  return result;
}

template <class Scorer>
py::tuple sell(const Scorer& self, const Array<double>& prices) {
  Array<bool> buys(self.n_rows());
  const std::span<bool> out(buys.mutable_data(), static_cast<std::size_t>(buys.size()));
  const Wide profit = without_gil([&] { return self.sell(span_of(prices), out); });
  return py::make_tuple(to_int(profit), buys);
}

}  // namespace itempricing::bindings
