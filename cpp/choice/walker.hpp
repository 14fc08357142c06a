// The moves of the annealing for customers with a choice: a random walk of the markups along lines.
//
// A move finds every stop of its line (line.hpp) and draws one with a probability proportional to
// exp(profit / temperature), which is the heat bath rule. The walker keeps every bundle's total and
// every set's choice up to date. So a move looks only at the sets that have an option whose price
// changes, and scans all the options of a set only if the price of its choice changes or the move
// is made.
#pragma once

#include "choice/landscape.hpp"
#include "choice/line.hpp"
#include "runtime/random.hpp"
#include "search/inverse.hpp"

namespace itempricing::choice {

class Walker {
 public:
  // With `is_whole`, it moves by whole distances, so that whole markups stay whole.
  Walker(const Landscape& landscape, bool is_whole);

  void start_at(std::span<const double> markups);
  // Moves forward or back along `direction`, which pairs items with their rates. Returns the row of
  // a constraint that is tight where it stops, and adds to `work`.
  std::span<const Term> move(std::span<const Term> direction, double temperature, Random& random,
                             double& work);
  std::span<const double> last() const { return markups_; }
  // The best markups since the start.
  std::span<const double> best() const { return is_at_best_ ? markups_ : best_; }

 private:
  // The option that a set takes at the current markups.
  struct Choice {
    double surplus;
    double net;
    Index option;
    Index n_lines;  // The set's entries in `option_lines_`. It is 0 between moves.
  };
  // A copy of an option, stored with the others of its bundle so that they are read together.
  struct Offer {
    double value;
    double net;
    Index set;
    Index option;
  };

  void find_slopes_and_range(std::span<const Term> direction);
  double gather_moving_options();
  double add_sets_to_line();
  const Stop& draw(std::span<const Stop> stops, double temperature, Random& random);
  void advance(std::span<const Term> direction, double distance, double& work);
  std::span<const Term> tight_row(const Stop& stop);
  Choice choose(Index set) const;

  const Landscape& landscape_;
  bool is_whole_;
  double tie_;  // Surpluses this close count as equal.
  Sparse bundles_by_item_;
  std::vector<Index> offer_starts_;  // Where each bundle's `offers_` start.
  std::vector<Offer> offers_;

  std::vector<double> markups_;
  std::vector<double> totals_;
  std::vector<Choice> choices_;
  // Both profits are measured from that of the start.
  double profit_ = 0;
  double best_profit_ = 0;
  // The best markups are copied only when the walk leaves them for worse ones. Until then
  // `is_at_best_` is true and `best_` is out of date.
  std::vector<double> best_;
  bool is_at_best_ = true;

  // The rest describes the current move. Its distance may run from `low_` to `high_`, where the
  // markups of `low_item_` and `high_item_` reach a limit.
  double low_ = 0;
  double high_ = 0;
  Index low_item_ = 0;
  Index high_item_ = 0;
  double moved_sets_profit_ = 0;  // What `moved_sets_` bring before the move.
  std::vector<double> slopes_;    // How fast each bundle's total grows. It is 0 between moves.
  std::vector<char> is_moved_;    // Whether each bundle is among `moved_bundles_`.
  std::vector<Index> moved_bundles_;
  std::vector<Index> moved_sets_;
  std::vector<OptionLine> option_lines_;  // A set's start where its options do in the landscape.
  std::vector<double> cumulative_weights_;
  std::vector<Term> row_;
  Line line_;
};

}  // namespace itempricing::choice
