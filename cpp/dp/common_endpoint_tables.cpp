#include "dp/common_endpoint_tables.hpp"

#include <algorithm>
#include <bit>

#include "runtime/prefetch.hpp"
#include "simd/common_endpoint.hpp"

namespace itempricing {
namespace {

struct BendTableParams {
  // The children of a node in the tree of sums, a power of 2. More make an update cheaper and a
  // prefix sum dearer.
  Index fan_out = 16;
};
constexpr BendTableParams kParams;

// Returns the first index in [low, high) that passes a monotone test, or `high` if none does.
template <class Test>
Index first_where(Index low, Index high, Test test) {
  if (low == high || test(low)) return low;
  for (++low; low < high;) {
    const Index middle = low + (high - low) / 2;
    if (test(middle)) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return low;
}

template <class T>
void reset_tree(std::vector<std::vector<T>>& tree, std::size_t leaves, std::size_t fan) {
  tree.clear();
  for (std::size_t size = leaves;; size = (size + fan - 1) / fan) {
    tree.emplace_back(size);
    if (size == 1) return;
  }
}

}  // namespace

void ScoreTable::reset(std::span<const double> levels) {
  levels_ = levels;
  scores_.assign(levels.size(), 0);
}

// The buyers' levels cut the table into stretches. In stretch k the buyers from k on still buy, so
// their revenue is one line. The old f and that line both rise, so their sum can be below the best
// score to the left only at the start of the stretch. That part is flattened, and the line is added
// to the remainder.
void ScoreTable::advance(std::span<const Buyer> buyers, std::vector<FlatRange>& flats) {
  const auto add_line = simd::common_endpoint_kernels().add_line;
  const std::size_t count = buyers.size();
  demands_.assign(count + 1, 0);
  margins_.assign(count + 1, 0);
  for (std::size_t k = count; k-- > 0;) {
    demands_[k] = demands_[k + 1] + buyers[k].weight;
    margins_[k] = margins_[k + 1] + buyers[k].weight * buyers[k].offset;
  }
  Index begin = 0;
  Index last_flat_end = -1;
  for (std::size_t k = 0; k <= count; ++k) {
    const Index end = k < count ? buyers[k].level + 1 : static_cast<Index>(levels_.size());
    const double slope = demands_[k];
    const double intercept = margins_[k];
    if (begin > 0) {
      const double best = scores_[begin - 1];
      const Index rise = first_where(begin, end, [&](Index j) {
        return scores_[j] + (slope * levels_[j] + intercept) > best;
      });
      if (rise > begin) {
        std::fill(scores_.begin() + begin, scores_.begin() + rise, best);
        if (last_flat_end != begin) flats.push_back({begin, rise});
        flats.back().end = rise;
        last_flat_end = rise;
        begin = rise;
      }
    }
    if (k < count)
      add_line(scores_.data() + begin, levels_.data() + begin, end - begin, slope, intercept);
    begin = end;
  }
}

void BendTable::reset(std::span<const double> levels) {
  levels_ = levels;
  first_slope_ = 0;
  jumps_.assign(levels.size(), 0);
  reset_tree(slope_changes_, levels.size(), kParams.fan_out);
  reset_tree(bends_, levels.size() / 64 + 1, 64);
}

void BendTable::prefetch_for(const Buyer& buyer) const {
  const Index level = buyer.level + 1;
  prefetch(&jumps_[level]);
  prefetch(&levels_[buyer.level]);
  prefetch(&slope_changes_[0][level]);
  prefetch(&slope_changes_[0][level & ~(kParams.fan_out - 1)]);
  if (slope_changes_.size() > 1) prefetch(&slope_changes_[1][level / kParams.fan_out]);
}

void BendTable::change_slope(Index level, double change) {
  for (auto& row : slope_changes_) {
    row[level] += change;
    level /= kParams.fan_out;
  }
}

double BendTable::slope(Index level) const {
  double sum = first_slope_ + slope_changes_[0][level];
  for (const auto& row : slope_changes_) {
    for (Index sibling = level & ~(kParams.fan_out - 1); sibling < level; ++sibling)
      sum += row[sibling];
    level /= kParams.fan_out;
  }
  return sum;
}

void BendTable::mark(Index level) {
  for (auto& row : bends_) {
    row[level / 64] |= std::uint64_t{1} << (level % 64);
    level /= 64;
  }
}

void BendTable::unmark(Index level) {
  for (auto& row : bends_) {
    row[level / 64] &= ~(std::uint64_t{1} << (level % 64));
    if (row[level / 64] != 0) return;
    level /= 64;
  }
}

// Climbs the tree of bits until a word has a later bit, and then descends along the lowest bits.
Index BendTable::next_bend(Index level) const {
  for (std::size_t height = 0; height < bends_.size(); ++height, level /= 64) {
    const std::uint64_t later = bends_[height][level / 64] & (~std::uint64_t{1} << (level % 64));
    if (!later) continue;
    level = (level & ~63) + std::countr_zero(later);
    while (height-- > 0) level = level * 64 + std::countr_zero(bends_[height][level]);
    return level;
  }
  return static_cast<Index>(levels_.size());
}

// Takes the prefix maximum after a possible drop at `begin`. It walks from bend to bend until f is
// back above f(begin - 1), removes the bends that it passes, and puts one at each end of the flat
// range. Returns the end of that range, which is `begin` if f did not drop.
Index BendTable::flatten(Index begin) {
  const auto n_levels = static_cast<Index>(levels_.size());
  double current_slope = slope(begin);
  const double slope_before = current_slope - slope_changes_[0][begin];
  double height = 0;  // The value of f just before `bend`, less f(begin - 1).
  Index end = n_levels;
  for (Index bend = begin;;) {
    const Index next = next_bend(bend);
    const double base = height + jumps_[bend];
    const auto height_at = [&](Index j) {
      return base + current_slope * (levels_[j] - levels_[bend - 1]);
    };
    height = height_at(next - 1);
    if (height > 0) end = first_where(bend, next - 1, [&](Index j) { return height_at(j) > 0; });
    if (end == begin) return begin;
    change_slope(bend, -slope_changes_[0][bend]);
    jumps_[bend] = 0;
    unmark(bend);
    if (end < n_levels) {
      change_slope(end, current_slope);
      jumps_[end] = height_at(end - 1);
      mark(end);
      break;
    }
    if (next == n_levels) break;
    bend = next;
    current_slope += slope_changes_[0][bend];
  }
  change_slope(begin, -slope_before);
  mark(begin);
  return end;
}

// A buyer adds their weight to the slope up to their level, and just above it f loses all that they
// paid. Each such drop is then flattened, unless an earlier flat range has covered it.
void BendTable::advance(std::span<const Buyer> buyers, std::vector<FlatRange>& flats) {
  for (const Buyer& buyer : buyers) {
    first_slope_ += buyer.weight;
    change_slope(buyer.level + 1, -buyer.weight);
    jumps_[buyer.level + 1] -= buyer.weight * (levels_[buyer.level] + buyer.offset);
    mark(buyer.level + 1);
  }
  Index flattened_until = 0;
  for (const Buyer& buyer : buyers) {
    const Index begin = buyer.level + 1;
    if (begin <= flattened_until) continue;
    flattened_until = flatten(begin);
    if (flattened_until > begin) flats.push_back({begin, flattened_until});
  }
}

}  // namespace itempricing
