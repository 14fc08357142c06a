#include "search/basis.hpp"

#include "simd/search.hpp"

namespace itempricing {
namespace {

// A pivot is vectorized, so each entry of the tableau is charged only this much work.
constexpr double kPivotWorkPerEntry = 0.15;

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
  const Index n_rows = landscape_.n_rows();
  for (Index row = 0; row < n_rows; ++row) direction.add(row, column[row]);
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
    if (tight[k] < 0 && rate > steepest) {
      best = k;
      steepest = rate;
    }
  }
  return best;
}

SparseInverse::SparseInverse(const Landscape& landscape)
    : Inverse(landscape.n_items()), landscape_(landscape), builder_(landscape) {}

double SparseInverse::edge(Index k, Direction& direction) {
  const std::span<const Term> rates = Inverse::edge(k);
  for (const auto& [variable, rate] : rates) builder_.add(variable, rate);
  return builder_.finish(direction) + static_cast<double>(words() + 20 * length(rates));
}

std::span<const Term> SparseInverse::terms_of(Index row) {
  terms_.clear();
  landscape_.rows.for_each(
      row, [&](Index variable, Index weight) { terms_.emplace_back(variable, weight); });
  return terms_;
}

}  // namespace itempricing
