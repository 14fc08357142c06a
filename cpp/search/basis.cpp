#include "search/basis.hpp"

#include <bit>
#include <utility>

#include "simd/search.hpp"

namespace itempricing {
namespace {

constexpr double kPivotWorkPerEntry = 0.15;

template <class Visit>
void for_each_bit(const std::uint64_t* words, Offset count, Visit visit) {
  for (Offset at = 0; at < count; ++at) {
    for (std::uint64_t word = words[at]; word; word &= word - 1) {
      visit(static_cast<Index>(at * 64 + std::countr_zero(word)));
    }
  }
}

}  // namespace

Tableau::Tableau(const Landscape& landscape)
    : landscape_(landscape), height_((landscape.n_rows() + 3) / 4 * 4) {}

double Tableau::reset() {
  rates_.assign(height_ * landscape_.n_items(), 0);
  for (Index variable = 0; variable < landscape_.n_items(); ++variable) {
    landscape_.columns.for_each(
        variable, [&](Index row, Index weight) { rates_[variable * height_ + row] = weight; });
  }
  return static_cast<double>(rates_.size());
}

double Tableau::edge(Index k, Direction& direction) {
  direction.size = 0;
  const double* column = &rates_[k * height_];
  for (Index row = 0, end = landscape_.n_rows(); row < end; ++row) direction.add(row, column[row]);
  return static_cast<double>(height_);
}

double Tableau::pivot(Index k, Index row) {
  simd::search_kernels().pivot(rates_.data(), height_, landscape_.n_items(), k, row);
  return kPivotWorkPerEntry * static_cast<double>(rates_.size());
}

Index Tableau::steepest_edge(Index row, std::span<const Index> tight) const {
  Index best = -1;
  double steepest = kLeastPivot;
  for (Index k = 0; k < length(tight); ++k) {
    const double rate = std::abs(rates_[k * height_ + row]);
    if (tight[k] < 0 && rate > steepest) best = k, steepest = rate;
  }
  return best;
}

SparseInverse::SparseInverse(const Landscape& landscape)
    : landscape_(landscape),
      n_variables_(landscape.n_items()),
      words_((n_variables_ + 63) / 64),
      rates_(n_variables_ * n_variables_),
      by_edge_(n_variables_ * words_),
      by_variable_(n_variables_ * words_),
      sizes_(n_variables_),
      row_rates_(n_variables_),
      row_edges_(words_),
      builder_(landscape) {}

inline void SparseInverse::store(Index edge, Index variable, double rate) {
  double& entry = rates_[edge * n_variables_ + variable];
  const bool is_set = std::abs(rate) > kZeroRate, was_set = entry != 0;
  const std::uint64_t flip = is_set != was_set;
  entry = is_set ? rate : 0;
  sizes_[edge] += is_set - was_set;
  by_edge_[edge * words_ + variable / 64] ^= flip << (variable % 64);
  by_variable_[variable * words_ + edge / 64] ^= flip << (edge % 64);
}

double SparseInverse::reset() {
  for (Index k = 0; k < n_variables_; ++k) {
    for_each_bit(&by_edge_[k * words_], words_, [&](Index variable) { store(k, variable, 0); });
    store(k, k, 1);
  }
  return static_cast<double>(n_variables_ * (words_ + 50));
}

// An edge that moves many variables costs as much as many edges that move few.
bool SparseInverse::skips(Index k, Random& random) const {
  constexpr double kCheap = 8;  // Variables. An edge of more is tried that much less often.
  return random.uniform() * sizes_[k] > kCheap;
}

double SparseInverse::edge(Index k, Direction& direction) {
  current_.clear();
  for_each_bit(&by_edge_[k * words_], words_, [&](Index variable) {
    current_.emplace_back(variable, rates_[k * n_variables_ + variable]);
  });
  for (const auto& [variable, rate] : current_) builder_.add(variable, rate);
  return builder_.finish(direction) + static_cast<double>(words_ + 20 * length(current_));
}

Offset SparseInverse::gather_row(Index row) {
  Offset touched = 0;
  landscape_.rows.for_each(row, [&](Index variable, Index weight) {
    const std::uint64_t* edges = &by_variable_[variable * words_];
    for (Offset at = 0; at < words_; ++at) row_edges_[at] |= edges[at];
    for_each_bit(edges, words_, [&](Index edge) {
      row_rates_[edge] += weight * rates_[edge * n_variables_ + variable];
      ++touched;
    });
  });
  return touched;
}

Index SparseInverse::steepest_edge(Index row, std::span<const Index> tight) {
  gather_row(row);
  Index best = -1;
  double steepest = kLeastPivot;
  for_each_bit(row_edges_.data(), words_, [&](Index k) {
    const double rate = std::abs(std::exchange(row_rates_[k], 0));
    if (tight[k] < 0 && rate > steepest) best = k, steepest = rate;
  });
  std::ranges::fill(row_edges_, 0);
  return best;
}

double SparseInverse::pivot(Index k, Index row) {
  Offset touched = gather_row(row);
  const double scale = 1 / std::exchange(row_rates_[k], 0);
  for (auto& [variable, rate] : current_) store(k, variable, rate *= scale);
  for_each_bit(row_edges_.data(), words_, [&](Index edge) {
    const double factor = std::exchange(row_rates_[edge], 0);
    if (std::abs(factor) < kZeroRate) return;
    for (const auto& [variable, rate] : current_) {
      store(edge, variable, rates_[edge * n_variables_ + variable] - factor * rate);
    }
    touched += length(current_);
  });
  std::ranges::fill(row_edges_, 0);
  return static_cast<double>(8 * touched + 2 * words_ * landscape_.rows.size(row));
}

}  // namespace itempricing
