/// \file
/// A few sums of a model's covariate functions, from which a later test can tell whether one model is nested in
/// another.
#pragma once

#include <mlt/design/arrange.hpp>
#include <mlt/design/dataset.hpp>

namespace mlt::detail {

inline constexpr Index sketch_sums = 48;
inline constexpr Index max_sketched_functions = 40; ///< With as many functions as sums, every model would look nested.

inline Index count_covariate_functions(const Design& design) {
  Index count = 0;
  for (const DesignTerm& term : design.terms) count += term.b.size;
  return count;
}

/// A column for each function b(x) of each term, with its sums over groups of rows that depend only on the rows'
/// positions. A linear relation between the functions of two models of the same rows holds between these sums too,
/// whatever the columns are called. The result is empty if the model is too large, or the rows too few to be summed.
inline Matrix sketch_columns(const Design& design, const Dataset& data) {
  const Index functions = count_covariate_functions(design);
  const Index count = std::min(data.y.size(), batch_rows);
  const Index sums = std::min(sketch_sums, count / 3);
  if (functions > std::min(max_sketched_functions, sums - 2) || !data.workers.team->is_alone()) return {};
  std::vector<Index> chosen;
  for (Index i = 0; i < count; ++i)
    if (const Index row = i * data.y.size() / count; data.y.counts(row)) chosen.push_back(row);
  if (std::ssize(chosen) < 2 * sums) return {};
  RowList rows;
  rows.assign(chosen);
  Matrix sketch = Matrix::Zero(sums, functions);
  Panel values;
  Panel scratch;
  for (Index t = 0, first = 0; t < std::ssize(design.terms); first += design.terms[t++].b.size) {
    const DesignTerm& term = design.terms[t];
    values.reserve(term.b.size);
    const Block whole{.term = t, .products = {0, std::ssize(term.products)}, .functions = {0, term.b.size}};
    data.x.evaluate(design, whole, rows, values[0], scratch);
    // Runs of neighbours are summed with unequal factors, or a balanced design would give every sum the same value.
    for (Index k = 0; k < term.b.size; ++k)
      for (Index i = 0; i < rows.count; ++i)
        sketch(i * sums / rows.count, first + k) +=
            static_cast<double>(1 + i * i % 11) * (values[k][i] / term.b.factor[k] + term.b.centre[k]);
  }
  return sketch;
}

} // namespace mlt::detail
