/// \file
/// Start values for a model with random effects.
#pragma once

#include <mlt/design/coordinates.hpp>
#include <mlt/likelihood/engine.hpp>
#include <mlt/mixed/nesting.hpp>

namespace mlt::detail {

/// For each function of term t, the variance that the products of the scores of a group's rows suggest. `first` and
/// `second` are the derivatives of each row's log-likelihood by h, for one copy of it. Large groups do not outweigh the
/// others.
inline Vector suggested_variances(const Design& design, Index t, const Dataset& data, const Vector& first,
                                  const Vector& second) {
  const RandomTerm& term = random_terms(design)[t];
  std::vector<std::array<double, 4>> sums(
      term.groups() * term.z.size); // The sums of the scores and the informations, and of their squares.
  const GroupedRows& grouped = grouped_rows(data);
  Panel z;
  Panel scratch;
  z.reserve(term.z.size);
  for_each_row_list(data.segments, [&](const RowList& rows) {
    grouped.z.evaluate(term, t, rows, 1, z[0], scratch);
    for (Index a = 0; a < term.z.size; ++a) {
      for (Index i = 0; i < rows.count; ++i) {
        const double weight = data.y.weight(rows[i]);
        const double score = z[a][i] * first[rows[i]];
        const double information = -z[a][i] * z[a][i] * second[rows[i]];
        const double own = min(weight, weight * weight);
        std::array<double, 4>& group = sums[grouped.groups[t][rows[i]] * term.z.size + a];
        group = {group[0] + weight * score, group[1] + weight * information, group[2] + own * score * score,
                 group[3] + own * information * information};
      }
    }
  });
  Vector totals = filled(2 * term.z.size);
  for (Index group = 0; group < term.groups(); ++group) {
    for (Index a = 0; a < term.z.size; ++a) {
      const auto [score, information, scores, informations] = sums[group * term.z.size + a];
      const double damping = 1 / ((3 + abs(information)) * (3 + abs(information)));
      totals[2 * a] += damping * (score * score - scores);
      totals[2 * a + 1] += damping * (information * information - informations);
    }
  }
  data.workers.communicator->sum(totals.data(), totals.size());
  Vector variances(term.z.size);
  for (Index a = 0; a < term.z.size; ++a)
    variances[a] = totals[2 * a + 1] > 1e-9 ? totals[2 * a] / totals[2 * a + 1] : 0.2;
  return variances;
}

/// A fit that takes the rows as independent has the effects within its errors. So h is stretched until the errors have
/// their own spread without them. No variance starts at 0, which is always a stationary point.
inline Vector start_variances(Engine& rows, Vector phi) {
  const Design& design = rows.design();
  Vector first = filled(rows.data().y.size());
  Vector second = first;
  rows.visit(phi, [&](const Predictors& at, const LocalLanes& local) {
    const Predictor p = at.layout().additive();
    const double sign = at.tile().of_truncation ? -1 : 1;
    for (Index i = 0; i < at.tile().rows.count; ++i) {
      first[at.tile().rows[i]] += sign * local.first[p][i];
      second[at.tile().rows[i]] += sign * local.second(p, p)[i];
    }
  });
  const double of_error = std::pow((design.error.quantile(0.75) - design.error.quantile(0.25)) / 1.349, 2);
  std::vector<double> variances;
  for (Index t = 0; t < std::ssize(random_terms(design)); ++t)
    std::ranges::copy(suggested_variances(design, t, rows.data(), first, second), std::back_inserter(variances));
  // The rows of a nested group also share the effect of the group around it.
  const std::vector<Index> nesting = nested_intercepts(design, rows.data());
  for (Index k = std::ssize(nesting) - 1; k > 0; --k) variances[nesting[k]] -= max(variances[nesting[k - 1]], 0);
  std::vector<double> shares;
  for (const double variance : variances)
    shares.push_back(variance > 0.01 * of_error ? min(variance / of_error, 1) : 0.01);
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  const double stretch = 1 / std::sqrt(1 - min(total, 0.9));
  stretch_h(design, stretch, phi);
  for (const auto& [a, b, coefficient] : cholesky_entries(random_terms(design)))
    phi[coefficient] = a == b ? stretch * std::sqrt(of_error * shares[a] * min(1, 0.9 / total)) : 0;
  return rows.data().workers.communicator->of_first(std::move(phi));
}

} // namespace mlt::detail
