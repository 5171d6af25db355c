/// \file
/// A model's log-likelihood on data, at any coefficients.
#pragma once

#include <mlt/design/resolve.hpp>
#include <mlt/design/restrictions.hpp>
#include <mlt/distribution/conditional_distribution.hpp>

namespace mlt {

/// The log-likelihood with its analytic derivatives, without any penalty. It views the data, which must outlive it.
/// Coefficients need not meet the constraints. Where they rule out a row, the value is −∞ and the derivatives throw.
class Likelihood {
public:
  /// \cond
  Likelihood(detail::Design open, const Response& y, const Covariates& x, int threads)
      : design_(std::make_shared<detail::Design>(std::move(open))), data_(detail::resolve(*design_, y, x, {threads})) {
    detail::lay_out(*design_);
  }
  /// \endcond

  /// The number of coefficients.
  Index size() const { return design_->size; }
  /// Their names.
  std::vector<std::string> names() const { return detail::coefficient_names(*design_); }

  /// The log-likelihood.
  double value(const Column& coefficients) const {
    const double result = evaluate(coefficients, detail::Derivatives::value).value;
    return std::isfinite(result) ? result : -infinity;
  }

  /// Its gradient.
  Vector score(const Column& coefficients) const {
    return evaluate(coefficients, detail::Derivatives::gradient).gradient;
  }

  /// Its second derivatives: minus the observed information.
  Matrix hessian(const Column& coefficients) const {
    check_dense();
    const detail::Skyline lower = evaluate(coefficients, detail::Derivatives::hessian).hessian;
    Matrix result(size(), size());
    for (Index j = 0; j < size(); ++j)
      for (Index i = 0; i < size(); ++i) result(i, j) = lower(i, j);
    return result;
  }

  /// The model's constraints. Of each set that holds over the region, it has the member with the least room at
  /// `coefficients`. So they are feasible exactly if they meet all of these.
  std::vector<LinearConstraint> constraints(const Column& coefficients) const {
    detail::check_coefficients(*design_, coefficients);
    detail::Constraints all = detail::all_constraints(*design_);
    for (const detail::ConstraintFamily& family : all.families)
      all.listed.push_back(family(detail::to_vector(coefficients)));
    return std::move(all.listed);
  }

  /// c(y, x), the functions that multiply the coefficients in h, with one row for each row of `x`. The y are points
  /// of the bases: for levels, their indices. A model with a scale or an estimated ρ has no such matrix.
  Matrix design_matrix(const Column& y, const Covariates& x = {}) const { return tabulate(y, x, false); }

  /// Their derivatives in y.
  Matrix derivative_matrix(const Column& y, const Covariates& x = {}) const { return tabulate(y, x, true); }

private:
  void check_dense() const {
    if (size() > max_coefficients)
      detail::refuse({"a dense matrix is limited to ", max_coefficients, " coefficients, and the model has ", size()});
  }

  detail::Evaluation evaluate(const Column& coefficients, detail::Derivatives wanted) const {
    detail::check_coefficients(*design_, coefficients);
    detail::Evaluation result;
    detail::Engine(*design_, data_).evaluate(detail::to_vector(coefficients), wanted, 1, result);
    if (wanted != detail::Derivatives::value && !std::isfinite(result.value))
      detail::refuse({"the 'coefficients' rule out a row, so the log-likelihood is -inf and has no derivatives"});
    return result;
  }

  Matrix tabulate(const Column& y, const Covariates& x, bool of_slope) const {
    const detail::Design& design = *design_;
    check_dense();
    if (design.find(detail::Role::scale) != nullptr || design.shape != detail::none)
      detail::refuse({"h is not linear in all coefficients of this model"});
    Matrix result(y.size(), size());
    std::fill_n(result.data(), result.size(), 0.0);
    detail::for_each_case(design, x, y.size(), 1, &detail::every_row, [&](Index row, const detail::Case& one) {
      const bool level = design.space.kind == detail::SampleSpace::Kind::levels;
      if (!(level ? y[row] >= 0 && y[row] < static_cast<double>(design.terms[0].a.size)
                  : y[row] > design.space.start && y[row] < infinity))
        detail::refuse({"'y', row ", row, ": the basis is not defined at ", y[row]});
      for (Index t = 0; t < std::ssize(design.terms); ++t) {
        const detail::DesignTerm& term = design.terms[t];
        const SparseRow a = detail::response_functions(term, one, y[row], of_slope);
        for (Index k = 0; k < term.b.size; ++k)
          for (const auto& [j, value] : a) result(row, term.index(j, k)) = value * one.functions[t][k];
      }
    });
    return result;
  }

  std::shared_ptr<detail::Design> design_;
  detail::Dataset data_;
};

} // namespace mlt
