#include "search/inverse.hpp"

#include <bit>
#include <cmath>

namespace itempricing {
namespace {

struct InverseParams {
  // An edge that moves more variables than this is tried less often, in proportion, so that all
  // edges cost about the same. A higher number makes more of the wide, costly moves.
  double cheap_edge_size = 8;
};
constexpr InverseParams kParams;

template <class Visit>
void for_each_bit(const std::uint64_t* words, Offset count, Visit visit) {
  for (Offset at = 0; at < count; ++at) {
    for (std::uint64_t word = words[at]; word; word &= word - 1) {
      visit(static_cast<Index>(at * 64 + std::countr_zero(word)));
    }
  }
}

}  // namespace

Inverse::Inverse(Index n_variables)
    : n_variables_(n_variables),
      words_((n_variables_ + 63) / 64),
      rates_(n_variables_ * n_variables_),
      by_edge_(n_variables_ * words_),
      by_variable_(n_variables_ * words_),
      sizes_(n_variables_),
      row_rates_(n_variables_),
      row_edges_(words_) {
  reset();
}

inline void Inverse::store(Index edge, Index variable, double rate) {
  double& entry = rates_[edge * n_variables_ + variable];
  const bool is_set = std::abs(rate) > kZeroRate;
  const bool was_set = entry != 0;
  const std::uint64_t flip = is_set != was_set;
  entry = is_set ? rate : 0;
  sizes_[edge] += is_set - was_set;
  by_edge_[edge * words_ + variable / 64] ^= flip << (variable % 64);
  by_variable_[variable * words_ + edge / 64] ^= flip << (edge % 64);
}

double Inverse::reset() {
  for (Index k = 0; k < n_variables_; ++k) {
    for_each_bit(&by_edge_[k * words_], words_, [&](Index variable) { store(k, variable, 0); });
    store(k, k, 1);
  }
  return static_cast<double>(n_variables_ * (words_ + 50));
}

bool Inverse::skips(Index k, Random& random) const {
  return random.uniform() * sizes_[k] > kParams.cheap_edge_size;
}

std::span<const Term> Inverse::edge(Index k) {
  current_.clear();
  for_each_bit(&by_edge_[k * words_], words_, [&](Index variable) {
    current_.emplace_back(variable, rates_[k * n_variables_ + variable]);
  });
  return current_;
}

Offset Inverse::gather_row(std::span<const Term> row) {
  Offset touched = 0;
  for (const Term& term : row) {
    const Index variable = term.first;
    const std::uint64_t* edges = &by_variable_[variable * words_];
    for (Offset at = 0; at < words_; ++at) row_edges_[at] |= edges[at];
    for_each_bit(edges, words_, [&](Index edge) {
      row_rates_[edge] += term.second * rates_[edge * n_variables_ + variable];
      ++touched;
    });
  }
  return touched;
}

Index Inverse::steepest_edge(std::span<const Term> row, std::span<const Index> tight) {
  gather_row(row);
  Index best = -1;
  double steepest = kLeastPivot;
  for_each_bit(row_edges_.data(), words_, [&](Index k) {
    const double rate = std::abs(std::exchange(row_rates_[k], 0));
    if (tight[k] < 0 && rate > steepest) {
      best = k;
      steepest = rate;
    }
  });
  std::ranges::fill(row_edges_, 0);
  return best;
}

// This is a step of Gauss-Jordan elimination. Edge k is scaled so that the row changes at
// rate 1 along it, and is then subtracted from every other edge until the row's rate there is
// 0.
double Inverse::pivot(Index k, std::span<const Term> row) {
  Offset touched = gather_row(row);
  const double scale = 1 / std::exchange(row_rates_[k], 0);
  for (auto& [variable, rate] : current_) {
    rate *= scale;
    store(k, variable, rate);
  }
  for_each_bit(row_edges_.data(), words_, [&](Index edge) {
    const double factor = std::exchange(row_rates_[edge], 0);
    if (std::abs(factor) < kZeroRate) return;
    for (const auto& [variable, rate] : current_) {
      store(edge, variable, rates_[edge * n_variables_ + variable] - factor * rate);
    }
    touched += length(current_);
  });
  std::ranges::fill(row_edges_, 0);
  return static_cast<double>(8 * touched + 2 * words_ * length(row));
}

}  // namespace itempricing
