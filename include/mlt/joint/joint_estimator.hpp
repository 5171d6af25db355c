/// \file
/// Newton's method applied to the joint likelihood.
#pragma once

#include <mlt/fit/estimation/penalty.hpp>
#include <mlt/fit/status.hpp>
#include <mlt/joint/joint_engine.hpp>
#include <mlt/joint/joint_state.hpp>
#include <mlt/optimize/newton.hpp>

namespace mlt::detail {

/// It starts from the separate fits, whose automatic penalties keep their weights. The rows must outlive it.
class JointEstimator {
public:
  JointEstimator(const JointRows& rows, const FitOptions& options)
      : rows_(rows), options_(options), engine_(rows, options.threads),
        mean_weight_(rows.counts.weight / static_cast<double>(rows.counts.informative())) {
    for (const Margin& margin : rows.margins) add_margin(margin);
  }

  /// Returns all inner coefficients, and fills in the record.
  Vector maximise(const std::vector<Fit>& separate, FitRecord& record) {
    Vector phi = filled(rows_.size);
    for (double* out = phi.data(); const Fit& own : separate)
      out = std::ranges::copy(parameters_of(own).inner, out).out;
    const auto loss = [&](const Vector& x, Derivatives wanted, Evaluation& out) { evaluate(x, wanted, out); };
    const auto proceed = [&](int iteration, double value, double gain) {
      return !options_.progress || options_.progress({iteration, -value * mean_weight_, gain * mean_weight_});
    };
    Evaluation at = start(phi);
    const auto count = static_cast<double>(rows_.counts.informative());
    Newton newton(loss, at.hessian.shared_pattern(), constraints_,
                  along(filled(penalty_.l1.size()), 1 / mean_weight_, penalty_.l1),
                  {.tolerance = 1e-14 * count, .max_iterations = options_.max_iterations, .proceed = proceed});
    NewtonResult result = newton.minimise(std::move(phi), std::move(at));
    record.convergence = check(result);
    record.rows = rows_.counts;
    record.active = std::move(result.active);
    Evaluation roughness;
    penalty_.add_to(result.x, Derivatives::value, 1, roughness);
    record.log_likelihood = roughness.value - result.at.value * mean_weight_;
    record.kind = is_given_ ? CovarianceKind::none : CovarianceKind::observed;
    multiply(result.at.hessian.entries().data(), mean_weight_, std::ssize(result.at.hessian.entries()));
    if (!is_given_) record.information = std::move(result.at.hessian);
    return std::move(result.x);
  }

private:
  void add_margin(const Margin& margin) {
    const auto moved = [&](SparseRow& row) {
      for (SparseEntry& entry : row) entry.index += margin.first;
    };
    const Constraints own = all_constraints(*margin.design);
    std::ranges::copy(shifted(own.listed, margin.first), std::back_inserter(constraints_.listed));
    for (const ConstraintFamily& family : own.families) {
      SumOfChoices sum = *family.target<SumOfChoices>();
      moved(sum.common);
      for (std::vector<SparseRow>& choice : sum.choices) std::ranges::for_each(choice, moved);
      constraints_.families.emplace_back(std::move(sum));
    }
    InnerPenalty penalty = with_estimated_penalties(inner_penalty(*margin.design, margin.data), *margin.design);
    is_given_ = is_given_ || penalty.is_given();
    if (penalty.l1.size() > 0 && penalty_.l1.size() == 0) penalty_.l1 = filled(rows_.size);
    if (penalty.l1.size() > 0) std::ranges::copy(penalty.l1, penalty_.l1.data() + margin.first);
    penalty.targets.resize(penalty.squares.size());
    std::ranges::for_each(penalty.squares, moved);
    std::ranges::copy(penalty.squares, std::back_inserter(penalty_.squares));
    std::ranges::copy(penalty.targets, std::back_inserter(penalty_.targets));
  }

  /// The loss per mean weight, so that the tolerances do not depend on the scale of the weights.
  void evaluate(const Vector& phi, Derivatives wanted, Evaluation& out) {
    engine_.evaluate(phi, wanted, -1 / mean_weight_, out);
    penalty_.add_to(phi, wanted, 1 / mean_weight_, out);
  }

