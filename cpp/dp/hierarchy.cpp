#include "dp/hierarchy.hpp"

#include <limits>

#include "dp/max_plus_sparse.hpp"

namespace itempricing {
namespace {

using pieces::Piece;
using pieces::Table;

constexpr double kNothing = -std::numeric_limits<double>::infinity();
// The work of making a part, and each piece of its table, apart from any convolution.
constexpr std::int64_t kPartWork = 400, kPieceWork = 40;

// A set of items in a binary hierarchy. Its table gives the most that the bundles inside it bring
// at each total. All totals that no customer further up would pay are one state, the "ceiling".
struct Part {
  enum Kind { kLoose, kUnion, kSold } kind;
  Index bundle;              // Whose loose items, children or customers these are.
  std::int64_t left, right;  // The parts that it is made of; a sold part has only `left`.
  Table table;
};

struct Split {
  Money left = 0, right = 0;
  double revenue = kNothing;

  void offer(Money x, Money y, double sum) {
    if (sum > revenue) *this = {x, y, sum};
  }
};

// The best split of exactly `total`: one side is at the end of a piece.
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

// The best split of `total` or more: both sides are at the right end of a piece.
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

// The piece with the highest entry from `total` on, which the table must reach.
const Piece& peak_from(const Table& table, Money total) {
  return *std::max_element(reaching(table, total), table.end(),
                           [](const Piece& a, const Piece& b) { return a.end() < b.end(); });
}

// The table of two disjoint sets of items together.
Table joined(const Table& f, const Table& g, Money ceiling, Meter& meter, Team& team,
             Control& control) {
  Table table = convolve(f, g, ceiling - 1, meter, team, control);
  const double beyond = split_from(f, g, ceiling).revenue;
  if (beyond > kNothing) append(table, {ceiling, ceiling, beyond, 0});
  return table;
}

// All amounts inside are in strides.
class Program {
 public:
  Program(const Curves& curves, const Containment& forest, std::span<const bool> capped,
          Money stride)
      : curves_(curves),
        forest_(forest),
        stride_(stride),
        caps_(curves.n_items()),
        ceilings_(curves.n_bundles()),
        rooms_(curves.n_bundles()) {
    for (const Index bundle : forest.order) {
      ceilings_[bundle] = std::max(ceiling_above(bundle), curves.top_value(bundle) / stride + 1);
    }
    for (Index item = 0; item < curves.n_items(); ++item) {
      const Index owner = forest.owners[item];
      if (owner < 0) continue;
      caps_[item] = capped[item] ? curves.caps[item] / stride : ceilings_[owner];
      rooms_[owner] = std::min(rooms_[owner] + caps_[item], ceilings_[owner]);
    }
  }

  // Builds all tables, children before parents. Throws OverBudget.
  void fill(Meter& meter, double max_bytes, Team& team, Control& control) {
    std::vector<std::vector<std::int64_t>> children(curves_.n_bundles());
    const auto add = [&](Part part) {
      pieces::charge_or_give_up(meter, kPartWork + kPieceWork * length(part.table));
      bytes_ += static_cast<double>(sizeof(Part) + sizeof(Piece) * part.table.size());
      if (bytes_ > max_bytes) throw pieces::OverBudget();
      control.check();
      part.table.shrink_to_fit();
      parts_.push_back(std::move(part));
      return length(parts_) - 1;
    };
    for (auto at = forest_.order.rbegin(); at != forest_.order.rend(); ++at) {
      const Index bundle = *at, parent = forest_.parents[bundle];
      const Money ceiling = ceilings_[bundle];
      auto queue = std::move(children[bundle]);
      if (rooms_[bundle] > 0 || queue.empty()) {
        queue.push_back(add({Part::kLoose, bundle, -1, -1, {{0, rooms_[bundle], 0, 0}}}));
      }
      // Joining in rounds keeps the binary tree balanced under a bundle with many children.
      for (std::size_t i = 0; i + 1 < queue.size(); i += 2) {
        Table table = joined(parts_[queue[i]].table, parts_[queue[i + 1]].table, ceiling, meter,
                             team, control);
        queue.push_back(add({Part::kUnion, bundle, queue[i], queue[i + 1], std::move(table)}));
      }
      Table table = lowered(sold(parts_[queue.back()].table, bundle), ceiling_above(bundle));
      const auto part = add({Part::kSold, bundle, queue.back(), -1, std::move(table)});
      if (parent >= 0) children[parent].push_back(part);
    }
  }

