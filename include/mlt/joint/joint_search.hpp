/// \file
/// What the maximiser needs for a joint likelihood: constraints, penalties, a start, and a check for divergence.
#pragma once

#include <mlt/fit/estimation/maximiser.hpp>
#include <mlt/joint/joint_engine.hpp>
#include <mlt/joint/joint_state.hpp>

namespace mlt::detail {

/// The search starts from the separate fits, whose automatic penalties keep their smoothing parameters. The rows must
/// outlive it.
class JointSearch {
public:
  JointSearch(const JointRows& rows, const FitOptions& options)
      : rows_(rows), engine_(rows, options.threads), maximiser_({}, {}, rows.counts, solo(), options) {
    maximiser_.max_residual =
        1e-3; // Steps also die away next to a singular correlation matrix, but the score does not.
    maximiser_.advice = "Try simpler margins";
    for (const Margin& margin : rows.margins) add_margin(margin);
  }

  /// The penalties of all margins.
  const StandardisedPenalty& penalty() const { return maximiser_.penalty; }

  /// Whether the user gave some margin a penalty, which leaves the fit without standard errors.
  bool has_given_penalty() const { return is_given_; }

  Optimum run(const std::vector<Fit>& separate) {
    Vector phi = filled(rows_.size);
    for (double* out = phi.data(); const Fit& own : separate) out = std::ranges::copy(parameters_of(own).phi, out).out;
    const auto loss = maximiser_.loss_of(engine_);
    Evaluation at = start(loss, phi);
    std::optional<NewtonResult> result =
        maximiser_.descend(loss, {}, std::move(phi), std::move(at), maximiser_.full_search());
    if (!result)
      refuse({"the separate fits of the responses give no starting point at which the joint likelihood is positive"});
    Convergence verdict = maximiser_.verdict_on(*result, find_divergence(loss, *result));
    return maximiser_.optimum_of(std::move(*result), std::move(verdict));
  }

private:
  void add_margin(const Margin& margin) {
    const auto moved = [&](SparseRow& row) {
      for (SparseEntry& entry : row) entry.index += margin.first;
    };
    const Constraints own = all_constraints(*margin.design);
    std::ranges::copy(shifted(own.listed, margin.first), std::back_inserter(maximiser_.constraints.listed));
    for (const ConstraintFamily& family : own.families) {
      SumOfChoices sum = *family.target<SumOfChoices>();
      moved(sum.common);
      for (std::vector<SparseRow>& choice : sum.choices) std::ranges::for_each(choice, moved);
      maximiser_.constraints.families.emplace_back(std::move(sum));
    }
    StandardisedPenalty penalty =
        with_estimated_penalties(given_penalty(*margin.design, margin.data), *margin.design, margin.smoothing);
    is_given_ = is_given_ || penalty.is_given();
    if (penalty.l1.size() > 0 && maximiser_.penalty.l1.size() == 0) maximiser_.penalty.l1 = filled(rows_.size);
    if (penalty.l1.size() > 0) std::ranges::copy(penalty.l1, maximiser_.penalty.l1.data() + margin.first);
    penalty.targets.resize(penalty.squares.size());
    std::ranges::for_each(penalty.squares, moved);
    std::ranges::copy(penalty.squares, std::back_inserter(maximiser_.penalty.squares));
    std::ranges::copy(penalty.targets, std::back_inserter(maximiser_.penalty.targets));
  }

  /// At independence, the score of a correlation is the sum of the products of two normal scores.
  Evaluation start(Objective loss, Vector& phi) const {
    Evaluation at;
    loss(phi, Derivatives::gradient, at);
    if (!std::isfinite(at.value))
      refuse({"a separate fit puts an exact value at the very end of its distribution, where its normal score is "
              "infinite: use other errors"});
    double* const correlations = phi.data() + rows_.first_correlation();
    for (Index i = 0; i < rows_.pair_weights.size(); ++i)
      correlations[i] = std::clamp(
          -at.gradient[rows_.first_correlation() + i] * maximiser_.mean_weight() / rows_.pair_weights[i], -0.99, 0.99);
    for (const double independent = at.value;; multiply(correlations, 0.8, rows_.pair_weights.size())) {
      loss(phi, Derivatives::hessian, at);
      if (at.value <= independent + at.noise) return at;
    }
  }

  /// A correlation on which the likelihood has ceased to depend, as it does once an empty cell of a table has no
  /// probability left. Or else the one that is nearest to ±1, if the likelihood is as high right next to that.
  std::optional<Index> diverging_correlation(Objective loss, const NewtonResult& result) const {
    constexpr double least_curvature = 1e-6; // Below it, a correlation's standard error would exceed 1000.
    for (Index j = rows_.first_correlation(); j < rows_.size; ++j)
      if (abs(result.at.hessian(j, j)) < least_curvature && result.x[j] != 0) return j;
    const auto correlations = std::span(result.x.data(), rows_.size).subspan(rows_.first_correlation());
    const Index j =
        rows_.first_correlation() +
        (std::ranges::max_element(correlations, {}, [](double r) { return abs(r); }) - correlations.begin());
    if (abs(result.x[j]) < 0.9) return std::nullopt;
    constexpr double at_bound = 1e-8; // Closer to ±1, the determinant 1 − r² has lost half its digits.
    constexpr double no_loss = 1e-9;  // A smaller fall in the likelihood could be rounding error.
    Vector further = result.x;
    further[j] = std::lerp(further[j], std::copysign(1.0, further[j]), 0.9);
    Evaluation there;
    loss(further, Derivatives::value, there);
    return 1 - abs(result.x[j]) < at_bound || there.value <= result.at.value + result.at.noise + no_loss
               ? std::optional(j)
               : std::nullopt;
  }

  std::optional<Divergence> find_divergence(Objective loss, const NewtonResult& result) const {
    constexpr double singular_log_determinant = -12; // Some response is then known from the others to within 0.3%.
    if (!is_exhausted(result)) return std::nullopt;
    if (const std::optional<Index> j = diverging_correlation(loss, result)) {
      Names name;
      for (Index b = 0; b < rows_.count(); ++b)
        for (Index a = 0; a < b; ++a)
          if (rows_.first_correlation() + pair_place(rows_.count(), a, b) == *j)
            name = {text({"cor(", rows_.margins[a].name, ", ", rows_.margins[b].name, ")"})};
      return Divergence{name, text({quoted_list(name), " tends to ", std::copysign(1.0, result.x[*j]),
                                    ". One response determines the other, or their table has an empty corner"})};
    }
    const CorrelationFactor factor(rows_.count(), result.x.data() + rows_.first_correlation());
    if (result.stop == NewtonResult::Stop::converged || factor.log_determinant() >= singular_log_determinant)
      return std::nullopt;
    return Divergence{
        {},
        "the correlation matrix becomes singular. One response is a function of the others, or too few rows "
        "have them all"};
  }

  const JointRows& rows_;
  JointEngine engine_;
  Maximiser maximiser_;
  bool is_given_ = false;
};

} // namespace mlt::detail
