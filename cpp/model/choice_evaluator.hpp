// The exact evaluator for customers with a choice; see evaluator.hpp for what exact means.
//
// Each customer takes the option with the largest surplus, if that is not negative. A set's options
// are sorted by falling net value (value less cost), so of equal surpluses the first earns the
// seller most and wins. A price vector costs one pass over the distinct bundles, and one over the
// options.
#pragma once

#include <memory>

#include "model/bundles.hpp"
#include "model/interleaved.hpp"
#include "runtime/wide.hpp"

namespace itempricing {

class ChoiceEvaluator {
 public:
  // Set s has the rows rows[starts[s]] ... rows[starts[s + 1] - 1]. `options` gives each row's
  // bundle. Values are by row, counts by set and costs by bundle, in units of 10^-decimals.
  ChoiceEvaluator(std::shared_ptr<const Bundles> bundles, std::span<const Offset> starts,
                  std::span<const Index> rows, std::span<const Index> options,
                  std::span<const Money> values, std::span<const std::int64_t> counts,
                  std::span<const Money> costs, int decimals);

  Index n_rows() const { return n_rows_; }
  // The profit, in units, of each of `vectors` price vectors that lie end to end.
  std::vector<Wide> profits(std::span<const double> prices, Offset vectors, int threads) const;
  // The profit of one price vector. It also marks in `buys` the row that each customer takes.
  Wide sell(std::span<const double> prices, std::span<bool> buys) const;

 private:
  // Each bundle's price in units, and then one for the padding, which nobody can afford.
  std::vector<Money> totals(std::span<const double> prices) const;
  Wide profit(std::span<const double> prices, int threads) const;
  void batch_profits(std::span<const double> prices, Wide* profits) const;
  simd::ExactOptions options() const;

  std::shared_ptr<const Bundles> bundles_;
  Interleaved layout_;
  Index n_rows_;
  int decimals_;
  std::vector<Offset> blocks_;  // The slices are cut here into tasks for the threads.
  // These four are by position in the layout. Without costs `nets_` is empty, as it would equal
  // `values_`.
  std::vector<Index> options_;
  std::vector<Index> rows_;
  std::vector<Money> values_;
  std::vector<Money> nets_;
  std::vector<std::int64_t> counts_;  // By slot.
};

}  // namespace itempricing
