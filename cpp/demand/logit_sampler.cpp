#include "demand/logit_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "runtime/team.hpp"

namespace itempricing::demand {
namespace {

struct SamplerParams {
  // The respondents of one task for a thread. Fewer balance the threads, and cost more to hand out.
  Offset block_size = 32;
  // The sweeps of warm-up between two updates of the preconditioners, which cost several sweeps.
  Offset sweeps_between_updates = 25;
  // The weight of the newest Fisher information in its running mean.
  double information_weight = 0.2;
  // The share of accepted steps at which a Langevin sampler mixes best.
  double target_acceptance = 0.57;
  // How far one step's outcome moves the log of the step size. More adapts sooner, and less surely.
  double adaptation_rate = 0.05;
  double first_step_size = 0.7;
  // An option's utility counts as at most this far above the chosen one's, so that no sum
  // overflows.
  double max_utility = 60;
};
constexpr SamplerParams kParams;

// Fills `values` with standard normal numbers, by Marsaglia's polar method.
void fill_normal(Random& random, double* values, Offset count) {
  for (Offset at = 0; at < count;) {
    const double first = 2 * random.uniform() - 1;
    const double second = 2 * random.uniform() - 1;
    const double square = first * first + second * second;
    if (square >= 1 || square == 0) continue;
    const double scale = std::sqrt(-2 * std::log(square) / square);
    values[at++] = first * scale;
    if (at < count) values[at++] = second * scale;
  }
}

// A chi-squared number with at least 2 degrees of freedom, by Marsaglia and Tsang's gamma method.
double chi_squared(Random& random, double freedom) {
  const double shape = freedom / 2 - 1.0 / 3;
  while (true) {
    double normal = 0;
    fill_normal(random, &normal, 1);
    const double root = 1 + normal / std::sqrt(9 * shape);
    const double cube = root * root * root;
    if (cube <= 0) continue;
    const double log_ratio = normal * normal / 2 + shape * (1 - cube + std::log(cube));
    if (std::log(random.uniform()) < log_ratio) return 2 * shape * cube;
  }
}

double dot(const double* first, const double* second, Offset count) {
  return std::inner_product(first, first + count, second, 0.0);
}

void add_multiple(double* to, double factor, const double* from, Offset count) {
  for (Offset at = 0; at < count; ++at) to[at] += factor * from[at];
}

// Returns W, the inverse of the lower Cholesky factor of a positive definite matrix. So W' W is the
// matrix's inverse. Only the lower triangle of the matrix is read.
std::vector<double> whitener(std::vector<double> matrix, Offset size) {
  std::vector<double> inverse(size * size, 0.0);
  for (Offset row = 0; row < size; ++row) {
    double* factor = &matrix[row * size];
    for (Offset column = 0; column < row; ++column) {
      const double* earlier = &matrix[column * size];
      factor[column] = (factor[column] - dot(factor, earlier, column)) / earlier[column];
    }
    factor[row] = std::sqrt(std::max(factor[row] - dot(factor, factor, row), 1e-12));
    inverse[row * size + row] = 1 / factor[row];
    for (Offset column = 0; column < row; ++column) {
      const double multiple = -factor[column] / factor[row];
      add_multiple(&inverse[row * size], multiple, &inverse[column * size], column + 1);
    }
  }
  return inverse;
}

// Sets `result` to W v, for a lower triangular W.
void times(const double* whitener, const double* vector, Offset size, double* result) {
  for (Offset row = 0; row < size; ++row) result[row] = dot(&whitener[row * size], vector, row + 1);
}

// Adds factor * W' v to `result`, for a lower triangular W.
void add_transposed(const double* whitener, double factor, const double* vector, Offset size,
                    double* result) {
  for (Offset row = 0; row < size; ++row) {
    add_multiple(result, factor * vector[row], &whitener[row * size], row + 1);
  }
}

// Adds weight * v v' to the lower triangle of a matrix.
void add_square(const double* vector, double weight, Offset size, double* matrix) {
  for (Offset row = 0; row < size; ++row) {
    add_multiple(&matrix[row * size], weight * vector[row], vector, row + 1);
  }
}

}  // namespace

LogitSampler::LogitSampler(ChoiceTasks tasks, PopulationPrior prior, std::uint64_t seed)
    : tasks_(std::move(tasks)),
      prior_(std::move(prior)),
      n_respondents_(length(tasks_.respondent_starts) - 1),
      size_(tasks_.n_attributes),
      random_(seed),
      mean_(size_, 0.0),
      precision_(size_ * size_, 0.0),
      log_likelihoods_(n_respondents_),
      step_sizes_(n_respondents_, kParams.first_step_size),
      parameters_(n_respondents_ * size_, 0.0),
      gradients_(n_respondents_ * size_),
      information_(n_respondents_ * size_ * size_, 0.0),
      whiteners_(n_respondents_ * size_ * size_) {
  for (Offset at = 0; at < size_; ++at) precision_[at * size_ + at] = 1;
  for (Offset respondent = 0; respondent < n_respondents_; ++respondent) {
    if (respondent % kParams.block_size == 0) {
      blocks_.push_back({Random(random_.next()), {}, std::vector<double>(7 * size_), {}, {}});
    }
    precondition(respondent, blocks_.back());
  }
}

// Also sets `gradient`, and `chances` to the probability of each of the respondent's rows.
double LogitSampler::log_likelihood(Offset respondent, const double* parameters, double* gradient,
                                    std::vector<double>& chances) const {
  const Offset first_task = tasks_.respondent_starts[respondent];
  const Offset end_task = tasks_.respondent_starts[respondent + 1];
  const Offset first_row = tasks_.task_starts[first_task];
  const double* rows = tasks_.differences.data() + first_row * size_;
  const double price_coefficient = -std::exp(parameters[0]);
  chances.resize(tasks_.task_starts[end_task] - first_row);
  for (Offset row = 0; row < length(chances); ++row) {
    const double* attributes = rows + row * size_;
    const double worth = dot(attributes + 1, parameters + 1, size_ - 1);
    chances[row] = std::min(price_coefficient * attributes[0] + worth, kParams.max_utility);
  }
  for (double& chance : chances) chance = std::exp(chance);

  // A choice has the probability 1 / total. Totals are multiplied, to take few logs.
  std::fill_n(gradient, size_, 0.0);
  double product = 1;
  double log_product = 0;
  for (Offset task = first_task; task < end_task; ++task) {
    const Offset begin = tasks_.task_starts[task] - first_row;
    const Offset end = tasks_.task_starts[task + 1] - first_row;
    const double total = std::accumulate(chances.begin() + begin, chances.begin() + end, 1.0);
    const double scale = 1 / total;
    for (Offset row = begin; row < end; ++row) {
      chances[row] *= scale;
      add_multiple(gradient, -chances[row], rows + row * size_, size_);
    }
    product *= total;
    if (product > 1e200) log_product += std::log(std::exchange(product, 1.0));
  }
  gradient[0] *= price_coefficient;
  return -(log_product + std::log(product));
}

// Updates the respondent's Fisher information at their current parameters, and their whitener.
void LogitSampler::precondition(Offset respondent, Block& block) {
  const double* parameters = &parameters_[respondent * size_];
  double* gradient = &gradients_[respondent * size_];
  log_likelihoods_[respondent] = log_likelihood(respondent, parameters, gradient, block.chances);

  // A task's information is the covariance of its options' attributes under their chances.
  std::vector<double> matrix(size_ * size_, 0.0);
  std::vector<double> mean(size_);
  const Offset first_task = tasks_.respondent_starts[respondent];
  for (Offset task = first_task; task < tasks_.respondent_starts[respondent + 1]; ++task) {
    std::ranges::fill(mean, 0.0);
    for (Offset row = tasks_.task_starts[task]; row < tasks_.task_starts[task + 1]; ++row) {
      const double chance = block.chances[row - tasks_.task_starts[first_task]];
      add_multiple(mean.data(), chance, &tasks_.differences[row * size_], size_);
      add_square(&tasks_.differences[row * size_], chance, size_, matrix.data());
    }
    add_square(mean.data(), -1, size_, matrix.data());
  }
  // The first parameter is a log, whose derivative is the price coefficient itself.
  const double price_coefficient = -std::exp(parameters[0]);
  for (Offset row = 0; row < size_; ++row) matrix[row * size_] *= price_coefficient;
  matrix[0] *= price_coefficient;

  double* information = &information_[respondent * size_ * size_];
  const double weight = adapted_sweeps_ == 0 ? 1 : kParams.information_weight;
  for (Offset at = 0; at < size_ * size_; ++at) {
    information[at] += weight * (matrix[at] - information[at]);
    matrix[at] = information[at] + precision_[at];
  }
  std::ranges::copy(whitener(std::move(matrix), size_), &whiteners_[respondent * size_ * size_]);
}

// One Langevin step, written as a leapfrog step in the whitened coordinates.
void LogitSampler::move(Offset respondent, bool adapts, Block& block) {
  double* const current = &parameters_[respondent * size_];
  double* const gradient = &gradients_[respondent * size_];
  const double* const whitener = &whiteners_[respondent * size_ * size_];
  double* const momentum = block.vectors.data();
  double* const proposal = momentum + size_;
  double* const proposal_gradient = proposal + size_;
  double* const force = proposal_gradient + size_;
  double* const whitened_force = force + size_;
  double* const deviation = whitened_force + size_;
  double* const prior_force = deviation + size_;
  const double step = step_sizes_[respondent];

  // Adds half a step of the posterior's gradient at a point, and returns the log prior there.
  const auto kick = [&](const double* point, const double* likelihood_gradient) {
    std::transform(point, point + size_, mean_.begin(), deviation, std::minus());
    std::fill_n(prior_force, size_, 0.0);
    for (Offset row = 0; row < size_; ++row) {
      add_multiple(prior_force, -deviation[row], &precision_[row * size_], size_);
    }
    std::transform(prior_force, prior_force + size_, likelihood_gradient, force, std::plus());
    times(whitener, force, size_, whitened_force);
    add_multiple(momentum, step / 2, whitened_force, size_);
    return dot(deviation, prior_force, size_) / 2;
  };

  fill_normal(block.random, momentum, size_);
  double log_ratio = dot(momentum, momentum, size_) / 2 - log_likelihoods_[respondent];
  log_ratio -= kick(current, gradient);
  std::copy_n(current, size_, proposal);
  add_transposed(whitener, step, momentum, size_, proposal);
  const double likelihood = log_likelihood(respondent, proposal, proposal_gradient, block.chances);
  log_ratio += likelihood + kick(proposal, proposal_gradient);
  log_ratio -= dot(momentum, momentum, size_) / 2;

  // A ratio that is not a number fails this test, so such a proposal is rejected.
  const bool is_accepted = std::log(block.random.uniform()) < log_ratio;
  if (is_accepted) {
    std::copy_n(proposal, size_, current);
    std::copy_n(proposal_gradient, size_, gradient);
    log_likelihoods_[respondent] = likelihood;
  }
  if (adapts) {
    const double surprise = is_accepted - kParams.target_acceptance;
    step_sizes_[respondent] *= 1 + kParams.adaptation_rate * surprise;
  }
}

// Draws the mean given the precision, and then the precision given the mean.
void LogitSampler::draw_population() {
  std::vector<double> sums(size_, 0.0);
  std::vector<double> scatter(size_ * size_, 0.0);
  for (const Block& block : blocks_) {
    add_multiple(sums.data(), 1, block.sums.data(), size_);
    add_multiple(scatter.data(), 1, block.products.data(), size_ * size_);
  }
  const double count = static_cast<double>(n_respondents_);

  std::vector<double> of_mean(size_ * size_, 0.0);
  std::vector<double> linear(size_);
  add_multiple(of_mean.data(), count, precision_.data(), size_ * size_);
  for (Offset row = 0; row < size_; ++row) {
    of_mean[row * size_ + row] += 1 / (prior_.mean_deviation * prior_.mean_deviation);
    linear[row] = dot(&precision_[row * size_], sums.data(), size_);
  }
  const std::vector<double> mean_whitener = whitener(std::move(of_mean), size_);
  std::vector<double> whitened(size_);
  std::vector<double> noise(size_);
  times(mean_whitener.data(), linear.data(), size_, whitened.data());
  fill_normal(random_, noise.data(), size_);
  add_multiple(whitened.data(), 1, noise.data(), size_);
  std::ranges::fill(mean_, 0.0);
  add_transposed(mean_whitener.data(), 1, whitened.data(), size_, mean_.data());

  for (Offset row = 0; row < size_; ++row) {
    add_multiple(&scatter[row * size_], count * mean_[row] - sums[row], mean_.data(), row + 1);
    add_multiple(&scatter[row * size_], -mean_[row], sums.data(), row + 1);
    scatter[row * size_ + row] += prior_.scales[row];
  }
  // By Bartlett's decomposition, the precision is the sum of the squares of W' a over the columns a
  // of a random lower triangular matrix.
  const std::vector<double> scatter_whitener = whitener(std::move(scatter), size_);
  const double freedom = count + static_cast<double>(size_) + prior_.extra_freedom;
  std::ranges::fill(precision_, 0.0);
  for (Offset column = 0; column < size_; ++column) {
    std::ranges::fill(noise, 0.0);
    noise[column] = std::sqrt(chi_squared(random_, freedom - static_cast<double>(column)));
    fill_normal(random_, noise.data() + column + 1, size_ - column - 1);
    std::ranges::fill(whitened, 0.0);
    add_transposed(scatter_whitener.data(), 1, noise.data(), size_, whitened.data());
    for (Offset row = 0; row < size_; ++row) {
      add_multiple(&precision_[row * size_], whitened[row], whitened.data(), size_);
    }
  }
}

Offset LogitSampler::run(Offset sweeps, bool adapts, int threads, Control& control) {
  Team team(std::min<Offset>(threads, length(blocks_)), &control);
  Offset done = 0;
  for (; done < sweeps && !control.stopped(); ++done) {
    adapted_sweeps_ += adapts;
    const bool updates = adapts && adapted_sweeps_ % kParams.sweeps_between_updates == 0;
    team.run_in_ranges(length(blocks_), [&](std::int64_t index) {
      Block& block = blocks_[index];
      block.sums.assign(size_, 0.0);
      block.products.assign(size_ * size_, 0.0);
      const Offset end = std::min(n_respondents_, (index + 1) * kParams.block_size);
      for (Offset respondent = index * kParams.block_size; respondent < end; ++respondent) {
        if (updates) precondition(respondent, block);
        move(respondent, adapts, block);
        add_multiple(block.sums.data(), 1, &parameters_[respondent * size_], size_);
        add_square(&parameters_[respondent * size_], 1, size_, block.products.data());
      }
    });
    draw_population();
  }
  return done;
}

std::vector<double> LogitSampler::population() const {
  std::vector<double> summary = mean_;
  summary.resize(2 * size_, 0.0);
  const std::vector<double> factor = whitener(precision_, size_);
  for (Offset row = 0; row < size_; ++row) {
    for (Offset column = 0; column <= row; ++column) {
      summary[size_ + column] += factor[row * size_ + column] * factor[row * size_ + column];
    }
  }
  return summary;
}

}  // namespace itempricing::demand
