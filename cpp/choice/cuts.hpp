// Cutting planes for the mixed-integer model of choice sets (_methods/choice/model.py).
//
// In the model's linear relaxation a customer takes fractions of several options, and may pay less
// for an item than another customer does. An envy cut forbids that for one pair. Whichever option
// the payer takes, the other customer, the envier, could take one of their own at the same prices.
// So the envier's surplus is at least the value of that option, less its price.
//
// A good is an item in a certain quantity. The cut fixes a set `on` of goods that the envier may
// take if the payer's option has them, and a set `off` that the envier may take if it has not:
//
//   surplus + sum over `on` of payment + sum over `off` of (price - payment)
//     >= sum over the payer's options of flag * (the envier's best value within those goods).
//
// The payments are the payer's, and buying nothing counts as one of the payer's options. These
// are sums of the products of one customer's flags with another's constraints, as in the
// reformulation-linearization technique of Sherali and Adams, but they need no new variables.
#pragma once

#include "runtime/control.hpp"
#include "runtime/types.hpp"

namespace itempricing::choice {

// Rows in the CSR format. Each row's sum is at least its entry in `lower`. Columns may repeat.
struct Cuts {
  std::vector<Offset> starts{0};
  std::vector<Index> columns;
  std::vector<double> coefficients;
  std::vector<double> lower;
};

// The model's columns are the items' markups, the sets' surpluses, the options' flags and the
// payments, in that order. A set has one payment for each good in its options.
struct Model {
  // Checks the parts.
  Model(Index n_items, std::vector<Index> option_starts, std::vector<double> values,
        std::vector<Index> entry_starts, std::vector<Index> entry_payments,
        std::vector<Index> payment_starts, std::vector<Index> payment_goods,
        std::vector<Index> good_items, std::vector<double> good_quantities);

  Index n_sets() const { return static_cast<Index>(option_starts.size() - 1); }
  Index surplus_column(Index set) const { return n_items + set; }
  Index flag_column(Index option) const { return n_items + n_sets() + option; }
  Index payment_column(Index payment) const {
    return flag_column(static_cast<Index>(values.size())) + payment;
  }
  std::span<const Index> payments_of(Index option) const {
    return {entry_payments.data() + entry_starts[option],
            entry_payments.data() + entry_starts[option + 1]};
  }
  std::span<const Index> options_by_value(Index set) const {
    return {by_value.data() + option_starts[set], by_value.data() + option_starts[set + 1]};
  }

  // By entry, the most that its good can cost where its option is taken: the option's value less
  // that of the set's best option with only its other goods. Once the budget is spent, the limit
  // is the option's whole value.
  std::vector<double> payment_limits(Budget budget, Control& control) const;

  // Cuts that `point` violates by more than `min_violation`. Each set is the envier in at most
  // `cuts_per_set`, which are the most violated that a local search finds.
  Cuts separate(std::span<const double> point, double min_violation, Index cuts_per_set,
                Control& control) const;

  Index n_items;
  std::vector<Index> option_starts;     // Where each set's options start.
  std::vector<double> values;           // Each option's value.
  std::vector<Index> entry_starts;      // Where each option's entries start: one for each good.
  std::vector<Index> entry_payments;    // Each entry's payment.
  std::vector<Index> payment_starts;    // Where each set's payments start.
  std::vector<Index> payment_goods;     // Each payment's good.
  std::vector<Index> good_items;        // Each good's item.
  std::vector<double> good_quantities;  // Each good's units of that item.
  std::vector<Index> by_value;          // Each set's options, from the highest value down.
};

}  // namespace itempricing::choice
