#include "dp/hierarchy.hpp"

#include <limits>

#include "dp/max_plus_sparse.hpp"

namespace itempricing {
namespace {

using pieces::Piece;
using pieces::Table;

constexpr double kInfeasible = -std::numeric_limits<double>::infinity();

// The work that is charged apart from any convolution. Higher figures make the program give up
// sooner, and lower ones let it overrun its budget.
struct HierarchyParams {
  std::int64_t part_work = 400;  // For making a part.
  std::int64_t piece_work = 40;  // For each piece of its table.
};
constexpr HierarchyParams kParams;

// A part is a set of items in the binary tree that refines the hierarchy. Its table gives the
// highest revenue of the bundles inside it at each total markup of the set.
//
// A bundle's choke total is the least total at which nobody buys it or any bundle that holds it.
// Higher totals are all alike to those customers, so a table has one state for them all.
struct Part {
  enum Kind {
    kDirect,  // The bundle's direct items, which are those in none of its children.
    kUnion,   // The disjoint parts `left` and `right` together.
    kBundle,  // The part `left`, which is the whole bundle, plus the bundle's own revenue.
  };
  Kind kind;
  Index bundle;
  std::int64_t left;
  std::int64_t right;
  Table table;
};

// A division of a total between two parts. offer() keeps the one with the highest revenue.
struct Split {
  Money left = 0;
  Money right = 0;
  double revenue = kInfeasible;

  void offer(Money x, Money y, double sum) {
    if (sum > revenue) *this = {x, y, sum};
  }
};

// Returns the best split of exactly `total` between f and g. On a pair of pieces the revenue is
// linear in the split, so only the two extreme splits of each pair are tried.
Split split_at(const Table& f, const Table& g, Money total) {
  Split best;
  for (const Piece& piece : f) {
    if (piece.low > total) break;
    for (auto other = reaching(g, total - piece.high);
         other != g.end() && other->low <= total - piece.low; ++other) {
      for (const Money x :
           {std::max(piece.low, total - other->high), std::min(piece.high, total - other->low)}) {
        best.offer(x, total - x, piece.at(x) + other->at(total - x));
      }
    }
  }
  return best;
}

// Returns the best split of `total` or more. No piece falls, so both sides are at the right end of
// a piece. As f's piece moves right, more of g's pieces reach the total, and `partner` is the best
// of them so far.
Split split_from(const Table& f, const Table& g, Money total) {
  Split best;
  const Piece* partner = nullptr;
  auto next = g.rbegin();
  for (const Piece& piece : f) {
    for (; next != g.rend() && piece.high + next->high >= total; ++next) {
      if (!partner || next->end() >= partner->end()) partner = &*next;
    }
    if (partner) best.offer(piece.high, partner->high, piece.end() + partner->end());
  }
  return best;
}

// Returns the piece with the highest entry at `total` or above. The table must reach `total`.
const Piece& peak_from(const Table& table, Money total) {
  return *std::max_element(reaching(table, total), table.end(),
                           [](const Piece& a, const Piece& b) { return a.end() < b.end(); });
}

// Returns the table of two disjoint sets together: their max-plus convolution below the choke
// total, and one state for all totals from there up.
Table join(const Table& f, const Table& g, Money choke, Meter& meter, Team& team,
           Control& control) {
  Table table = convolve(f, g, choke - 1, meter, team, control);
  const double best_at_choke = split_from(f, g, choke).revenue;
  if (best_at_choke > kInfeasible) append(table, {choke, choke, best_at_choke, 0});
  return table;
}

// Fills the tables from the leaves up, and reads off the markups from the roots down. Money is
// counted in strides.
class HierarchyProgram {
 public:
  HierarchyProgram(const Curves& curves, const Containment& forest, std::span<const bool> capped,
                   Money stride)
      : curves_(curves),
        forest_(forest),
        stride_(stride),
        caps_(curves.n_items()),
        chokes_(curves.n_bundles()),
        direct_caps_(curves.n_bundles()) {
    for (const Index bundle : forest.order) {
      chokes_[bundle] = std::max(parent_choke(bundle), curves.top_value(bundle) / stride + 1);
    }
    for (Index item = 0; item < curves.n_items(); ++item) {
      const Index owner = forest.owners[item];
      if (owner < 0) continue;
      caps_[item] = capped[item] ? curves.caps[item] / stride : chokes_[owner];
      direct_caps_[owner] = std::min(direct_caps_[owner] + caps_[item], chokes_[owner]);
    }
  }

  // Builds all tables, children before parents. Throws OverBudget.
  void fill(Meter& meter, double max_bytes, Team& team, Control& control) {
    std::vector<std::vector<std::int64_t>> children(curves_.n_bundles());
    const auto add = [&](Part part) {
      pieces::charge_or_give_up(meter, kParams.part_work + kParams.piece_work * length(part.table));
      bytes_ += static_cast<double>(sizeof(Part) + sizeof(Piece) * part.table.size());
      if (bytes_ > max_bytes) throw pieces::OverBudget();
      control.check();
      part.table.shrink_to_fit();
      parts_.push_back(std::move(part));
      return length(parts_) - 1;
    };
    for (auto at = forest_.order.rbegin(); at != forest_.order.rend(); ++at) {
      const Index bundle = *at;
      const Index parent = forest_.parents[bundle];
      const Money choke = chokes_[bundle];
      auto queue = std::move(children[bundle]);
      if (direct_caps_[bundle] > 0 || queue.empty()) {
        queue.push_back(add({Part::kDirect, bundle, -1, -1, {{0, direct_caps_[bundle], 0, 0}}}));
      }
      // Joining in rounds keeps the binary tree balanced under a bundle with many children.
      for (std::size_t i = 0; i + 1 < queue.size(); i += 2) {
        Table table =
            join(parts_[queue[i]].table, parts_[queue[i + 1]].table, choke, meter, team, control);
        queue.push_back(add({Part::kUnion, bundle, queue[i], queue[i + 1], std::move(table)}));
      }
      Table table =
          truncated(with_revenue(parts_[queue.back()].table, bundle), parent_choke(bundle));
      const auto part = add({Part::kBundle, bundle, queue.back(), -1, std::move(table)});
      if (parent >= 0) children[parent].push_back(part);
    }
  }

