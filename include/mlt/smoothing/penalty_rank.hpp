/// \file
/// How the penalties on one surface share its rank.
#pragma once

#include <mlt/smoothing/roughness.hpp>

namespace mlt::detail {

/// The eigenvalues of Σ row rowᵀ, for independent rows. Hestenes's rotations make the rows orthogonal, and keep the
/// small values exact however the rows are scaled. Eigen's solvers would add seconds to every compilation.
inline std::vector<double> eigenvalues_of(const std::vector<SparseRow>& sparse_rows, Index size) {
  std::vector<Vector> rows;
  for (const SparseRow& row : sparse_rows) add_multiple(rows.emplace_back(filled(size)), 1, row);
  for (int sweep = 0, turns = 1; turns > 0 && sweep < 60; ++sweep) {
    turns = 0;
    for (auto a = rows.begin(); a != rows.end(); ++a) {
      for (auto b = a + 1; b != rows.end(); ++b) {
        const double product = dot(*a, *b);
        if (product * product <= 1e-24 * dot(*a, *a) * dot(*b, *b)) continue;
        const double angle = std::atan(2 * product / (dot(*a, *a) - dot(*b, *b))) / 2;
        const Vector turned = std::cos(angle) * *a + std::sin(angle) * *b;
        *b = std::cos(angle) * *b - std::sin(angle) * *a;
        *a = turned;
        ++turns;
      }
    }
  }
  std::vector<double> values(size);
  for (std::size_t k = 0; k < rows.size(); ++k) values[k] = dot(rows[k], rows[k]);
  return values;
}

/// λⱼ tr(S⁻ Sⱼ) for S = Σ λⱼ Sⱼ. On a tensor S is a Kronecker sum, whose eigenvalues are sums of its margins'.
class PenaltyRanks {
public:
  explicit PenaltyRanks(const std::vector<Roughness>& all) : all_(&all), spectra_(all.size()) {
    for (Index j = 0; j < std::ssize(all); ++j)
      if (peers(j).size() > 1) spectra_[j] = eigenvalues_of(bends_of(*all[j].basis), all[j].basis->size());
  }

  double operator()(Index j, const std::vector<double>& weights) const {
    const auto rows = static_cast<double>((*all_)[j].rows.size());
    if (spectra_[j].empty()) return rows;
    const Span others = peers(j);
    Index count = 1;
    for (Index d = others.begin; d < others.end; ++d) count *= std::ssize(spectra_[d]);
    double share = 0;
    double nonzero = 0;
    for (Index cell = 0; cell < count; ++cell) {
      double own = 0;
      double sum = 0;
      for (Index d = others.begin, rest = cell; d < others.end; rest /= std::ssize(spectra_[d++])) {
        const double value = weights[d] * spectra_[d][rest % std::ssize(spectra_[d])];
        sum += value;
        if (d == j) own = value;
      }
      if (own > 0) share += own / sum, ++nonzero;
    }
    return rows * share / nonzero;
  }

private:
  /// The penalties that act on the same surface as penalty j.
  Span peers(Index j) const {
    const std::vector<Roughness>& all = *all_;
    const auto is_peer = [&](Index d) {
      return all[d].surface == all[j].surface && std::max(all[d].levels_of, all[j].levels_of) == none &&
             !all[d].is_added() && !all[j].is_added() && !all[d].is_trend && !all[j].is_trend;
    };
    Span span{j, j + 1};
    while (span.begin > 0 && is_peer(span.begin - 1)) --span.begin;
    while (span.end < std::ssize(all) && is_peer(span.end)) ++span.end;
    return span;
  }

  const std::vector<Roughness>* all_;
  std::vector<std::vector<double>> spectra_;
};

} // namespace mlt::detail
