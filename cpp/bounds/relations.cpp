#include "bounds/relations.hpp"

#include <bit>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "bounds/neighbours.hpp"
#include "runtime/random.hpp"

namespace itempricing {
namespace {

using Terms = std::vector<std::pair<Index, Offset>>;

// Returns bundle `plus` less bundle `minus` (or less nothing, for -1) as sorted, nonzero
// coefficients, which are equal only for equal differences. An interval is written as the
// difference of two prefix sums.
Terms difference(const Bundles& bundles, Index plus, Index minus) {
  Terms terms;
  Terms merged;
  for (const auto& [bundle, sign] : {std::pair(plus, Offset{1}), std::pair(minus, Offset{-1})}) {
    if (bundle < 0) continue;
    if (bundles.is_intervals()) {
      terms.emplace_back(bundles.first()[bundle], -sign);
      terms.emplace_back(bundles.last()[bundle] + 1, sign);
    } else {
      const Offset by = sign;
      bundles.for_each(bundle, [&](Index item, Index n) { terms.emplace_back(item, by * n); });
    }
  }
  std::ranges::sort(terms);
  for (const auto& term : terms) {
    if (merged.empty() || merged.back().first != term.first) {
      merged.push_back(term);
    } else {
      merged.back().second += term.second;
      if (merged.back().second == 0) merged.pop_back();
    }
  }
  return merged;
}

// A candidate for the relation minus + difference = plus. Its `key` is the hash of the
// difference, and its `score` estimates how much it would tighten the bound.
struct Split {
  std::uint64_t key;
  Index plus;
  Index minus;
  float score;
  bool nested;
};

// Returns the positions of the splits in order of their buckets, by a stable counting sort.
template <class Bucket>
std::vector<Index> order_by(const std::vector<Split>& splits, std::size_t n_buckets,
                            Bucket bucket) {
  std::vector<Index> next(n_buckets + 1);
  std::vector<Index> order(splits.size());
  for (const Split& split : splits) ++next[bucket(split) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (Index k = 0; k < length(splits); ++k) order[next[bucket(splits[k])]++] = k;
  return order;
}

// Puts equal keys together, best score first. Works in buckets so that it can be stopped.
std::vector<Split> grouped(const std::vector<Split>& splits, Control& control) {
  constexpr std::size_t kBuckets = 1024;
  const auto bucket = [](const Split& split) { return scramble(split.key) % kBuckets; };
  const std::vector<Index> order = order_by(splits, kBuckets, bucket);
  std::vector<Split> result;
  result.reserve(splits.size());
  for (auto next = order.begin(); next != order.end();) {
    control.check();
    const std::int64_t begin = length(result);
    do {
      result.push_back(splits[*next++]);
    } while (next != order.end() && bucket(splits[*next]) == bucket(result.back()));
    std::sort(result.begin() + begin, result.end(), [](const Split& x, const Split& y) {
      return std::tie(x.key, y.score, x.plus) < std::tie(y.key, x.score, y.plus);
    });
  }
  return result;
}

// Visits each run of splits with the same key.
template <class Visit>
void for_each_group(std::vector<Split>& splits, Control& control, Visit visit) {
  std::size_t end = 0;
  std::size_t count = 0;
  for (std::size_t begin = 0; begin < splits.size(); begin = end) {
    if (count++ % 64 == 0) control.check();
    while (end < splits.size() && splits[end].key == splits[begin].key) ++end;
    visit(std::span(splits).subspan(begin, end - begin));
  }
}

class Builder {
 public:
  Builder(const Curves& curves, Control& control)
      : bundles_(*curves.bundles), weights_(curves.best_revenues()), control_(control) {
    for (double& weight : weights_) weight = std::abs(weight) + 1;
    std::vector<Money> codes(bundles_.n_items());
    Random random(0);
    for (Money& code : codes) code = static_cast<Money>(random.next());
    for (const Money hash : bundles_.row_sums<Money>(codes)) {
      with_hash_.emplace(hash, static_cast<Index>(hashes_.size()));
      hashes_.push_back(static_cast<std::uint64_t>(hash));
    }
  }

  Relations build(std::int64_t limit, double work) {
    add_edges();
    const Neighbourhood near = find_neighbours(bundles_, weights_, work, control_);
    for (const Neighbours& pair : near.nested)
      result_.all.push_back({{pair.small, pair.large, -1}});
    add_splits(near.similar, limit);
    return std::move(result_);
  }

 private:
  Index add_link(Link link) {
    result_.links.push_back(link);
    return bundles_.n_rows() + static_cast<Index>(result_.links.size()) - 1;
  }

  // Adds a sum for each bundle of two items. An item's markup is the total of the bundle that
  // holds it alone, if there is one, and otherwise a link.
  void add_edges() {
    std::vector<Index> total_of(bundles_.n_items(), -1);
    for (Index b = 0; b < bundles_.n_rows(); ++b) {
      if (bundles_.units(b) == 1) total_of[bundles_.any_item(b)] = b;
    }
    for (Index b = 0; b < bundles_.n_rows(); ++b) {
      if (bundles_.size(b) != 2 || bundles_.units(b) != 2) continue;
      Relation edge{{0, 0, b}};
      int side = 0;
      bundles_.for_each(b, [&](Index item, Index) {
        if (total_of[item] < 0) total_of[item] = add_link({item, -1, false});
        edge.members[side++] = total_of[item];
      });
      result_.all.push_back(edge);
    }
  }

  Index bundle_with(std::uint64_t hash) const {
    const auto found = with_hash_.find(hash);
    return found == with_hash_.end() ? -1 : found->second;
  }

  // Returns the pairs whose difference is a bundle or is also the difference of another pair,
  // grouped by it. Routes from two towns to any place beyond their junction are an example. A
  // relation is only as useful as both the pair and the rest of its group, so its score is the
  // geometric mean of the two.
  std::vector<Split> shared_splits(const std::vector<Neighbours>& pairs) const {
    std::vector<Split> splits;
    std::vector<Split> shared;
    splits.reserve(pairs.size());
    for (const auto& [large, small, likeness, nested] : pairs) {
      const std::uint64_t key = hashes_[large] - hashes_[small];
      const double weight = 1 / (1 / weights_[large] + 1 / weights_[small]);
      const auto score = static_cast<float>(weight * likeness);
      // A pair that is not nested has no natural sign, so it takes the one with the smaller hash.
      splits.push_back(nested || key < 0 - key ? Split{key, large, small, score, nested}
                                               : Split{0 - key, small, large, score, false});
    }
    splits = grouped(splits, control_);
    for_each_group(splits, control_, [&](std::span<Split> group) {
      const Index bundle = group[0].nested ? bundle_with(group[0].key) : -1;
      if (bundle < 0 && group.size() == 1) return;
      double group_score = bundle < 0 ? 0 : weights_[bundle];
      for (const Split& split : group) group_score += split.score;
      for (Split split : group) {
        if (bundle >= 0 && is_repeated(split, bundle)) continue;
        const double others = std::max(group_score - split.score, 0.0);
        split.score = static_cast<float>(std::sqrt(split.score * others));
        shared.push_back(split);
      }
    });
    return shared;
  }

  // Whether split.minus + bundle = split.plus is left to another relation. `add_edges` covers sums
  // of two units. Any other sum can turn up once for each part, and is kept where `minus` is the
  // larger.
  bool is_repeated(const Split& split, Index bundle) const {
    return bundles_.units(split.plus) == 2 || std::pair(bundles_.units(split.minus), split.minus) <=
                                                  std::pair(bundles_.units(bundle), bundle);
  }

  // Each further relation of a bundle tells less. So, going from the best split down, each score is
  // divided by the geometric mean of how often its two bundles have been seen.
  void discount(std::vector<Split>& splits) const {
    // The leading bits of a float order it well enough.
    const auto rank = [](const Split& split) {
      return ~std::bit_cast<std::uint32_t>(split.score) >> 18;
    };
    std::vector<float> seen(bundles_.n_rows());
    for (const Index k : order_by(splits, 1 << 14, rank)) {
      Split& split = splits[k];
      ++seen[split.plus];
      ++seen[split.minus];
      split.score /= std::sqrt(seen[split.plus] * seen[split.minus]);
    }
  }

  // Adds the sums of the best `limit` splits. All splits of a group share one total for their
  // difference, which is a bundle's if there is one, and otherwise a new link.
  void add_splits(const std::vector<Neighbours>& pairs, std::int64_t limit) {
    std::vector<Split> splits = shared_splits(pairs);
    if (length(splits) > limit) {
      discount(splits);
      control_.check();
      std::vector<float> scores;
      for (const Split& split : splits) scores.push_back(split.score);
      std::ranges::nth_element(scores, scores.begin() + limit, std::greater{});
      std::erase_if(splits, [&](const Split& split) { return split.score <= scores[limit]; });
    }
    for_each_group(splits, control_, [&](std::span<Split> group) {
      const Split& leader = group[0];
      Index total = leader.nested ? bundle_with(leader.key) : -1;
      if (total < 0 && group.size() == 1) return;
      const Terms terms = total < 0 ? difference(bundles_, leader.plus, leader.minus)
                                    : difference(bundles_, total, -1);
      if (total < 0) total = add_link({leader.plus, leader.minus, !leader.nested});
      for (const Split& split : group) {
        // Hashes can collide, so the differences themselves are compared.
        if (difference(bundles_, split.plus, split.minus) != terms) continue;
        result_.all.push_back({{split.minus, total, split.plus}});
      }
    });
  }

  const Bundles& bundles_;
  std::vector<double> weights_;
  Control& control_;
  // The hashes are additive: a sum of bundles has the sum of their hashes.
  std::vector<std::uint64_t> hashes_;
  std::unordered_map<std::uint64_t, Index> with_hash_;
  Relations result_;
};

}  // namespace

Relations find_relations(const Curves& curves, std::int64_t limit, double work, Control& control) {
  return Builder(curves, control).build(limit, work);
}

}  // namespace itempricing
