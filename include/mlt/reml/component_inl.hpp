/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/fit/estimation/maximiser.hpp>
#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/model/student.hpp>
#include <mlt/reml/component.hpp>
#include <mlt/reml/restricted_likelihood.hpp>
#include <mlt/reml/satterthwaite.hpp>

namespace mlt::detail {

/// In the normal model, the expected information between the fixed effects and the variances is 0. This sets the
/// observed one to that, and keeps the covariance of all other coefficients as it is. The fixed effects then have the
/// standard errors of generalised least squares.
template <class Columns>
void separate_variances(const Design& design, const Columns& whitened, Arrowhead& information) {
  const Pattern& pattern = information.pattern();
  std::vector<Vector> columns;
  for (Index k = design.extra.begin; k < design.extra.end; ++k) {
    const Vector column = information.times(Vector::Unit(design.size, k));
    columns.emplace_back(column - information.times(whitened * (whitened.transpose() * column)));
  }
  for (Index k = design.extra.begin; k < design.extra.end; ++k)
    for (Index j = 0; j < design.size; ++j)
      information.at(pattern.slot(k), pattern.slot(j)) = columns[k - design.extra.begin][j];
}

/// The columns of each product that has fixed effects, in an order that does not depend on how the model was written.
inline std::vector<Names> columns_with_fixed_effects(const Design& design) {
  std::vector<Names> result;
  for (const DesignTerm& term : design.terms) {
    for (const Product& product : term.products) {
      if (term.role > Role::shift) continue;
      for (Names& columns = result.emplace_back(); const Atom& atom : product)
        columns.insert(std::ranges::upper_bound(columns, atom.column), atom.column);
    }
  }
  std::ranges::sort(result);
  return result;
}

template <class Real>
void Reml<Real>::lay_out(Design& design) {
  if (!is_mixed(design))
    refuse({"reml() estimates the variances of random effects, but the model has none. Leave it out: the summary of a "
            "linear model has the unbiased variance already"});
  if (design.settings.penalty.lambda > 0)
    refuse({"reml() gives the shift a flat prior, so it cannot be combined with a lasso or ridge penalty"});
}

template <class Real>
std::shared_ptr<Adjustment> Reml<Real>::adjustment(const Design& design, const Dataset& data) const {
  constexpr std::size_t most_effects = 1000; // Each expansion takes a product with the Hessian for each.
  if (const std::size_t count = fixed_effects_of(design).size(); count > most_effects)
    refuse({"reml() is limited to ", most_effects, " fixed effects and strata, and the model has ", count});
  return std::make_shared<RestrictedLikelihood<Real>>(design, data);
}

template <class Real>
void Reml<Real>::finish(Engine& engine, const Optimum& optimum, const Design& fitted, Estimates& /*estimates*/,
                        FitRecord& record) const {
  auto& restricted = static_cast<RestrictedLikelihood<Real>&>(*engine.adjustment());
  if (!restricted.is_near(optimum.phi)) { // A restart has led elsewhere since.
    Evaluation at;
    engine.evaluate(optimum.phi, Derivatives::hessian, 1, at);
  }
  const std::optional<Expansion>& expansion = restricted.expansion();
  if (!expansion) refuse<Undetermined>({"the data do not determine all fixed effects, which reml() needs"});
  record.adjustment = restricted.value_at(optimum.phi);
  if (record.kind == CovarianceKind::none) return;
  record.findings.set(
      CovarianceSlopes{expansion->whitened, expansion->covariance_slopes, restricted.log_scale_gradient(optimum.phi)});
  if (restricted.depends_on_variances_alone()) separate_variances(fitted, expansion->whitened, record.information);
}

template <class Real>
void Reml<Real>::choose_reference(const FitState& state, std::span<const SparseRow> contrasts, const Matrix& covariance,
                                  Reference& reference) const {
  constexpr double most_degrees = 1e7; // Beyond this, Student's t is the normal distribution to six digits.
  const auto* const slopes = state.findings.find<CovarianceSlopes>();
  if (slopes == nullptr || contrasts.empty()) return;
  const Vector first = dense(contrasts[0], slopes->whitened.rows());
  const bool is_single = contrasts.size() == 1;
  if (is_single && (slopes->whitened.transpose() * first).isZero(1e-12 * first.norm()))
    return; // It is no fixed effect.
  const double degrees = is_single ? satterthwaite_degrees<Real>(*slopes, state.inverse(), first)
                                   : satterthwaite_degrees<Real>(*slopes, state.inverse(), contrasts, covariance);
  reference = {student_functions<Real>(), min(degrees, most_degrees)};
}

template <class Real>
void Reml<Real>::check_profile(const Design& design, Index coefficient) const {
  for (const SparseRow& direction : fixed_effects_of(design))
    if (std::ranges::count(direction, coefficient, &SparseEntry::index) > 0)
      refuse({"reml() integrates '", coefficient_names(design)[coefficient],
              "' out of the likelihood, so it has no profile. Use its t interval, or fit the model without reml()"});
}

template <class Real>
void Reml<Real>::check_test(NestedTest test, const Design& restricted, const Design& full) const {
  if (test == NestedTest::score)
    refuse({"a score test is not valid under REML: use mlt::wald_test, or fit both models without reml()"});
  if (restricted.components.find<Reml>() == nullptr || full.components.find<Reml>() == nullptr)
    refuse({"only one of the two fits is by REML, so their likelihoods cannot be compared"});
  if (columns_with_fixed_effects(restricted) != columns_with_fixed_effects(full) ||
      FixedSpace<Real>(restricted).size() != FixedSpace<Real>(full).size())
    refuse({"the two fits are by REML and have different fixed effects, so their likelihoods cannot be compared. Use "
            "the F tests of mlt::term_tests or mlt::wald_test, or fit both models without reml()"});
}

template <class Real>
void Reml<Real>::summarise(const Summariser& fit, Summary& /*summary*/, Notes& notes) const {
  notes.remark(
      text({"The fit is by REML",
            chooses_reference(*fit.parameters().design, fit.state()) ? ", with Satterthwaite's degrees of freedom" : "",
            ". Compare its likelihood, AIC and BIC only between models with the same fixed effects"}));
}

} // namespace mlt::detail
