#include "dp/max_plus_sparse.hpp"

#include <array>

#include "dp/max_plus.hpp"

namespace itempricing::pieces {
namespace {

// Of the guess, for one task. More repeat less of the walk down the roofs, and lengthen each merge.
constexpr std::int64_t kWindowPieces = 48;
// A window charges its work in lumps: a prompt stop against contention for the meter.
constexpr std::int64_t kWorkBetweenCharges = 1'000'000;
// Better pieces wait until they pass a few, plus one for every so many of the window. Merging
// sooner dismisses more pairs, and costs more merges.
constexpr std::size_t kFewPending = 4, kPiecesPerPending = 4;
// Work for each piece of an input, pair of ranges tested, and piece put through an envelope.
constexpr std::int64_t kInputWork = 150, kTestWork = 50, kMergeWork = 35;
// For choosing the dense kernel: its work for a sum and an entry, and the usual work for a piece.
constexpr double kSumWork = 0.12, kEntryWork = 10, kUsualPieceWork = 1500;

// A binary tree over a table's pieces. Each node has a line that none of its pieces exceeds.
class Roofs {
 public:
  struct Node {
    Piece roof;
    std::size_t right;  // 0 for a single piece. The left child is the next node.
  };

  explicit Roofs(const Table& table) {
    nodes_.reserve(2 * table.size());
    build(table);
  }
  const Node& operator[](std::size_t node) const { return nodes_[node]; }

 private:
  void build(std::span<const Piece> range) {
    const std::size_t node = nodes_.size();
    const Piece &first = range.front(), &last = range.back();
    nodes_.push_back({first, 0});
    if (range.size() == 1) return;
    const double slope = (last.end() - first.end()) / static_cast<double>(last.high - first.high);
    Piece roof{first.low, last.high, first.start, slope};
    for (const Piece& piece : range) {
      roof.start +=
          std::max({0.0, piece.start - roof.at(piece.low), piece.end() - roof.at(piece.high)});
    }
    build(range.first(range.size() / 2));
    nodes_[node] = {roof, nodes_.size()};
    build(range.subspan(range.size() / 2));
  }

  std::vector<Node> nodes_;
};

struct Point {
  Money x;
  double y;
};

double slope_between(const Point& a, const Point& b) {
  return (b.y - a.y) / static_cast<double>(b.x - a.x);
}

// The concave hull of the point at 0 and the right ends of the pieces.
std::vector<Point> hull_of(const Table& table) {
  std::vector<Point> hull{{0, table.front().start}};
  for (const Piece& piece : table) {
    if (piece.high == 0) continue;
    const Point point{piece.high, piece.end()};
    while (hull.size() > 1 &&
           slope_between(hull.end()[-2], hull.back()) <= slope_between(hull.back(), point)) {
      hull.pop_back();
    }
    hull.push_back(point);
  }
  return hull;
}

// Splits each total as would be best if the tables were their hulls.
Table guess(const Table& f, const Table& g, Money last) {
  const std::array hulls{hull_of(f), hull_of(g)};
  std::array<std::size_t, 2> at{0, 0};
  const auto can_move = [&](int side) { return at[side] + 1 < hulls[side].size(); };
  const auto slope = [&](int side) {
    return slope_between(hulls[side][at[side]], hulls[side][at[side] + 1]);
  };
  Table out{{0, 0, f.front().start + g.front().start, 0}};
  while (out.back().high < last) {
    const int side = !can_move(0) || (can_move(1) && slope(1) > slope(0));
    const Table& moving = side ? g : f;
    const Point fixed = hulls[1 - side][at[1 - side]];
    const Money from = hulls[side][at[side]].x + 1;
    const Money to = std::min(hulls[side][++at[side]].x, last - fixed.x);
    for (auto piece = reaching(moving, from); piece != moving.end() && piece->low <= to; ++piece) {
      append(out, piece->within(from, to).shifted(fixed.x, fixed.y));
    }
  }
  return out;
}

// Raises a stretch of the guess to the true convolution.
class Window {
 public:
  Window(const Roofs& f, const Roofs& g, std::span<const Piece> guessed, Meter& meter,
         Control& control)
      : f_(f),
        g_(g),
        best_(guessed.begin(), guessed.end()),
        low_(guessed.front().low),
        high_(guessed.back().high),
        meter_(meter),
        control_(control) {}

  Table solve() {
    visit(0, 0);
    absorb();
    charge_or_give_up(meter_, work_);
    return std::move(best_);
  }

