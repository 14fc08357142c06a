// Piecewise-linear functions of a whole number.
//
// They hold the tables of §6's program: revenue is linear between breakpoints, so a few pieces
// stand for many totals. The envelope of two tables takes one pass over both.
#pragma once

#include <algorithm>

#include "runtime/types.hpp"

namespace itempricing::pieces {

// A piece is a line on low ... high, both included, whose value at `low` is `start`.
struct Piece {
  Money low;
  Money high;
  double start;
  double slope;

  double at(Money x) const { return start + slope * static_cast<double>(x - low); }
  double end() const { return at(high); }
  Piece within(Money from, Money to) const {
    from = std::max(from, low);
    return {from, std::min(to, high), at(from), slope};
  }
  Piece shifted(Money x, double y) const { return {low + x, high + x, start + y, slope}; }
};

// Disjoint pieces from left to right. No slope is negative, so a piece is highest at its right end.
using Table = std::vector<Piece>;

// Returns the first piece that ends at x or later.
inline Table::const_iterator reaching(const Table& table, Money x) {
  return std::partition_point(table.begin(), table.end(),
                              [x](const Piece& piece) { return piece.high < x; });
}

// Adds a piece on the right, and skips an empty one. If the last piece's line continues through it,
// or the last piece is a single point on its line, the two become one.
inline void append(Table& table, const Piece& piece) {
  if (piece.low > piece.high) return;
  if (!table.empty() && table.back().high + 1 == piece.low) {
    Piece& last = table.back();
    if (last.at(piece.low) == piece.start && last.at(piece.high) == piece.end()) {
      last.high = piece.high;
      return;
    }
    if (last.low == last.high && piece.at(last.low) == last.start) {
      last = {last.low, piece.high, last.start, piece.slope};
      return;
    }
  }
  table.push_back(piece);
}

// The pointwise maximum of two tables, and of pieces in any order. Both may have gaps.
Table upper_envelope(std::span<const Piece> a, std::span<const Piece> b);
Table upper_envelope(std::span<const Piece> unordered);

// These convert between a table that starts at 0 and has no gaps, and the array of its entries.
std::vector<double> to_dense(const Table& table);
Table from_dense(std::span<const double> entries);

}  // namespace itempricing::pieces
