// A Gibbs sampler for the hierarchical Bayes logit, in which each respondent has their own tastes.
//
// A respondent's parameters are normal around the population's mean, with a full covariance. The
// first parameter is the log of the negative price coefficient, so nobody prefers a higher price.
// The others are part-worths. A sweep moves each respondent by one Metropolis-adjusted Langevin
// step, and then draws the mean and the covariance from their conjugate posteriors.
//
// A step is preconditioned by the respondent's Fisher information plus the population's precision.
// That and the step size adapt only during warm-up, so the later chain has the exact posterior.
// Respondents are cut into fixed blocks with a random stream each, so threads change no result.
#pragma once

#include "runtime/control.hpp"
#include "runtime/random.hpp"
#include "runtime/types.hpp"

namespace itempricing::demand {

// A row is an option that was not chosen, as its attributes less those of the chosen option.
struct ChoiceTasks {
  std::vector<Offset> respondent_starts;  // Respondent r has the tasks from respondent_starts[r].
  std::vector<Offset> task_starts;        // Task t has the rows from task_starts[t].
  std::vector<double> differences;        // By row and attribute. The first attribute is the price.
  Offset n_attributes;
};

// The mean is normal around 0. The covariance is inverse Wishart, with `extra_freedom` degrees of
// freedom above the number of attributes, and the scale matrix `scales` on its diagonal.
struct PopulationPrior {
  double mean_deviation;
  double extra_freedom;
  std::vector<double> scales;
};

class LogitSampler {
 public:
  LogitSampler(ChoiceTasks tasks, PopulationPrior prior, std::uint64_t seed);

  // Makes so many sweeps, or fewer if `control` stops it, and returns how many.
  Offset run(Offset sweeps, bool adapts, int threads, Control& control);

  // By respondent and attribute, the current parameters.
  const std::vector<double>& parameters() const { return parameters_; }
  // The population's current mean, and after it the variance of each attribute.
  std::vector<double> population() const;

 private:
  struct Block;

  double log_likelihood(Offset respondent, const double* parameters, double* gradient,
                        std::vector<double>& chances) const;
  void precondition(Offset respondent, Block& block);
  void move(Offset respondent, bool adapts, Block& block);
  void draw_population();

  ChoiceTasks tasks_;
  PopulationPrior prior_;
  Offset n_respondents_;
  Offset size_;  // The number of attributes.
  Offset adapted_sweeps_ = 0;
  Random random_;

  // The work space and the random stream of some consecutive respondents, and their sums.
  struct Block {
    Random random;
    std::vector<double> chances;
    std::vector<double> vectors;
    std::vector<double> sums;
    std::vector<double> products;
  };
  std::vector<Block> blocks_;

  std::vector<double> mean_;
  std::vector<double> precision_;

  // These are by respondent: a number, a vector or a matrix each.
  std::vector<double> log_likelihoods_;
  std::vector<double> step_sizes_;
  std::vector<double> parameters_;
  std::vector<double> gradients_;    // Of the log-likelihood.
  std::vector<double> information_;  // The Fisher information, averaged over warm-up.
  std::vector<double> whiteners_;    // The inverse Cholesky factor of the proposal's precision.
};

}  // namespace itempricing::demand
