/// \file
/// The choices of a model beside its error distribution and its terms.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/types.hpp>
#include <mlt/design/contrast.hpp>

#include <optional>

namespace mlt {

/// How the shift b(x)ᵀβ enters h.
enum class Sign {
  minus, ///< h(y) − b(x)ᵀβ: a larger β means a larger Y.
  plus,  ///< h(y) + b(x)ᵀβ: a larger β means a larger hazard, and so a smaller Y.
};

/// Where a term a(y) ⊗ b(x) is kept from decreasing in y. Both agree if b is one set of indicators or Bernstein
/// functions.
enum class Monotone {
  over_region,       ///< At every x in the product of the observed ranges and levels.
  for_each_function, ///< The constraints of a hold for each function of b. That is enough where b ≥ 0.
};

/// λ Σ wⱼ (α |βⱼ| + (1 − α) βⱼ² / 2) over the shift coefficients, subtracted from the log-likelihood.
struct Penalty {
  double lambda = 0;             ///< λ. The log-likelihood is a sum over the rows, not a mean.
  double lasso_share = 1;        ///< α: 1 for the lasso, 0 for ridge.
  std::vector<double> weights{}; ///< wⱼ for each shift coefficient, or nothing for all 1. A weight of 0 exempts it.
  bool standardise = false;      ///< Whether βⱼ is first multiplied by the standard deviation of its column.
};

/// λ Σ |βⱼ|
inline Penalty lasso(double lambda) { return {lambda, 1}; }
/// λ Σ βⱼ² / 2
inline Penalty ridge(double lambda) { return {lambda, 0}; }
/// A mixture of the two.
inline Penalty elastic_net(double lambda, double lasso_share) { return {lambda, lasso_share}; }

/// The weights with which `pooled_strata` draws baselines together. With mᵢ the mean of the coefficients of stratum i,
/// and dᵢ those less mᵢ, the log-likelihood loses ½ level Σ (mᵢ − m̄)² + ½ shape Σ |dᵢ − d̄|². One that is left out is
/// estimated.
struct Shrinkage {
  std::optional<double> level{}; ///< One over the variance of the strata's levels.
  std::optional<double> shape{}; ///< One over the variance of the strata's shapes, in each direction.
  /// Whether the two coefficients of a line, which have unlike units, give way to its values at the ends of the data.
  /// They always do if no weight is given.
  bool at_ends = false;
};

namespace detail {

inline void check_penalty(const Penalty& penalty) {
  if (!(penalty.lambda >= 0 && penalty.lambda < infinity))
    refuse({"the penalty's 'lambda' is ", penalty.lambda, ": it must be finite and at least 0"});
  check_probability("lasso_share", penalty.lasso_share);
  for (std::size_t j = 0; j < penalty.weights.size(); ++j)
    if (!(penalty.weights[j] >= 0 && penalty.weights[j] < infinity))
      refuse({"the penalty's 'weights', entry ", j, ": ", penalty.weights[j], " is not finite and at least 0"});
}

/// Student's t, behind pointers so that only programs with a linear model pay for compiling it.
struct StudentFunctions {
  double (*survival)(double t, double degrees);
  double (*upper_quantile)(double q, double degrees);
  double (*ratio_survival)(double f, double numerator, double degrees); ///< The survivor function of Fisher's F.
};

/// The classical kind of model that a named model is. A summary has the customary form of that kind.
enum class ModelForm {
  general,
  location_scale, ///< Effects and effect offsets are in units of g(y), and the slope of h is 1 / σ.
  binary,         ///< The response has two levels, and the intercept has the sign of the shift.
};

/// The words and the reference distribution of a summary. Nothing in it changes a fit.
struct Presentation {
  std::string title = "Transformation model";
  std::string ratio{};                       ///< What exp(β) is called, if anything.
  const StudentFunctions* student = nullptr; ///< Set where least squares applies if all rows are exact.
  /// The coefficients that restrictions hold at 0 only to take their columns out of the model, as `0 +` does in a
  /// formula. A summary leaves them out.
  std::vector<std::string> omitted{};
  std::string errors{}; ///< What to call the error distribution, if not by its name.
};

/// The settings that a named model makes.
struct Conventions {
  Sign sign = Sign::minus;
  Presentation presentation;
  ModelForm form = ModelForm::general;
};

/// Where the log axis of a flexible baseline starts if every row enters late.
enum class Origin {
  as_given,      ///< At 0, unless the data choose the axis.
  default_basis, ///< At 0, or at the first entry if the fit would otherwise fail.
  first_entry,
};

struct Settings {
  Sign sign = Sign::minus;
  Monotone monotone = Monotone::over_region;
  bool counts = false;
  std::vector<Restriction> restrictions{};
  Penalty penalty{};
  Presentation presentation{};
  Origin origin = Origin::as_given;
  ModelForm form = ModelForm::general;
};

} // namespace detail
} // namespace mlt
