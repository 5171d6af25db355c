/// \file
/// What a fit estimates, and for whom it predicts. Neither is part of its design.
#pragma once

#include <mlt/core/attachments.hpp>
#include <mlt/core/linear_constraint.hpp>

namespace mlt::detail {

/// The smoothing parameters of the penalties that a fit estimates.
struct SmoothingParameters {
  std::vector<double> values{};          ///< One for each such penalty.
  std::vector<std::string_view> names{}; ///< The names of the same penalties. Those of automatic bases are empty.
  /// The factor by which the weights of the rows overstate the information that the penalties stand against.
  double dispersion = 1;

  /// The smoothing parameter of a penalty that a component added under this name.
  double operator[](std::string_view name) const { return values[std::ranges::find(names, name) - names.begin()]; }
};

/// What the data say about the latent variables that an integrator removed from the likelihood.
struct LatentEstimates {
  Vector values;
  std::vector<SparseRow> covariance; ///< Given φ. It has the lower entries of the variables that share a row.
  std::vector<SparseRow> slopes;     ///< The derivatives of the values by φ.
  Vector draws{};                    ///< One draw from their posterior, for the check of the fit. It is not saved.
};

/// The point estimates of a fit. Their covariance is in its `FitState`.
struct Estimates {
  Vector phi; ///< φ: the coefficients of the standardised functions.
  SmoothingParameters smoothing{};
  std::shared_ptr<const LatentEstimates> latent{}; ///< Null unless latent variables were estimated.
};

/// For whom predictions are, such as the whole population or one known group.
struct PredictionTarget {
  Attachments choices{}; ///< A component that offers a choice keeps it here, as a value of a type of its own.
};

} // namespace mlt::detail
