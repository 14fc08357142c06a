// The exact evaluator for single-minded customers, who each want one bundle and buy it if its price
// is at most their value. Every profit that is reported for them comes from here.
//
// Prices become whole units of the market's grid and all sums are integers, 128 bits wide where 64
// could overflow. So no result depends on the threads or the instruction set. A price vector costs
// one pass over the bundles.
#pragma once

#include <memory>
#include <optional>

#include "model/bundles.hpp"
#include "model/sliced.hpp"
#include "runtime/wide.hpp"
#include "simd/evaluate.hpp"

namespace itempricing {

class Evaluator {
 public:
  // One value, count and cost for each row, in units of 10^-decimals. `costs` may be empty.
  Evaluator(std::shared_ptr<const Bundles> bundles, std::span<const Money> values,
            std::span<const std::int64_t> counts, std::span<const Money> costs, int decimals);

  Index n_rows() const { return bundles_->n_rows(); }

  // The profit, in units, of each of `vectors` price vectors that lie end to end.
  std::vector<Wide> profits(std::span<const double> prices, Offset vectors, int threads) const;

  // The profit of one price vector. Also fills `buys`, unless that is empty.
  Wide sell(std::span<const double> prices, std::span<bool> buys) const;

 private:
  // Fills `units` and says whether 64 bits are enough to score them.
  bool convert(const double* prices, Offset count, Money* units) const;
  Wide profit(std::span<const double> prices, int threads) const;
  // Scores `simd::kBatch` price vectors in one pass. Returns false if 64 bits are not enough.
  bool batch_profits(const double* prices, Wide* profits) const;
  simd::Customers customers() const;

  std::shared_ptr<const Bundles> bundles_;
  int decimals_;
  bool profit_fits_;  // Whether 64 bits hold the profit at any prices that are not negative.
  // Lists are laid out in slices, and `order_` has the row in each slot. For intervals a slot is a
  // row.
  std::optional<Sliced> sliced_;
  std::vector<Index> order_;
  std::vector<Offset> blocks_;  // The slices or rows are cut here into tasks for the threads.
  // These are by slot. `short_counts_` is for the vector kernels, and empty when all counts are 1.
  std::vector<Money> values_;
  std::vector<Money> counts_;
  std::vector<Money> costs_;
  std::vector<std::uint32_t> short_counts_;
};

}  // namespace itempricing
