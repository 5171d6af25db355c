/// \file
/// Cross products of the covariate functions.
#pragma once

#include <mlt/design/dataset.hpp>
#include <mlt/likelihood/products.hpp>

namespace mlt::detail {

/// Function k of b in a term.
struct CovariateFunction {
  Index term;
  Index k;
};

/// Calls `use(rows, lanes)` for each batch with the standardised functions, after a first lane of ones.
inline void for_each_function_block(const Design& design, const Dataset& data, const Segments& segments,
                                    const std::vector<CovariateFunction>& functions,
                                    FunctionRef<void(const RowList&, Panel&)> use) {
  Panel chosen;
  Panel all;
  Panel scratch;
  chosen.reserve(functions.size() + 1);
  for_each_row_list(segments, [&](const RowList& rows) {
    std::fill_n(chosen[0], rows.padded, 1.0);
    for (Index f = 0; f < std::ssize(functions); ++f) {
      const auto [t, k] = functions[f];
      if (f == 0 || functions[f - 1].term != t) {
        all.reserve(design.terms[t].b.size);
        data.x.evaluate(design, t, rows, all[0], scratch);
      }
      std::copy_n(all[k], rows.padded, chosen[f + 1]);
    }
    for (Index f = 0; f <= std::ssize(functions); ++f) std::fill(chosen[f] + rows.count, chosen[f] + rows.padded, 0.0);
    use(rows, chosen);
  });
}

/// Σ f fᵀ over the team's rows, not weighted, for the functions and, if `with_one`, the constant before them.
inline Skyline gram_matrix(const Design& design, const Dataset& data, const Segments& segments,
                           const std::vector<CovariateFunction>& functions, bool with_one) {
  Skyline gram(functions.size() + (with_one ? 1 : 0));
  for_each_function_block(design, data, segments, functions, [&](const RowList& rows, Panel& lanes) {
    const double* const first = lanes[with_one ? 0 : 1];
    add_lower_products(rows.padded, first, first, {0, gram.size(), gram.size()}, 0, gram);
  });
  data.workers.team->sum(gram.entries().data(), gram.entries().size());
  return gram;
}

/// The weighted standard deviation of each standardised function of a term, with the divisor n.
inline Vector standard_deviations(const Design& design, const Dataset& data, Index term) {
  std::vector<CovariateFunction> functions;
  for (Index k = 0; k < design.terms[term].b.size; ++k) functions.push_back({term, k});
  const Index count = functions.size();
  Vector sums = filled(2 * count);
  for_each_function_block(design, data, data.segments, functions, [&](const RowList& rows, Panel& lanes) {
    for (Index k = 0; k < count; ++k) {
      for (Index i = 0; i < rows.count; ++i) {
        const double share = data.y.weight(rows[i]) / data.census.rows.weight * lanes[k + 1][i];
        sums[k] += share;
        sums[count + k] += share * lanes[k + 1][i];
      }
    }
  });
  data.workers.team->sum(sums.data(), sums.size());
  Vector result(count);
  for (Index k = 0; k < count; ++k) result[k] = std::sqrt(max(0, sums[count + k] - sums[k] * sums[k]));
  return result;
}

} // namespace mlt::detail
