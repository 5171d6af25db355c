/// \file
/// The covariate functions of single rows, for predictions.
#pragma once

#include <mlt/core/parallel.hpp>
#include <mlt/design/covariate_reader.hpp>

namespace mlt::detail {

/// All that h needs to know of one row's covariates.
struct Case {
  std::vector<std::vector<double>> functions; ///< The standardised b(x), by term.
  double offset = 0;                          ///< It is added to h.
  double location = 0;                        ///< It is subtracted from g(y).
  Index worker = 0;                           ///< Which of the threads has it.
};

/// A term's a(y) at a point of the bases, or its derivative. It is 1 for a term without a basis.
inline SparseRow response_functions(const DesignTerm& term, const Case& x, double point, bool of_slope) {
  if (!term.basis) return {{0, of_slope ? 0.0 : 1.0}};
  if (of_slope) return derivatives_at(*term.basis, point);
  SparseRow values = values_at(*term.basis, point);
  if (term.role == Role::response) add_multiple(values, -x.location, {{term.a.size - 1, 1.0}});
  return values;
}

/// Calls `use(row, case)` for each of `count` rows, which it checks. Rows for which `wanted` is false are passed over.
inline void for_each_case(const Design& design, const Covariates& x, Index count, int threads,
                          FunctionRef<bool(Index)> wanted, FunctionRef<void(Index, const Case&)> use) {
  const CovariateReader reader(design, x, count);
  parallel_for((count + batch_rows - 1) / batch_rows, threads, [&](Index batch, Index worker) {
    std::vector<Index> chosen;
    for (Index row = batch * batch_rows; row < std::min(count, (batch + 1) * batch_rows); ++row) {
      if (!wanted(row)) continue;
      reader.check(design, row);
      chosen.push_back(row);
    }
    if (chosen.empty()) return;
    RowList rows;
    rows.assign(chosen);
    std::vector<Panel> functions(design.terms.size(), Panel{});
    Panel scratch;
    Case one;
    one.worker = worker;
    for (Index t = 0; t < std::ssize(design.terms); ++t) {
      functions[t].reserve(design.terms[t].b.size);
      reader.evaluate(design, t, rows, functions[t][0], scratch);
      one.functions.push_back(std::vector<double>(design.terms[t].b.size, 0.0));
    }
    Lane offset;
    Lane location;
    reader.evaluate_offset(design, rows, offset.data());
    reader.evaluate_location(design, rows, location.data());
    for (Index i = 0; i < rows.count; ++i) {
      for (Index t = 0; t < std::ssize(design.terms); ++t)
        for (Index k = 0; k < design.terms[t].b.size; ++k) one.functions[t][k] = functions[t][k][i];
      one.offset = offset[i];
      one.location = location[i];
      use(rows[i], one);
    }
  });
}

inline bool every_row(Index /*row*/) { return true; }

inline Case case_of(const Design& design, const Row& row) {
  Case result;
  for_each_case(design, row.covariates(), 1, 1, &every_row, [&](Index /*row*/, const Case& one) { result = one; });
  return result;
}

} // namespace mlt::detail
