// Markups that move along lines, by the heat bath: each stop of a line is drawn with a probability
// that grows as exp(profit / temperature).
//
// It keeps every bundle's total and every set's choice, so a move looks only at the sets that have
// an option on the line, and at all the options of only those whose choice is on it.
#pragma once

#include "choice/landscape.hpp"
#include "choice/line.hpp"
#include "runtime/random.hpp"
#include "search/inverse.hpp"

namespace itempricing::choice {

class Walker {
 public:
  // With `is_whole`, whole markups stay whole.
  Walker(const Landscape& landscape, bool is_whole);

  void start_at(std::span<const double> markups);
  // Returns the row of the constraint that is tight where it stops, and adds to `work`.
  std::span<const Term> move(std::span<const Term> direction, double temperature, Random& random,
                             double& work);
  std::span<const double> last() const { return markups_; }
  // The best markups since the start.
  std::span<const double> best();

 private:
  struct Choice {
    double surplus, net;
    Index option, n_courses;  // The latter is 0 between moves.
  };
  struct Offer {  // An option, as its bundle lists it.
    double value, net;
    Index set, option;
  };

  void find_slopes(std::span<const Term> direction);
  double find_courses();
  double add_sets();
  const Stop& draw(std::span<const Stop> stops, double temperature, Random& random);
  void advance(std::span<const Term> direction, double distance, double& work);
  std::span<const Term> tight_row(const Stop& stop);
  Choice choose(Index set) const;

  const Landscape& landscape_;
  bool is_whole_;
  double tie_;
  Sparse by_item_;
  std::vector<Index> offer_starts_;
  std::vector<Offer> offers_;

  std::vector<double> markups_, totals_, best_;
  std::vector<Choice> choices_;
  double profit_ = 0, best_profit_ = 0;
  bool is_at_best_ = true;  // Then `best_` is out of date: it is copied only on the way down.

  // Of the present move.
  double low_ = 0, high_ = 0, profit_of_sets_ = 0;
  Index low_item_ = 0, high_item_ = 0;
  std::vector<double> slopes_, weights_;
  std::vector<char> is_moved_;
  std::vector<Index> moved_bundles_, moved_sets_;
  std::vector<Course> courses_;
  std::vector<Term> row_;
  Line line_;
};

}  // namespace itempricing::choice
