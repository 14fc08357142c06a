#include "online/highway_split.hpp"

namespace itempricing::online {

bool is_interval(const Basket& basket) {
  const auto& items = basket.items;
  return !items.empty() &&
         static_cast<std::size_t>(items.back() - items.front()) + 1 == items.size() &&
         std::ranges::all_of(basket.quantities, [](Index units) { return units == 1; });
}

HighwaySplit::HighwaySplit(const Settings& settings)
    : max_bundle_(settings.max_bundle > 0 ? settings.max_bundle : settings.n_items),
      chain_of_item_(settings.n_items, -1) {}

HighwaySplit HighwaySplit::from_first_segment(const Settings& settings) {
  HighwaySplit split(settings);
  split.prefixes_only_ = true;
  split.add_chain(0, settings.n_items, 0, true);
  return split;
}

HighwaySplit HighwaySplit::at_random(const Settings& settings, Random random) {
  HighwaySplit split(settings);
  const int depth = random.below(std::bit_width(static_cast<std::uint32_t>(settings.n_items)));
  split.divide(0, settings.n_items, depth, random);
  return split;
}

// Halves the stretch [begin, end) `depth` times, leaving out each middle segment. Every stretch
// that remains gets a chain from its own middle, to a random side.
void HighwaySplit::divide(Index begin, Index end, int depth, Random& random) {
  if (begin == end) return;
  const Index middle = begin + (end - begin) / 2;
  if (depth == 0) return add_chain(begin, end, middle, random.below(2) == 1);
  divide(begin, middle, depth - 1, random);
  divide(middle + 1, end, depth - 1, random);
}

void HighwaySplit::add_chain(Index begin, Index end, Index pivot, bool rightwards) {
  std::fill(chain_of_item_.begin() + begin, chain_of_item_.begin() + end,
            static_cast<Index>(groups_.size()));
  groups_.push_back({end - 1, pivot, rightwards});
  for (Index item = pivot; begin <= item && item < end; item += rightwards ? 1 : -1) {
    item_of_row_.push_back(item);
  }
  chain_starts_.push_back(static_cast<Index>(item_of_row_.size()));
}

Index HighwaySplit::find_row(const Basket& basket) const {
  if (prefixes_only_) {
    require(is_interval(basket) && basket.items.front() == 0,
            "the common-endpoint learner needs every bundle to be a prefix: one each of "
            "consecutive items, from the first");
  } else {
    require(is_interval(basket),
            "the highway learner needs every bundle to be an interval: one each of consecutive "
            "items");
  }
  const Index first = basket.items.front();
  const Index last = basket.items.back();
  require(last - first < max_bundle_, "the bundle has more items than max_bundle");

  // The bundle belongs to a chain if it holds the pivot and stays within the pivot's stretch.
  const Index chain = chain_of_item_[first];
  if (chain < 0) return kNoRow;
  const Group& group = groups_[chain];
  if (first > group.pivot || last < group.pivot || last > group.last) return kNoRow;
  return chain_starts_[chain] + (group.rightwards ? last - group.pivot : group.pivot - first);
}

}  // namespace itempricing::online
