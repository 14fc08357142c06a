// Decides which segments of a highway get a price, and from which customers those are learned.
//
// This is one random term of the sum in Theorem 3's proof: a depth of the halving, and a side of
// each middle segment. It is drawn once, in O(n), and keeps 1 / (2 (floor(log2 n) + 1)) of the
// optimum on average.
#pragma once

#include "online/learner.hpp"

namespace itempricing::online {

// A chain is the nested bundles that lead away from a pivot segment, each one segment longer. Its
// customers all want the pivot, and no segment of another chain, so it is a common-endpoint market.
// Rows number the segments of all chains, each chain from its pivot outwards. Segments in no chain
// are free.
class HighwaySplit {
 public:
  static constexpr Index kNoRow = -1;

  // One chain from the first segment. Bundles must be prefixes.
  static HighwaySplit from_first_segment(const Settings& settings);
  // A random depth of Theorem 3's recursion, and a random side of each group's middle segment.
  static HighwaySplit at_random(const Settings& settings, Random random);

  // The row at which a bundle leaves its chain, or kNoRow if it belongs to none. Throws if the
  // bundle does not fit the market.
  Index find_row(const Basket& basket) const;

  // Chain c has the rows from starts[c] to before starts[c + 1].
  const std::vector<Index>& chain_starts() const { return chain_starts_; }
  const std::vector<Index>& item_of_row() const { return item_of_row_; }
  Index n_items() const { return static_cast<Index>(chain_of_item_.size()); }

 private:
  struct Group {
    Index last = 0;  // The last segment of the stretch that the pivot halves.
    Index pivot = 0;
    bool rightwards = true;
  };

  explicit HighwaySplit(const Settings& settings);
  void divide(Index begin, Index end, int depth, Random& random);
  void add_chain(Index begin, Index end, Index pivot, bool rightwards);

  bool prefixes_only_ = false;
  Index max_bundle_;
  std::vector<Group> groups_;  // One for each chain.
  // The chain whose stretch holds each item, on either side of the pivot. It is -1 between
  // stretches.
  std::vector<Index> chain_of_item_;
  std::vector<Index> chain_starts_{0};
  std::vector<Index> item_of_row_;
};

// Whether a basket is one each of one or more consecutive segments.
bool is_interval(const Basket& basket);

}  // namespace itempricing::online
