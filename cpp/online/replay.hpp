// Plays a market's customers to a learner, one at a time.
//
// As in §7.1, a customer is quoted before the learner hears of them. Memory is linear in the rows,
// and a draw takes constant time on average.
#pragma once

#include <optional>

#include "model/bundles.hpp"
#include "online/learner.hpp"
#include "runtime/control.hpp"

namespace itempricing::online {

double to_amount(Money money);

// The most millionths whose amount is at most `value`: a customer buys exactly if quote <= value.
Money to_money(double value);

// Every pass over a Replay meets the same customers in the same order. Nothing is stored for each.
class Replay {
 public:
  // Draws that many customers in proportion to the counts, or else takes the rows in order.
  Replay(const Bundles& bundles, std::span<const double> values,
         std::span<const std::int64_t> counts, std::optional<std::int64_t> drawn,
         std::uint64_t seed);

  std::vector<std::int64_t> tally(Control& control) const;  // Customers by row.

  // Each returns the profit so far after marks[0], marks[1], ... customers. Marks do not fall.
  using Marks = std::span<const std::int64_t>;
  std::vector<double> run(FullInformationLearner& learner, Marks marks, Control& control) const;
  std::vector<double> run(PostedPriceLearner& learner, Marks marks, Control& control) const;
  std::vector<double> collect(std::span<const double> paid_by_row, Marks marks,
                              Control& control) const;

 private:
  template <class Serve>
  std::vector<double> walk(Marks marks, Control& control, Serve serve) const;
  Index draw(Random& random) const;
  Basket basket(Index row) const;

  const Bundles& bundles_;
  std::vector<Money> values_;
  std::vector<std::int64_t> ends_;  // The cumulative sums of the counts.
  // A guide table: the row of every `guide_spacing_`-th person, from which a draw starts its
  // search.
  std::vector<Index> guide_;
  // This holds 0, 1, 2, ..., so that the basket of an interval is a span of it.
  std::vector<Index> segments_;
  std::int64_t guide_spacing_ = 1;
  std::int64_t n_customers_ = 0;
  bool is_drawn_;
  std::uint64_t seed_;
};

}  // namespace itempricing::online
