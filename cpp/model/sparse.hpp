// A sparse matrix of whole numbers, stored by rows.
//
// Row r has the entries starts[r] ... starts[r + 1] - 1 (the CSR format). Transposing is a counting
// sort, in linear time, and leaves the columns of each row rising.
#pragma once

#include "runtime/types.hpp"

namespace itempricing {

struct Sparse {
  Index n_columns = 0;
  std::vector<Offset> starts{0};
  std::vector<Index> columns;
  std::vector<Index> weights;  // Empty when all are 1.

  Index n_rows() const { return static_cast<Index>(starts.size() - 1); }
  Offset size(Index row) const { return starts[row + 1] - starts[row]; }
  Index weight(Offset at) const { return weights.empty() ? 1 : weights[at]; }
  void end_row() { starts.push_back(length(columns)); }

  // Calls visit(column, weight) for each entry of the row.
  template <class Visit>
  void for_each(Index row, Visit visit) const {
    for (Offset at = starts[row], end = starts[row + 1]; at < end; ++at) {
      visit(columns[at], weight(at));
    }
  }

  // The `starts` of the transpose.
  std::vector<Offset> column_starts() const {
    std::vector<Offset> result(n_columns + std::size_t{1});
    for (Index column : columns) ++result[column + 1];
    for (Index column = 0; column < n_columns; ++column) result[column + 1] += result[column];
    return result;
  }

  // With an `order` of all rows, row order[k] becomes column k.
  Sparse transposed(std::span<const Index> order = {}) const {
    Sparse result{n_rows(), column_starts(), std::vector<Index>(columns.size()),
                  std::vector<Index>(weights.size())};
    std::vector<Offset> next(result.starts);
    for (Index row = 0; row < n_rows(); ++row) {
      for_each(order.empty() ? row : order[row], [&](Index column, Index entry) {
        if (!weights.empty()) result.weights[next[column]] = entry;
        result.columns[next[column]++] = row;
      });
    }
    return result;
  }
};

}  // namespace itempricing