  /// At independence, the score of a correlation is the sum of the products of two normal scores.
  Evaluation start(Vector& phi) {
    Evaluation at;
    evaluate(phi, Derivatives::gradient, at);
    if (!std::isfinite(at.value))
      refuse({"a separate fit puts an exact value at the very end of its distribution, where its normal score is "
              "infinite: use other errors"});
    double* const correlations = phi.data() + rows_.first_correlation();
    for (Index i = 0; i < rows_.pair_weights.size(); ++i)
      correlations[i] =
          std::clamp(-at.gradient[rows_.first_correlation() + i] * mean_weight_ / rows_.pair_weights[i], -0.99, 0.99);
    for (const double independent = at.value;; multiply(correlations, 0.8, rows_.pair_weights.size())) {
      evaluate(phi, Derivatives::hessian, at);
      if (at.value <= independent + at.noise) return at;
    }
  }

  /// A correlation on which the likelihood has ceased to depend, as it does once an empty cell of a table has no
  /// probability left. Or else the one that is nearest to ±1, if the likelihood is as high right next to that.
  std::optional<Index> find_divergence(const NewtonResult& result) {
    constexpr double least_curvature = 1e-6; // Below it, a correlation's standard error would exceed 1000.
    for (Index j = rows_.first_correlation(); j < rows_.size; ++j)
      if (abs(result.at.hessian(j, j)) < least_curvature && result.x[j] != 0) return j;
    const auto correlations = std::span(result.x.data(), rows_.size).subspan(rows_.first_correlation());
    const Index j =
        rows_.first_correlation() +
        (std::ranges::max_element(correlations, {}, [](double r) { return abs(r); }) - correlations.begin());
    if (abs(result.x[j]) < 0.9) return std::nullopt;
    Vector further = result.x;
    further[j] = std::lerp(further[j], std::copysign(1.0, further[j]), 0.9);
    Evaluation there;
    evaluate(further, Derivatives::value, there);
    return 1 - abs(result.x[j]) < 1e-8 || there.value <= result.at.value + result.at.noise + 1e-9 ? std::optional(j)
                                                                                                  : std::nullopt;
  }

  Convergence check(const NewtonResult& result) {
    using Stop = NewtonResult::Stop;
    Convergence verdict{Status::converged, result.iterations, std::ssize(result.active),
                        result.residual / static_cast<double>(rows_.counts.informative())};
    const auto fail = [&](Status status, std::initializer_list<Fragment> message) {
      verdict.status = status, verdict.message = text(message);
      return verdict;
    };
    if (result.stop == Stop::cancelled)
      return fail(Status::cancelled, {"the fit was cancelled by its progress callback"});
    if (const std::optional<Index> j = find_divergence(result)) {
      for (Index b = 0; b < rows_.count(); ++b)
        for (Index a = 0; a < b; ++a)
          if (rows_.first_correlation() + pair_place(rows_.count(), a, b) == *j)
            verdict.runaways = {text({"cor(", rows_.margins[a].name, ", ", rows_.margins[b].name, ")"})};
      return fail(Status::no_finite_maximum,
                  {"no finite maximum: the likelihood keeps rising as ", quoted_list(verdict.runaways), " tends to ",
                   std::copysign(1.0, result.x[*j]),
                   ". One response determines the other, or their table has an empty corner"});
    }
    if (CorrelationFactor(rows_.count(), result.x.data() + rows_.first_correlation()).log_determinant() < -12 &&
        result.stop != Stop::converged)
      return fail(Status::no_finite_maximum,
                  {"no finite maximum: the likelihood keeps rising as the correlation matrix becomes singular. "
                   "One response is a function of the others, or too few rows have them all"});
    if (result.stop == Stop::converged && verdict.kkt_residual < 1e-3) return verdict;
    return fail(Status::not_converged,
                {"the joint fit did not converge: ",
                 result.stop == Stop::iteration_limit ? "it reached 'max_iterations'" : "no step made progress",
                 " after ", result.iterations, " iterations, with a KKT residual of ", to_text(verdict.kkt_residual, 2),
                 ". Try simpler margins"});
  }

  const JointRows& rows_;
  const FitOptions& options_;
  JointEngine engine_;
  double mean_weight_;
  Constraints constraints_;
  InnerPenalty penalty_;
  bool is_given_ = false;
};

} // namespace mlt::detail
