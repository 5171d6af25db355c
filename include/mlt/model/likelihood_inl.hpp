/// \file
/// The definitions for `likelihood.hpp`.
#pragma once

#include <mlt/core/pool.hpp>
#include <mlt/design/resolve.hpp>
#include <mlt/design/restrictions.hpp>
#include <mlt/distribution/case.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/likelihood/engine.hpp>
#include <mlt/likelihood/point_gradient.hpp>
#include <mlt/model/likelihood.hpp>

namespace mlt {
namespace detail {

/// A design on its data, with an engine for each thread that has asked at once.
class LikelihoodState {
public:
  Design design;

  LikelihoodState(ModelSpec spec, const Response& y, const Covariates& x, int threads)
      : design(std::move(spec)), data_(resolve(design, y, x, {threads})) {
    lay_out(design);
  }

  Evaluation evaluate(const Column& coefficients, Derivatives wanted) {
    check_coefficients(design, coefficients);
    Evaluation result;
    engines_.lend([&](Engine& engine) { engine.evaluate(to_vector(coefficients), wanted, 1, result); }, design, data_);
    return result;
  }

  Evaluation differentiate(const Column& coefficients, Derivatives wanted) {
    Evaluation result = evaluate(coefficients, wanted);
    if (!std::isfinite(result.value))
      refuse({"the 'coefficients' rule out a row, so the log-likelihood is -inf and has no derivatives"});
    return result;
  }

private:
  Dataset data_;
  Pool<Engine> engines_;
};

} // namespace detail

MLT_INLINE Likelihood::Likelihood(detail::ModelSpec spec, const Response& y, const Covariates& x, int threads)
    : state_(std::make_shared<detail::LikelihoodState>(std::move(spec), y, x, threads)) {}

MLT_INLINE Index Likelihood::size() const { return state_->design.size; }

MLT_INLINE std::vector<std::string> Likelihood::names() const { return detail::coefficient_names(state_->design); }

MLT_INLINE double Likelihood::value(const Column& coefficients) const {
  const double result = state_->evaluate(coefficients, detail::Derivatives::value).value;
  return std::isfinite(result) ? result : -infinity;
}

MLT_INLINE Vector Likelihood::score(const Column& coefficients) const {
  return state_->differentiate(coefficients, detail::Derivatives::gradient).gradient;
}

MLT_INLINE ValueAndScore Likelihood::value_and_score(const Column& coefficients) const {
  detail::Evaluation at = state_->evaluate(coefficients, detail::Derivatives::gradient);
  return std::isfinite(at.value) ? ValueAndScore{at.value, std::move(at.gradient)} : ValueAndScore{-infinity, {}};
}

MLT_INLINE Matrix Likelihood::hessian(const Column& coefficients) const {
  check_dense();
  const detail::Arrowhead lower = state_->differentiate(coefficients, detail::Derivatives::hessian).hessian;
  Matrix result(size(), size());
  for (Index j = 0; j < size(); ++j) {
    Vector column(size());
    for (Index i = 0; i < size(); ++i) column[i] = lower(i, j);
    lower.unstored.add_product(Vector::Unit(size(), j), column);
    result.col(j) = column;
  }
  return result;
}

MLT_INLINE std::vector<LinearConstraint> Likelihood::constraints(const Column& coefficients) const {
  detail::check_coefficients(state_->design, coefficients);
  detail::Constraints all = detail::all_constraints(state_->design);
  for (const detail::ConstraintFamily& family : all.families)
    all.listed.push_back(family(detail::to_vector(coefficients)));
  return std::move(all.listed);
}

MLT_INLINE void Likelihood::check_dense() const {
  if (size() > max_coefficients)
    detail::refuse({"a dense matrix is limited to ", max_coefficients, " coefficients, and the model has ", size()});
}

MLT_INLINE Matrix Likelihood::tabulate(const Column& y, const Covariates& x, bool of_slope) const {
  const detail::Design& design = state_->design;
  check_dense();
  if (!design.is_linear()) detail::refuse({"h is not linear in all coefficients of this model"});
  Matrix result(y.size(), size());
  std::fill_n(result.data(), result.size(), 0.0);
  detail::PointGradient gradient(design, detail::filled(size()));
  detail::for_each_case(design, {}, x, y.size(), 1, &detail::every_row, [&](Index row, const detail::Case& one) {
    const bool level = design.space.kind == detail::SampleSpace::Kind::levels;
    if (!(level ? y[row] >= 0 && y[row] < static_cast<double>(design.terms[0].a.size)
                : y[row] > design.space.start && y[row] < infinity))
      detail::refuse({"'y', row ", row, ": the basis is not defined at ", y[row]});
    gradient(*one.reader, row, y[row], of_slope, [&](Index j, double value) { result(row, j) += value; });
  });
  return result;
}

} // namespace mlt
