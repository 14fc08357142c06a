// The one exact evaluator: every reported profit comes from here.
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
  bool batch_profits(const double* prices, Wide* profits) const;
  simd::Customers customers() const;

  std::shared_ptr<const Bundles> bundles_;
  int decimals_;
  bool profit_fits_;
  std::optional<Sliced> sliced_;                // For lists.
  std::vector<Index> order_;                    // The row in each slot, for lists.
  std::vector<Offset> blocks_;                  // A thread's share of the slices or rows.
  std::vector<Money> values_, counts_, costs_;  // By slot.
  std::vector<std::uint32_t> short_counts_;     // For the vector kernels; empty when all are 1.
};

}  // namespace itempricing