  // Walks the parts from the roots down, and splits each one's best total between its halves.
  std::vector<Money> markups(Control& control) const {
    // A root's ceiling is 0, so its one state is where all states start.
    std::vector<Money> states(parts_.size()), loose(curves_.n_bundles());
    for (std::int64_t i = length(parts_) - 1; i >= 0; --i) {
      control.check();
      const Part& part = parts_[i];
      const Money state = states[i];
      if (part.kind == Part::kLoose) {
        loose[part.bundle] = state;
      } else if (part.kind == Part::kUnion) {
        const auto find = state < ceilings_[part.bundle] ? split_at : split_from;
        const Split split = find(parts_[part.left].table, parts_[part.right].table, state);
        states[part.left] = split.left;
        states[part.right] = split.right;
      } else if (state < ceiling_above(part.bundle)) {
        states[part.left] = state;
      } else {
        const Table table = sold(parts_[part.left].table, part.bundle);
        states[part.left] = peak_from(table, state).high;
      }
    }
    return spread(std::move(loose));
  }

  double bytes() const { return bytes_; }

 private:
  Money ceiling_above(Index bundle) const {
    return forest_.parents[bundle] < 0 ? 0 : ceilings_[forest_.parents[bundle]];
  }

  // The table plus the bundle's own revenue.
  Table sold(const Table& table, Index bundle) const {
    Table out;
    out.reserve(table.size());
    const double offset = curves_.offsets[bundle] / static_cast<double>(stride_);
    Offset buyer = curves_.starts[bundle];
    const Offset end = curves_.starts[bundle + 1];
    for (Piece rest : table) {
      while (rest.low <= rest.high && buyer < end) {
        const Money value = curves_.values[buyer] / stride_;
        Piece piece = rest.within(rest.low, value);
        piece.start += curves_.demands[buyer] * (static_cast<double>(piece.low) + offset);
        piece.slope += curves_.demands[buyer];
        append(out, piece);
        if (value <= rest.high) ++buyer;
        rest = rest.within(value + 1, rest.high);
      }
      append(out, rest);
    }
    return out;
  }

  // Merges all totals from `ceiling` up into one state, which keeps the best of them.
  static Table lowered(Table table, Money ceiling) {
    if (table.back().high <= ceiling) return table;
    const double beyond = peak_from(table, ceiling).end();
    while (!table.empty() && table.back().low >= ceiling) table.pop_back();
    if (!table.empty()) table.back().high = ceiling - 1;
    append(table, {ceiling, ceiling, beyond, 0});
    return table;
  }

  // Shares each bundle's loose total among its loose items, as evenly as their caps allow.
  std::vector<Money> spread(std::vector<Money> loose) const {
    std::vector<Index> items, sharers(curves_.n_bundles());
    for (Index item = 0; item < curves_.n_items(); ++item) {
      if (forest_.owners[item] < 0) continue;
      items.push_back(item);
      ++sharers[forest_.owners[item]];
    }
    std::stable_sort(items.begin(), items.end(),
                     [&](Index a, Index b) { return caps_[a] < caps_[b]; });
    std::vector<Money> markups(curves_.n_items());
    for (const Index item : items) {
      const Index owner = forest_.owners[item];
      const Money share = std::min(caps_[item], loose[owner] / sharers[owner]--);
      loose[owner] -= share;
      markups[item] = std::min(share * stride_, curves_.caps[item]);
    }
    return markups;
  }

  const Curves& curves_;
  const Containment& forest_;
  Money stride_;
  std::vector<Money> caps_;      // By item.
  std::vector<Money> ceilings_;  // By bundle: the least total that prices out it and all above it.
  std::vector<Money> rooms_;  // By bundle: the highest total of the items in none of its children.
  std::vector<Part> parts_;   // Each after those that it is made of.
  double bytes_ = 0;
};

}  // namespace

HierarchyPrices price_hierarchy(const Curves& curves, const Containment& forest,
                                std::span<const bool> capped, Money stride, double max_work,
                                double max_bytes, int threads, Control& control) {
  require(forest.misfits.empty(), "the bundles do not form a hierarchy");
  require(length(forest.parents) == curves.n_bundles() && length(forest.owners) == curves.n_items(),
          "the forest belongs to another market");
  require(length(capped) == curves.n_items(), "expected one flag for each item");
  require(stride >= 1 && stride <= 2 * kMaxValue, "the stride is out of range");
  Program program(curves, forest, capped, stride);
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
