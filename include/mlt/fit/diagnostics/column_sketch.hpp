/// \file
/// A few sums of a model's covariate functions, from which a later test can tell whether one model is nested in
/// another.
#pragma once

#include <mlt/design/arrange.hpp>
#include <mlt/design/dataset.hpp>

namespace mlt::detail {

inline constexpr Index sketch_sums = 48;
inline constexpr Index max_sketched_functions = 40; ///< With as many functions as sums, every model would look nested.

/// Enough rows to show a level that one row in a thousand has, at little cost beside a fit.
inline constexpr Index max_sketched_rows = 4096;

/// The columns of a sketch that follow those of the covariate functions.
enum class Sketched { offset, location, response };
inline constexpr Index other_sketched_columns = 3;

inline Index count_covariate_functions(const Design& design) {
  Index count = 0;
  for (const DesignTerm& term : design.terms) count += term.b.size;
  return count;
}

inline Vector sketch_of(const Matrix& sketch, Sketched column) {
  return sketch.col(sketch.cols() - other_sketched_columns + static_cast<Index>(column));
}

/// A column for each function b(x) of each term, with its sums over groups of rows that depend only on the rows'
/// positions. A linear relation between the functions of two models of the same rows holds between these sums too,
/// whatever the columns are called. The columns of `Sketched` follow. The result is empty if the model is too large, or
/// the rows too few to be summed.
inline Matrix sketch_columns(const Design& design, const Dataset& data) {
  const Index functions = count_covariate_functions(design);
  const Index count = std::min(data.y.size(), max_sketched_rows);
  const Index sums = std::min(sketch_sums, count / 3);
  if (functions > std::min(max_sketched_functions, sums - 2) || !data.workers.communicator->is_alone()) return {};
  std::vector<Index> chosen;
  for (Index i = 0; i < count; ++i)
    if (const Index row = i * data.y.size() / count; data.y.counts(row)) chosen.push_back(row);
  const Index total = std::ssize(chosen);
  if (total < 2 * sums) return {};
  Matrix sketch = Matrix::Zero(sums, functions + other_sketched_columns);
  Panel values;
  Panel scratch;
  values.reserve(sketch.cols());
  Lane factors; // The factors are unequal, or a balanced design would give every sum the same value.
  for (Index i = 0; i < batch_rows; ++i) factors[i] = static_cast<double>(1 + i * i % 11);
  const Index sums_per_batch = std::max<Index>(batch_rows / ((total + sums - 1) / sums), 1);
  for (Index sum = 0; sum < sums; sum += sums_per_batch) {
    const auto first_row = [&](Index s) { return std::min(s, sums) * total / sums; };
    const Index begin = first_row(sum);
    RowList rows;
    rows.assign(0, chosen.data() + begin, first_row(sum + sums_per_batch) - begin);
    for (Index t = 0, first = 0; t < std::ssize(design.terms); first += design.terms[t++].b.size) {
      const DesignTerm& term = design.terms[t];
      const Block whole{.term = t, .products = {0, std::ssize(term.products)}, .functions = {0, term.b.size}};
      data.x.evaluate(design, whole, rows, values[first], scratch);
      for (Index k = 0; k < term.b.size; ++k) // Back to the original scale.
        standardise_lane(rows.padded, values[first + k], -term.b.centre[k] * term.b.factor[k], 1 / term.b.factor[k]);
    }
    const auto lane = [&](Sketched column) { return values[functions + static_cast<Index>(column)]; };
    data.x.evaluate_offset(design, rows, lane(Sketched::offset));
    data.x.evaluate_location(design, rows, lane(Sketched::location));
    for (Index i = 0; i < rows.count; ++i) {
      const auto [lower, upper] = data.y.given(rows[i]);
      lane(Sketched::response)[i] = std::isfinite(upper) ? upper : std::isfinite(lower) ? lower : 0;
    }
    for (Index s = sum; s < std::min(sum + sums_per_batch, sums); ++s)
      for (Index c = 0; c < sketch.cols(); ++c)
        sketch(s, c) = dot(values[c] + first_row(s) - begin, factors.data() + first_row(s) - begin,
                           first_row(s + 1) - first_row(s));
  }
  return std::isfinite(dot(sketch.data(), sketch.data(), sketch.size())) ? sketch : Matrix();
}

} // namespace mlt::detail
