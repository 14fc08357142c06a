#include "dp/max_plus_sparse.hpp"

#include <array>

#include "dp/max_plus.hpp"

namespace itempricing::pieces {
namespace {

struct ConvolutionParams {
  // The pieces of the guess that one task improves. More repeat less of the descent through the
  // bound trees, and lengthen each merge.
  std::int64_t window_pieces = 48;
  // A task charges the meter after this much work. Less stops sooner, and makes threads contend.
  std::int64_t work_between_charges = 1'000'000;
  // Better pieces are merged into a window once they number more than few_pending, plus one for
  // every pieces_per_pending of the window. Merging sooner prunes more, and costs more merges.
  std::size_t few_pending = 4;
  std::size_t pieces_per_pending = 4;

  // These estimates of work are charged to the budget. Higher ones give up sooner.
  std::int64_t input_work = 150;        // For each piece of an input.
  std::int64_t test_work = 50;          // For each pair of ranges that is tested.
  std::int64_t merge_work = 35;         // For each piece that goes through an envelope.
  std::int64_t merges_per_pending = 4;  // The envelopes that a pending piece goes through.

  // The dense kernel is used where these estimates of work make it the cheaper.
  double sum_work = 0.12;          // For each pair of entries that the dense kernel adds.
  double entry_work = 10;          // For each entry of its inputs.
  double usual_piece_work = 1500;  // For each piece of the shorter table, by branch and bound.
};
constexpr ConvolutionParams kParams;

// A binary tree over a table's pieces, stored in preorder. Each node has a line that none of its
// pieces exceeds, and at a leaf that line is the piece itself.
class BoundTree {
 public:
  struct Node {
    Piece upper_line;
    std::size_t right;  // 0 for a single piece. The left child is the next node.
  };

  explicit BoundTree(const Table& table) {
    nodes_.reserve(2 * table.size());
    build(table);
  }
  const Node& operator[](std::size_t node) const { return nodes_[node]; }