  // Walks the parts from the roots down, and splits each one's best total between its halves.
  std::vector<Money> markups(Control& control) const {
    // A state is the total chosen for a part. A root's table has the one state 0, so the roots need
    // no start of their own.
    std::vector<Money> states(parts_.size());
    std::vector<Money> direct_totals(curves_.n_bundles());
    for (std::int64_t i = length(parts_) - 1; i >= 0; --i) {
      control.check();
      const Part& part = parts_[i];
      const Money state = states[i];
      if (part.kind == Part::kDirect) {
        direct_totals[part.bundle] = state;
      } else if (part.kind == Part::kUnion) {
        const auto find = state < chokes_[part.bundle] ? split_at : split_from;
        const Split split = find(parts_[part.left].table, parts_[part.right].table, state);
        states[part.left] = split.left;
        states[part.right] = split.right;
      } else if (state < parent_choke(part.bundle)) {
        states[part.left] = state;
      } else {
        // The merged state stands for all higher totals, so recompute which of them was best.
        const Table table = with_revenue(parts_[part.left].table, part.bundle);
        states[part.left] = peak_from(table, state).high;
      }
    }
    return spread(std::move(direct_totals));
  }

  double bytes() const { return bytes_; }

 private:
  Money parent_choke(Index bundle) const {
    return forest_.parents[bundle] < 0 ? 0 : chokes_[forest_.parents[bundle]];
  }

  // Returns the table plus the bundle's own revenue. Pieces are cut at the bundle's values, since
  // between two values the demand is constant and the revenue is linear.
  Table with_revenue(const Table& table, Index bundle) const {
    Table out;
    out.reserve(table.size());
    const double offset = curves_.offsets[bundle] / static_cast<double>(stride_);
    Offset buyer = curves_.starts[bundle];
    const Offset end = curves_.starts[bundle + 1];
    for (Piece remainder : table) {
      while (remainder.low <= remainder.high && buyer < end) {
        const Money value = curves_.values[buyer] / stride_;
        Piece piece = remainder.within(remainder.low, value);
        piece.start += curves_.demands[buyer] * (static_cast<double>(piece.low) + offset);
        piece.slope += curves_.demands[buyer];
        append(out, piece);
        if (value <= remainder.high) ++buyer;
        remainder = remainder.within(value + 1, remainder.high);
      }
      append(out, remainder);
    }
    return out;
  }

  // Merges all totals from `choke` up into one state, which keeps the best of them.
  static Table truncated(Table table, Money choke) {
    if (table.back().high <= choke) return table;
    const double best_at_choke = peak_from(table, choke).end();
    while (!table.empty() && table.back().low >= choke) table.pop_back();
    if (!table.empty()) table.back().high = choke - 1;
    append(table, {choke, choke, best_at_choke, 0});
    return table;
  }

  // Divides each bundle's direct total among its direct items, as evenly as their caps allow. Items
  // go in order of cap, so what a low cap cannot take passes to the items that can.
  std::vector<Money> spread(std::vector<Money> direct_totals) const {
    std::vector<Index> items;
    std::vector<Index> items_to_price(curves_.n_bundles());
    for (Index item = 0; item < curves_.n_items(); ++item) {
      if (forest_.owners[item] < 0) continue;
      items.push_back(item);
      ++items_to_price[forest_.owners[item]];
    }
    std::stable_sort(items.begin(), items.end(),
                     [&](Index a, Index b) { return caps_[a] < caps_[b]; });
    std::vector<Money> markups(curves_.n_items());
    for (const Index item : items) {
      const Index owner = forest_.owners[item];
      const Money markup = std::min(caps_[item], direct_totals[owner] / items_to_price[owner]);
      --items_to_price[owner];
      direct_totals[owner] -= markup;
      markups[item] = std::min(markup * stride_, curves_.caps[item]);
    }
    return markups;
  }

  const Curves& curves_;
  const Containment& forest_;
  Money stride_;
  std::vector<Money> caps_;         // By item.
  std::vector<Money> chokes_;       // The choke total of each bundle.
  std::vector<Money> direct_caps_;  // The highest total of each bundle's direct items.
  std::vector<Part> parts_;         // A part comes after those that it is made of.
  double bytes_ = 0;
};

}  // namespace

HierarchyPrices price_hierarchy(const Curves& curves, const Containment& forest,
                                std::span<const bool> capped, Money stride, double max_work,
                                double max_bytes, int threads, Control& control) {
  require(forest.violations.empty(), "the bundles do not form a hierarchy");
  require(length(forest.parents) == curves.n_bundles() && length(forest.owners) == curves.n_items(),
          "the forest belongs to another market");
  require(length(capped) == curves.n_items(), "expected one flag for each item");
  require(stride >= 1 && stride <= 2 * kMaxValue, "the stride is out of range");
  HierarchyProgram program(curves, forest, capped, stride);
  Meter meter({max_work, HUGE_VAL}, control);
  Team team(threads, &control);
  try {
    program.fill(meter, max_bytes, team, control);
  } catch (const pieces::OverBudget&) {
    return {};
  }
  return {true, program.markups(control), meter.total_work(), program.bytes()};
}

}  // namespace itempricing
