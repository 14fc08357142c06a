#include "model/curves.hpp"

#include <numeric>

namespace itempricing {
namespace {

// For each item, the least markup that none of its bundles can afford, or 0 if it is in none.
std::vector<Money> prohibitive_markups(const Bundles& bundles, std::span<const Money> top_values) {
  const std::size_t n = bundles.n_items();
  if (!bundles.is_intervals()) {
    std::vector<Money> markups(n);
    for (Index row = 0; row < bundles.n_rows(); ++row) {
      bundles.for_each(row, [&](Index item, Index quantity) {
        markups[item] = std::max(
            markups[item], (quantity == 1 ? top_values[row] : top_values[row] / quantity) + 1);
      });
    }
    return markups;
  }
  // In this segment tree, an interval raises the few nodes that cover it. Each item's leaf then
  // takes the largest of its ancestors.
  std::vector<Money> tree(2 * n);
  for (Index row = 0; row < bundles.n_rows(); ++row) {
    const auto raise = [&](std::size_t node) {
      tree[node] = std::max(tree[node], top_values[row] + 1);
    };
    std::size_t left = bundles.first()[row] + n;
    std::size_t right = bundles.last()[row] + n + 1;
    for (; left < right; left /= 2, right /= 2) {
      if (left & 1) raise(left++);
      if (right & 1) raise(--right);
    }
  }
  for (std::size_t node = 2; node < 2 * n; ++node)
    tree[node] = std::max(tree[node], tree[node / 2]);
  return {tree.begin() + n, tree.end()};
}

}  // namespace

Curves::Curves(std::shared_ptr<const Bundles> distinct_bundles, std::vector<Offset> curve_starts,
               std::vector<Money> breakpoint_values, std::vector<double> breakpoint_counts,
               std::vector<double> bundle_offsets, std::vector<Money> item_caps)
    : bundles(std::move(distinct_bundles)),
      starts(std::move(curve_starts)),
      values(std::move(breakpoint_values)),
      counts(std::move(breakpoint_counts)),
      demands(counts),
      offsets(std::move(bundle_offsets)),
      caps(std::move(item_caps)) {
  require(
      length(starts) == n_bundles() + Offset{1} && starts.front() == 0 &&
          starts.back() == length(values) && counts.size() == values.size() &&
          length(offsets) == n_bundles() && length(caps) == n_items() &&
          std::adjacent_find(starts.begin(), starts.end(), std::greater_equal()) == starts.end(),
      "the arrays of a problem do not fit together");
  require(std::ranges::all_of(caps, [](Money cap) { return cap >= 0 && cap <= kMaxValue + 1; }),
          "a cap is out of range");
  for (Index bundle = 0; bundle < n_bundles(); ++bundle) {
    require(values[starts[bundle]] >= 0 && top_value(bundle) <= kMaxValue,
            "a value is out of range");
    for (Offset breakpoint = starts[bundle + 1] - 1; breakpoint > starts[bundle]; --breakpoint) {
      require(values[breakpoint - 1] < values[breakpoint], "the values of a bundle must rise");
      demands[breakpoint - 1] += demands[breakpoint];
    }
  }
}

// The curve rises between breakpoints, so its maximum is at one of them or at `high`.
double Curves::best_revenue(Index bundle, Money low, Money high) const {
  double best = revenue(bundle, high);
  for (Offset breakpoint = first_buyer(bundle, low);
       breakpoint < starts[bundle + 1] && values[breakpoint] < high; ++breakpoint) {
    best = std::max(
        best, demands[breakpoint] * (static_cast<double>(values[breakpoint]) + offsets[bundle]));
  }
  return best;
}

std::vector<double> Curves::revenues(std::span<const Money> markups) const {
  const std::vector<Money> totals = bundles->row_sums(markups);
  std::vector<double> result(n_bundles());
  for (Index bundle = 0; bundle < n_bundles(); ++bundle)
    result[bundle] = revenue(bundle, totals[bundle]);
  return result;
}

std::vector<double> Curves::best_revenues() const {
  const std::vector<Money> max_totals = bundles->row_sums<Money>(caps);
  std::vector<double> result(n_bundles());
  for (Index bundle = 0; bundle < n_bundles(); ++bundle) {
    result[bundle] = best_revenue(bundle, 0, max_totals[bundle]);
  }
  return result;
}

double Curves::profit(std::span<const Money> markups) const {
  const std::vector<double> parts = revenues(markups);
  return std::accumulate(parts.begin(), parts.end(), 0.0);
}

Curves merge_rows(const Bundles& rows, std::span<const Money> values,
                  std::span<const std::int64_t> counts, std::span<const double> offsets,
                  std::span<const Money> caps) {
  const Index n_rows = rows.n_rows();
  require(length(values) == n_rows && length(counts) == n_rows &&
              (offsets.empty() || length(offsets) == n_rows) && length(caps) == rows.n_items(),
          "the arrays of a market do not fit together");
  const auto can_buy = [&](Index row) { return values[row] >= 0 && counts[row] > 0; };
  const std::vector<Index> bundle_of = rows.distinct();
  // A counting sort groups the rows that can buy by bundle. After it, `next` has each group's end.
  std::vector<Index> next(n_rows + std::size_t{1});
  for (Index row = 0; row < n_rows; ++row) next[bundle_of[row] + 1] += can_buy(row);
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<std::pair<Money, Index>> grouped(next.back());
  for (Index row = 0; row < n_rows; ++row) {
    if (can_buy(row)) grouped[next[bundle_of[row]]++] = {values[row], row};
  }

  // Each group becomes a curve, with a breakpoint for each distinct value. One of its rows stands
  // for its bundle.
  std::vector<Index> representatives;
  std::vector<Offset> starts{0};
  std::vector<Money> breakpoint_values;
  std::vector<Money> top_values;
  std::vector<double> breakpoint_counts;
  std::vector<double> bundle_offsets;
  const auto reserve = [&](auto&... arrays) { (arrays.reserve(grouped.size() + 1), ...); };
  reserve(representatives, starts, breakpoint_values, top_values, breakpoint_counts,
          bundle_offsets);
  for (Index begin = 0; begin < length(grouped);) {
    const Index row = grouped[begin].second;
    const Index end = next[bundle_of[row]];
    std::sort(grouped.begin() + begin, grouped.begin() + end);
    for (Index at = begin; at < end; ++at) {
      if (at == begin || grouped[at].first != breakpoint_values.back()) {
        breakpoint_values.push_back(grouped[at].first);
        breakpoint_counts.push_back(0);
      }
      breakpoint_counts.back() += static_cast<double>(counts[grouped[at].second]);
    }
    representatives.push_back(row);
    starts.push_back(length(breakpoint_values));
    top_values.push_back(breakpoint_values.back());
    bundle_offsets.push_back(offsets.empty() ? 0 : offsets[row]);
    begin = end;
  }

  std::vector<Index> same_items(rows.n_items());
  std::iota(same_items.begin(), same_items.end(), 0);
  auto bundles = std::make_shared<const Bundles>(rows.project(representatives, same_items));
  std::vector<Money> lowered_caps = prohibitive_markups(*bundles, top_values);
  for (Index item = 0; item < rows.n_items(); ++item)
    lowered_caps[item] = std::min(lowered_caps[item], caps[item]);
  return {std::move(bundles),           std::move(starts),         std::move(breakpoint_values),
          std::move(breakpoint_counts), std::move(bundle_offsets), std::move(lowered_caps)};
}

}  // namespace itempricing