 private:
  // A range's line takes the slope between the right ends of its first and last pieces, and is
  // lifted until it clears both ends of every piece.
  void build(std::span<const Piece> range) {
    const std::size_t node = nodes_.size();
    const Piece& first = range.front();
    const Piece& last = range.back();
    nodes_.push_back({first, 0});
    if (range.size() == 1) return;
    const double slope = (last.end() - first.end()) / static_cast<double>(last.high - first.high);
    Piece upper_line{first.low, last.high, first.start, slope};
    for (const Piece& piece : range) {
      upper_line.start += std::max(
          {0.0, piece.start - upper_line.at(piece.low), piece.end() - upper_line.at(piece.high)});
    }
    build(range.first(range.size() / 2));
    nodes_[node] = {upper_line, nodes_.size()};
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
std::vector<Point> concave_hull(const Table& table) {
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

// Returns a feasible lower bound on the convolution, for the totals up to `last`. Concave functions
// convolve by merging their edges in order of falling slope, and this does so for the two hulls.
// One side rests at a vertex of its hull while the other moves along an edge. The moving side
// contributes its true pieces, so every entry is that of a real split.
Table guess(const Table& f, const Table& g, Money last) {
  const std::array hulls{concave_hull(f), concave_hull(g)};
  std::array<std::size_t, 2> at{0, 0};
  const auto can_move = [&](int side) { return at[side] + 1 < hulls[side].size(); };
  const auto slope = [&](int side) {
    return slope_between(hulls[side][at[side]], hulls[side][at[side] + 1]);
  };
  Table out{{0, 0, f.front().start + g.front().start, 0}};
  while (out.back().high < last) {
    const int side = !can_move(0) || (can_move(1) && slope(1) > slope(0));  // 0 is f, and 1 is g.
    const Table& moving = side ? g : f;
    const Point fixed = hulls[1 - side][at[1 - side]];
    const Money from = hulls[side][at[side]].x + 1;
    ++at[side];
    const Money to = std::min(hulls[side][at[side]].x, last - fixed.x);
    for (auto piece = reaching(moving, from); piece != moving.end() && piece->low <= to; ++piece) {
      append(out, piece->within(from, to).shifted(fixed.x, fixed.y));
    }
  }
  return out;
}

// Raises a stretch of the guess to the true convolution. `best_` is the incumbent: it covers the
// stretch without gaps, and every entry is that of a real split.
class Window {
 public:
  Window(const BoundTree& f, const BoundTree& g, std::span<const Piece> guessed, Meter& meter,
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
    merge_pending();
    charge_or_give_up(meter_, work_);
    return std::move(best_);
  }

 private:
  // Whether the piece is anywhere above the incumbent. Both are linear where two pieces overlap, so
  // it is enough to compare them at the ends of each overlap.
  bool improves(const Piece& piece) const {
    if (piece.low > piece.high) return false;
    for (auto old = reaching(best_, piece.low); old != best_.end() && old->low <= piece.high;
         ++old) {
      const Money from = std::max(piece.low, old->low);
      const Money to = std::min(piece.high, old->high);
      if (piece.at(from) > old->at(from) || piece.at(to) > old->at(to)) return true;
    }
    return false;
  }

  // Tries all pairs of pieces under node i of f and node j of g. The convolution of the nodes'
  // upper lines bounds them all, so the pairs are pruned unless it beats the incumbent somewhere.
  // At two leaves it is exact and becomes a candidate; otherwise the wider node is halved.
  void visit(std::size_t i, std::size_t j) {
    const auto& [a, a_right] = f_[i];
    const auto& [b, b_right] = g_[j];
    if (a.low + b.low > high_ || a.high + b.high < low_) return;
    work_ += kParams.test_work;
    if (work_ > kParams.work_between_charges) {
      charge_or_give_up(meter_, work_);
      work_ = 0;
      control_.check();
    }
    const Piece& steep = a.slope > b.slope ? a : b;
    const Piece& gentle = a.slope > b.slope ? b : a;
    const Piece first = steep.shifted(gentle.low, gentle.start).within(low_, high_);
    const Piece second = gentle.shifted(steep.high, steep.end()).within(low_, high_);
    if (!a_right && !b_right) {
      if (improves(first)) pending_.push_back(first);
      if (improves(second)) pending_.push_back(second);
      if (pending_.size() > kParams.few_pending + best_.size() / kParams.pieces_per_pending)
        merge_pending();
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

  void merge_pending() {
    if (pending_.empty()) return;
    work_ += kParams.merge_work * (length(best_) + kParams.merges_per_pending * length(pending_));
    best_ = upper_envelope(best_, upper_envelope(pending_));
    pending_.clear();
  }

  const BoundTree& f_;
  const BoundTree& g_;
  Table best_;
  std::vector<Piece> pending_;
  Money low_;
  Money high_;
  Meter& meter_;
  Control& control_;
  std::int64_t work_ = 0;
};

// Convolves the table with a function that is constant over the whole range, as that of an item
// without a cap is. The result is the table's prefix maximum plus the constant. Each piece is flat
// at the best value so far, up to the first total at which it rises past that.
Table running_maximum(const Table& table, double constant, Money last) {
  Table out;
  double best = table.front().start;
  for (const Piece& whole : table) {
    if (whole.low > last) break;
    const Piece piece = whole.within(0, last);
    Money first_rising = piece.high + 1;
    if (piece.start >= best) {
      first_rising = piece.low;
    } else if (piece.end() > best) {
      first_rising = std::min(
          piece.high, piece.low + 1 + static_cast<Money>((best - piece.start) / piece.slope));
    }
    append(out, {piece.low, first_rising - 1, best + constant, 0});
    append(out, piece.within(first_rising, last).shifted(0, constant));
    best = std::max(best, piece.end());
  }
  append(out, {out.back().high + 1, last, best + constant, 0});
  return out;
}

// Cuts the guess into windows, and raises each in a task of its own.
Table convolve_pieces(const Table& f, const Table& g, Money last, Meter& meter, Team& team,
                      Control& control) {
  charge_or_give_up(meter, kParams.input_work * (length(f) + length(g)));
  const Table guessed = guess(f, g, last);
  const BoundTree f_bounds(f);
  const BoundTree g_bounds(g);
  std::vector<Table> windows((length(guessed) + kParams.window_pieces - 1) / kParams.window_pieces);
  team.run(length(windows), [&](std::int64_t window) {
    control.check();
    const std::int64_t begin = window * kParams.window_pieces;
    const auto part =
        std::span(guessed).subspan(begin, std::min(kParams.window_pieces, length(guessed) - begin));
    windows[window] = Window(f_bounds, g_bounds, part, meter, control).solve();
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
  const double dense_work =
      kParams.sum_work * rows * columns + kParams.entry_work * (rows + columns);
  if (dense_work < kParams.usual_piece_work * static_cast<double>(g.size())) {
    charge_or_give_up(meter, static_cast<std::int64_t>(dense_work));
    return from_dense(max_plus(to_dense(f), to_dense(g), last + 1, team, control));
  }
  return convolve_pieces(f, g, last, meter, team, control);
}

}  // namespace itempricing::pieces