 private:
  bool improves(const Piece& piece) const {
    if (piece.low > piece.high) return false;
    for (auto old = reaching(best_, piece.low); old != best_.end() && old->low <= piece.high;
         ++old) {
      const Money from = std::max(piece.low, old->low), to = std::min(piece.high, old->high);
      if (piece.at(from) > old->at(from) || piece.at(to) > old->at(to)) return true;
    }
    return false;
  }

  // Tries all pairs under node i of f and node j of g. If their roofs together could improve the
  // window, it halves the wider node.
  void visit(std::size_t i, std::size_t j) {
    const auto& [a, a_right] = f_[i];
    const auto& [b, b_right] = g_[j];
    if (a.low + b.low > high_ || a.high + b.high < low_) return;
    if ((work_ += kTestWork) > kWorkBetweenCharges) {
      charge_or_give_up(meter_, work_);
      work_ = 0;
      control_.check();
    }
    const Piece &steep = a.slope > b.slope ? a : b, &gentle = a.slope > b.slope ? b : a;
    const Piece first = steep.shifted(gentle.low, gentle.start).within(low_, high_);
    const Piece second = gentle.shifted(steep.high, steep.end()).within(low_, high_);
    if (!a_right && !b_right) {
      if (improves(first)) pending_.push_back(first);
      if (improves(second)) pending_.push_back(second);
      if (pending_.size() > kFewPending + best_.size() / kPiecesPerPending) absorb();
    } else if (improves(first) || improves(second)) {
      if (!b_right || (a_right && a.high - a.low > b.high - b.low)) {
        visit(i + 1, j);
        visit(a_right, j);
      } else {
        visit(i, j + 1);
        visit(i, b_right);
      }
    }
  }

  void absorb() {
    if (pending_.empty()) return;
    work_ += kMergeWork * (length(best_) + 4 * length(pending_));
    best_ = upper_envelope(best_, upper_envelope(pending_));
    pending_.clear();
  }

  const Roofs &f_, &g_;
  Table best_;
  std::vector<Piece> pending_;
  Money low_, high_;
  Meter& meter_;
  Control& control_;
  std::int64_t work_ = 0;
};

// Convolving with a constant over the whole range, as for an item without a cap, in one pass.
Table running_maximum(const Table& table, double constant, Money last) {
  Table out;
  double best = table.front().start;
  for (const Piece& whole : table) {
    if (whole.low > last) break;
    const Piece piece = whole.within(0, last);
    Money rises = piece.high + 1;
    if (piece.start >= best) {
      rises = piece.low;
    } else if (piece.end() > best) {
      rises = std::min(piece.high,
                       piece.low + 1 + static_cast<Money>((best - piece.start) / piece.slope));
    }
    append(out, {piece.low, rises - 1, best + constant, 0});
    append(out, piece.within(rises, last).shifted(0, constant));
    best = std::max(best, piece.end());
  }
  append(out, {out.back().high + 1, last, best + constant, 0});
  return out;
}

// Cuts the guess into windows, and raises each in a task of its own.
Table convolve_pieces(const Table& f, const Table& g, Money last, Meter& meter, Team& team,
                      Control& control) {
  charge_or_give_up(meter, kInputWork * (length(f) + length(g)));
  const Table guessed = guess(f, g, last);
  const Roofs f_roofs(f), g_roofs(g);
  std::vector<Table> windows((length(guessed) + kWindowPieces - 1) / kWindowPieces);
  team.run(length(windows), [&](std::int64_t window) {
    control.check();
    const std::int64_t begin = window * kWindowPieces;
    const auto part =
        std::span(guessed).subspan(begin, std::min(kWindowPieces, length(guessed) - begin));
    windows[window] = Window(f_roofs, g_roofs, part, meter, control).solve();
  });
  Table out;
  for (const Table& window : windows) {
    for (const Piece& piece : window) append(out, piece);
  }
  return out;
}

}  // namespace

Table convolve(const Table& f, const Table& g, Money last, Meter& meter, Team& team,
               Control& control) {
  if (f.size() < g.size()) return convolve(g, f, last, meter, team, control);
  last = std::min(last, f.back().high + g.back().high);
  if (g.size() == 1 && g[0].slope == 0 && g[0].high >= last) {
    return running_maximum(f, g[0].start, last);
  }
  const auto rows = static_cast<double>(f.back().high + 1);
  const auto columns = static_cast<double>(g.back().high + 1);
  const double dense_work = kSumWork * rows * columns + kEntryWork * (rows + columns);
  if (dense_work < kUsualPieceWork * static_cast<double>(g.size())) {
    charge_or_give_up(meter, static_cast<std::int64_t>(dense_work));
    return from_dense(max_plus(to_dense(f), to_dense(g), last + 1, team, control));
  }
  return convolve_pieces(f, g, last, meter, team, control);
}

}  // namespace itempricing::pieces
