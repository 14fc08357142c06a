#include "dp/max_plus_pieces.hpp"

#include <limits>

namespace itempricing::pieces {
namespace {

// Appends the pointwise maximum of two pieces on the same range. Two lines cross at most once, so
// the differences at the two ends decide which is higher where.
void append_higher(Table& out, const Piece& a, const Piece& b) {
  const double left = a.start - b.start;
  const double right = a.end() - b.end();
  if (left >= 0 && right >= 0) return append(out, a);
  if (left <= 0 && right <= 0) return append(out, b);
  const double distance_to_crossing = left / (left - right) * static_cast<double>(a.high - a.low);
  const Money crossing = std::min(a.low + static_cast<Money>(distance_to_crossing), a.high - 1);
  append(out, (left > 0 ? a : b).within(a.low, crossing));
  append(out, (left > 0 ? b : a).within(crossing + 1, a.high));
}

}  // namespace

// Sweeps both tables from the left. Each step covers a stretch on which either both tables have a
// piece, or only one has.
Table upper_envelope(std::span<const Piece> a, std::span<const Piece> b) {
  constexpr Money kFar = std::numeric_limits<Money>::max();
  Table out;
  out.reserve(a.size() + b.size() + 2);
  auto p = a.begin();
  auto q = b.begin();
  Money x = 0;  // All before x is done.
  while (p != a.end() && q != b.end()) {
    const Money from_p = std::max(x, p->low);
    const Money from_q = std::max(x, q->low);
    if (from_p == from_q) {
      x = std::min(p->high, q->high);
      append_higher(out, p->within(from_p, x), q->within(from_p, x));
    } else {
      const Piece& earlier = from_p < from_q ? *p : *q;
      x = std::min(earlier.high, std::max(from_p, from_q) - 1);
      append(out, earlier.within(std::min(from_p, from_q), x));
    }
    ++x;
    if (p->high < x) ++p;
    if (q->high < x) ++q;
  }
  for (; p != a.end(); ++p) append(out, p->within(x, kFar));
  for (; q != b.end(); ++q) append(out, q->within(x, kFar));
  return out;
}

// Divides and conquers, as a merge sort does.
Table upper_envelope(std::span<const Piece> unordered) {
  if (unordered.size() <= 1) return {unordered.begin(), unordered.end()};
  const auto left = unordered.first(unordered.size() / 2);
  const auto right = unordered.subspan(left.size());
  if (unordered.size() == 2) return upper_envelope(left, right);
  return upper_envelope(upper_envelope(left), upper_envelope(right));
}

std::vector<double> to_dense(const Table& table) {
  std::vector<double> entries(table.back().high + 1);
  for (const Piece& piece : table) {
    for (Money x = piece.low; x <= piece.high; ++x) entries[x] = piece.at(x);
  }
  return entries;
}

Table from_dense(std::span<const double> entries) {
  Table table;
  for (Money x = 0; x < length(entries); ++x) {
    const double rise = x + 1 < length(entries) ? entries[x + 1] - entries[x] : 0;
    append(table, {x, x, entries[x], std::max(rise, 0.0)});
  }
  return table;
}

}  // namespace itempricing::pieces
