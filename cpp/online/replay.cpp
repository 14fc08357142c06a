#include "online/replay.hpp"

#include <numeric>

namespace itempricing::online {
namespace {

constexpr double kScale = 1e6;  // A learner counts money in millionths.
static_assert(kDecimals == 6);
constexpr std::uint64_t kCustomerStream = 0x8000'0000'0000'0000;  // No learner draws from it.

struct ReplayParams {
  // The customers between checks for a stop. Fewer answer Ctrl-C sooner, and read the clock more
  // often.
  std::int64_t check_every = 16;
};
constexpr ReplayParams kParams;

std::vector<double> in_amounts(std::vector<double> millionths) {
  for (double& sum : millionths) sum /= kScale;
  return millionths;
}

}  // namespace

double to_amount(Money money) { return static_cast<double>(money) / kScale; }

Money to_money(double value) {
  require(!std::isnan(value), "the value is NaN");
  require(value >= 0, "the value is negative");
  require(value <= to_amount(kMaxMoney), "the value is above a learner's limit of 1e12");
  const Money nearest = std::llround(value * kScale);
  return to_amount(nearest) > value ? nearest - 1 : nearest;
}

Replay::Replay(const Bundles& bundles, std::span<const double> values,
               std::span<const std::int64_t> counts, std::optional<std::int64_t> drawn,
               std::uint64_t seed)
    : bundles_(bundles), is_drawn_(drawn.has_value()), seed_(seed) {
  const Index rows = bundles.n_rows();
  require(length(values) == rows && length(counts) == rows, "expected one number for each row");
  std::int64_t people = 0;
  for (Index row = 0; row < rows; ++row) {
    try {
      values_.push_back(to_money(values[row]));
    } catch (const std::invalid_argument& error) {
      throw RowError(row, error.what());
    }
    people += counts[row];
    ends_.push_back(people);
  }
  require(people > 0, "the market has no customers");
  n_customers_ = drawn.value_or(people);
  guide_spacing_ = people / rows + 1;
  for (Index row = 0; row < rows; ++row) {
    while (length(guide_) * guide_spacing_ < ends_[row]) guide_.push_back(row);
  }
  if (bundles.is_intervals()) {
    segments_.resize(bundles.n_items());
    std::iota(segments_.begin(), segments_.end(), 0);
  }
}

Index Replay::draw(Random& random) const {
  const std::int64_t people = ends_.back();
  const auto person = std::min(
      static_cast<std::int64_t>(random.uniform() * static_cast<double>(people)), people - 1);
  Index row = guide_[person / guide_spacing_];
  while (ends_[row] <= person) ++row;
  return row;
}

Basket Replay::basket(Index row) const {
  const auto size = static_cast<std::size_t>(bundles_.size(row));
  if (bundles_.is_intervals()) return {{segments_.data() + bundles_.first()[row], size}, {}};
  const Sparse& lists = bundles_.lists();
  Basket wanted{{lists.columns.data() + lists.starts[row], size}, {}};
  if (bundles_.has_quantities()) {
    const std::span<const Index> quantities(lists.weights.data() + lists.starts[row], size);
    if (std::ranges::max(quantities) > 1) wanted.quantities = quantities;
  }
  return wanted;
}

// Calls serve(row) for each customer in turn, and returns the sum of its results at each mark. The
// random stream starts afresh, so every walk meets the same customers.
template <class Serve>
std::vector<double> Replay::walk(Marks marks, Control& control, Serve serve) const {
  Random random(seed_, kCustomerStream);
  std::vector<double> profits;
  double profit = 0;
  std::int64_t customer = 0;
  Index row = 0;
  for (const std::int64_t mark : marks) {
    require(customer <= mark && mark <= n_customers_, "a mark is out of order");
    for (; customer < mark; ++customer) {
      if (customer % kParams.check_every == 0) control.check();
      if (is_drawn_) {
        row = draw(random);
      } else {
        while (ends_[row] <= customer) ++row;
      }
      try {
        profit += serve(row);
      } catch (const std::invalid_argument& error) {
        throw RowError(row, error.what());
      }
    }
    profits.push_back(profit);
  }
  return profits;
}

std::vector<std::int64_t> Replay::tally(Control& control) const {
  std::vector<std::int64_t> counts(values_.size());
  walk({&n_customers_, 1}, control, [&](Index row) {
    ++counts[row];
    return 0.0;
  });
  return counts;
}

std::vector<double> Replay::run(FullInformationLearner& learner, Marks marks,
                                Control& control) const {
  return in_amounts(walk(marks, control, [&](Index row) {
    const Basket wanted = basket(row);
    const Money quote = learner.quote(wanted);
    learner.observe(wanted, values_[row]);
    return quote <= values_[row] ? static_cast<double>(quote) : 0.0;
  }));
}

std::vector<double> Replay::run(PostedPriceLearner& learner, Marks marks, Control& control) const {
  return in_amounts(walk(marks, control, [&](Index row) {
    const Basket wanted = basket(row);
    const Money quote = learner.quote(wanted);
    const bool buys = quote <= values_[row];
    learner.observe(buys ? wanted : Basket{});
    return buys ? static_cast<double>(quote) : 0.0;
  }));
}

std::vector<double> Replay::collect(std::span<const double> paid_by_row, Marks marks,
                                    Control& control) const {
  require(paid_by_row.size() == values_.size(), "expected one number for each row");
  return walk(marks, control, [&](Index row) { return paid_by_row[row]; });
}

}  // namespace itempricing::online
