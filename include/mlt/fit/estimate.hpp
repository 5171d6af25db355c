/// \file
/// A number with its uncertainty.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/special.hpp>
#include <mlt/design/settings.hpp>

#include <array>
#include <optional>
#include <tuple>

namespace mlt {

/// Where a fit's standard errors come from.
enum class CovarianceKind {
  observed,     ///< The inverse of the observed information, with any automatic penalties added.
  sandwich,     ///< HC0: robust to a wrong model.
  clustered,    ///< Robust also to dependence within clusters.
  none,         ///< The fit has a penalty that was given, and the usual errors do not apply.
  design_based, ///< The sandwich of a sample that was drawn with unequal probabilities.
};

/// An estimate. The optional parts are empty where the data do not determine them, and under a given penalty.
struct Estimate {
  std::string name; ///< What is estimated.
  double value = 0; ///< The estimate.
  std::optional<double>
      standard_error{}; ///< The standard error: 0 for a fixed coefficient, and nothing if it is not determined.
  std::optional<Interval> interval{}; ///< The confidence interval.
  std::optional<double> statistic{};  ///< The value over its standard error, where 0 is a natural null.
  std::optional<double> p_value{};    ///< Two-sided, for that statistic.
  /// Set if the interval and the test use Student's t, as under least squares and REML.
  std::optional<double> degrees_of_freedom{};

  /// \cond
  // A structured binding takes the first six members.
  template <std::size_t Place>
  auto& get() & {
    return std::get<Place>(std::tie(name, value, standard_error, interval, statistic, p_value));
  }
  template <std::size_t Place>
  const auto& get() const& {
    return const_cast<Estimate&>(*this).get<Place>();
  }
  template <std::size_t Place>
  auto&& get() && {
    return std::move(get<Place>());
  }
  /// \endcond
};

namespace detail {

/// The distribution of a standardised estimate: normal, or Student's.
struct Reference {
  const StudentFunctions* student = nullptr;
  double degrees = infinity;

  friend bool operator==(const Reference&, const Reference&) = default;

  double critical_value(double level) const {
    check_level(level);
    return upper_quantile((1 - level) / 2);
  }

  double upper_quantile(double q) const {
    return student != nullptr ? student->upper_quantile(q, degrees) : -normal_quantile(q);
  }

  double p_value(double statistic) const {
    return 2 * (student != nullptr ? student->survival(std::abs(statistic), degrees)
                                   : normal_survival(std::abs(statistic)));
  }
};

/// Limits for a value that has only so much `room` below and above it, perhaps ∞. They are made for the logarithm of
/// the ratio of those two, and `reach` is the critical value times the standard error.
inline Interval limits_within(double value, std::array<double, 2> room, double reach) {
  const auto [below, above] = room;
  if (reach == infinity)
    return {below < infinity ? value - below : -infinity, above < infinity ? value + above : infinity};
  if (!(below > 0 && above > 0)) return {value, value};
  const double way = reach / below + reach / above;
  if (way == 0) return {value - reach, value + reach};
  const auto moved = [&](double ahead, double behind) {
    return -std::expm1(-way) / (1 / ahead + std::exp(-way) / behind);
  };
  return {value - std::min(moved(below, above), below), value + std::min(moved(above, below), above)};
}

inline Estimate wald_estimate(std::string name, double value, std::optional<double> error, double critical,
                              const Reference& reference = {}) {
  Estimate result{std::move(name), value, error};
  if (!error) return result;
  result.interval = {value - critical * *error, value + critical * *error};
  if (*error == 0) return result;
  if (reference.student != nullptr) result.degrees_of_freedom = reference.degrees;
  result.statistic = value / *error;
  result.p_value = reference.p_value(value / *error);
  return result;
}

inline Estimate wald_estimate(std::string name, double value, std::optional<double> error, const Reference& reference,
                              double level) {
  return wald_estimate(std::move(name), value, error, reference.critical_value(level), reference);
}

} // namespace detail
} // namespace mlt

/// \cond
template <>
struct std::tuple_size<mlt::Estimate> : std::integral_constant<std::size_t, 6> {};

template <std::size_t Place>
struct std::tuple_element<Place, mlt::Estimate> {
  using type = std::remove_reference_t<decltype(std::declval<mlt::Estimate&>().get<Place>())>;
};
/// \endcond
