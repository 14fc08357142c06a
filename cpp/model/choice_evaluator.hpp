// The exact evaluator for customers with a choice; see evaluator.hpp for what exact means.
//
// A price vector costs one pass over the distinct bundles, and one over the options.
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
  std::vector<Wide> profits(std::span<const double> prices, Offset vectors, int threads) const;
  // Also marks the row that each customer takes.
  Wide sell(std::span<const double> prices, std::span<bool> buys) const;

 private:
  // By bundle, and then one more that no padding can afford.
  std::vector<Money> totals(std::span<const double> prices) const;
  Wide profit(std::span<const double> prices, int threads) const;
  void batch_profits(std::span<const double> prices, Wide* profits) const;
  simd::ExactOptions options() const;

  std::shared_ptr<const Bundles> bundles_;
  Interleaved layout_;
  Index n_rows_;
  int decimals_;
  std::vector<Offset> blocks_;
  std::vector<Index> options_, rows_;  // By position, as are the next two.
  std::vector<Money> values_, nets_;   // Without costs there are no nets.
  std::vector<std::int64_t> counts_;   // By slot.
};

}  // namespace itempricing
