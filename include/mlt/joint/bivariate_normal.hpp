/// \file
/// Probabilities of a standard normal pair, in logarithms and with their derivatives.
#pragma once

#include <mlt/core/quadrature.hpp>
#include <mlt/core/root.hpp>
#include <mlt/error/normal.hpp>

#include <boost/math/quadrature/gauss.hpp>

namespace mlt::detail {

/// log P(lower < Z ≤ upper), from the nearer tail.
inline double log_normal_between(Interval ends) {
  if (ends.lower > -ends.upper) ends = {-ends.upper, -ends.lower};
  if (!(ends.lower < ends.upper)) return -infinity;
  const double larger = ends.upper == infinity ? 0 : Normal::log_cdf(ends.upper).value;
  return ends.lower == -infinity ? larger : log_difference(larger, Normal::log_cdf(ends.lower).value);
}

/// Φ⁻¹(eᵃ), also where that underflows.
inline double normal_quantile_of_log(double a) {
  if (a > -700 || a == -infinity) return normal_quantile(exp(a));
  double z = -std::sqrt(-2 * a);
  for (int step = 0; step < 5; ++step) z -= (Normal::log_cdf(z).value - a) / Normal::log_cdf(z).first;
  return z;
}

/// The ends of the second of a pair, standardised given the value of the first.
inline Interval given_first(Interval second, double first, double r) {
  const double q = std::sqrt((1 - r) * (1 + r));
  return {(second.lower - r * first) / q, (second.upper - r * first) / q};
}

/// A logarithm with its derivatives by the lower and upper end of the first of a pair, those of the second, and r.
struct PairTerms {
  static constexpr std::size_t of_r = 4;

  double value = 0;
  std::array<double, 5> first{};
  std::array<std::array<double, 5>, 5> second{};

  void add_second(std::size_t a, std::size_t b, double term) {
    second[a][b] += term;
    if (a != b) second[b][a] += term;
  }

  /// From those of the probability over itself to those of its logarithm.
  void take_logarithm() {
    for (std::size_t a = 0; a < 5; ++a)
      for (std::size_t b = 0; b < 5; ++b) second[a][b] -= first[a] * first[b];
  }
};

/// log P(second | the first is s). The derivatives by s are those by the first's lower end.
inline PairTerms conditional_terms(double s, Interval second, double r) {
  const double q = std::sqrt((1 - r) * (1 + r));
  const Interval ends = given_first(second, s, r);
  PairTerms terms{log_normal_between(ends)};
  for (const std::size_t e : {2U, 3U}) {
    const double end = e == 2 ? second.lower : second.upper;
    const double t = e == 2 ? ends.lower : ends.upper;
    if (std::isinf(end)) continue;
    const double ratio = (e == 2 ? -1 : 1) * exp(Normal::log_density(t).value - terms.value);
    std::array<double, 5> slopes{-r / q, 0, 0, 0, (r * end - s) / (q * q * q)};
    slopes[e] = 1 / q;
    for (std::size_t a = 0; a < 5; ++a) {
      terms.first[a] += ratio * slopes[a];
      for (std::size_t b = 0; b < 5; ++b) terms.second[a][b] -= ratio * t * slopes[a] * slopes[b];
    }
    terms.add_second(e, PairTerms::of_r, ratio * r / (q * q * q));
    terms.add_second(0, PairTerms::of_r, -ratio / (q * q * q));
    terms.add_second(PairTerms::of_r, PairTerms::of_r, ratio * (end / q + 3 * r * slopes[PairTerms::of_r]) / (q * q));
  }
  terms.take_logarithm();
  return terms;
}

/// With full relative precision, by integrating over the first outwards from the mode. The integrand is log-concave.
inline double log_rectangle_by_quadrature(Interval first, Interval second, double r) {
  const auto logarithm = [&](double s) {
    return Normal::log_density(s).value + log_normal_between(given_first(second, s, r));
  };
  const auto pull = [&](double s) {
    const PairTerms terms = conditional_terms(s, second, r);
    return Transformed{s - terms.first[0], max(1 - terms.second[0][0], 1)};
  };
  const double reach = 1 + abs(std::clamp(0.0, second.lower, second.upper));
  const double mode = std::clamp(solve_increasing(pull, 0, {-reach, reach}, 0, 1e-7), first.lower, first.upper);
  const double top = logarithm(mode);
  if (!std::isfinite(top)) return -infinity;
  const auto share = [&](double s) { return exp(logarithm(s) - top); };
  double total = 0;
  for (const double end : {first.lower, first.upper}) {
    double width = 4 / (abs(pull(mode).value) + 1 / std::sqrt((1 - r) * (1 + r)));
    for (double from = mode; from != end && share(from) > 1e-18; width *= 2) {
      const double to = end < mode ? max(from - width, end) : min(from + width, end);
      total += integrate(share, {min(from, to), max(from, to)}, 1e-10, 1e-13 * total).value;
      from = to;
    }
  }
  return top + log(total);
}

/// log P(first × second). A large probability is that under independence, plus the integral of its derivative by r
/// (Plackett 1954).
inline double log_rectangle(Interval first, Interval second, double r) {
  const double independent = log_normal_between(first) + log_normal_between(second);
  if (r == 0 || independent == -infinity) return independent;
  const auto slope = [&](double angle) {
    const double sine = std::sin(angle);
    double total = 0;
    for (const auto& [e, side] : {std::pair{first.lower, -1}, std::pair{first.upper, 1}})
      for (const auto& [f, other] : {std::pair{second.lower, -1}, std::pair{second.upper, 1}})
        if (std::isfinite(e + f))
          total += side * other * exp((2 * sine * e * f - e * e - f * f) / (2 * (1 - sine * sine)));
    return total / (2 * std::numbers::pi);
  };
  using Rule = boost::math::quadrature::gauss<double, 20, Policy>;
  const double angle = std::asin(r);
  const double probability = abs(r) > 0.9 ? 0 : exp(independent) + angle / 2 * Rule::integrate([&](double t) {
                                                                     return slope(angle * (1 + t) / 2);
                                                                   });
  return probability > 1e-5 ? log(probability) : log_rectangle_by_quadrature(first, second, r);
}

inline PairTerms rectangle_terms(Interval first, Interval second, double r) {
  PairTerms terms{log_rectangle(first, second, r)};
  const std::array ends{first.lower, first.upper, second.lower, second.upper};
  const double square = (1 - r) * (1 + r);
  for (std::size_t e = 0; e < 4; ++e) {
    if (std::isinf(ends[e])) continue;
    const double log_edge = Normal::log_density(ends[e]).value - terms.value;
    terms.first[e] =
        (e % 2 == 0 ? -1 : 1) * exp(log_edge + log_normal_between(given_first(e < 2 ? second : first, ends[e], r)));
    terms.add_second(e, e, -ends[e] * terms.first[e]);
    for (std::size_t f = 2; f < 4 && e < 2; ++f) {
      if (std::isinf(ends[f])) continue;
      const double along_e = (ends[e] - r * ends[f]) / square;
      const double along_f = (ends[f] - r * ends[e]) / square;
      const double corner = ((e + f) % 2 == 0 ? 1 : -1) *
                            exp(log_edge + Normal::log_density(along_f * std::sqrt(square)).value) / std::sqrt(square);
      terms.first[PairTerms::of_r] += corner;
      terms.add_second(e, f, corner);
      terms.add_second(e, e, -r * corner), terms.add_second(f, f, -r * corner);
      terms.add_second(e, PairTerms::of_r, -along_e * corner), terms.add_second(f, PairTerms::of_r, -along_f * corner);
      terms.add_second(PairTerms::of_r, PairTerms::of_r, (r / square + along_e * along_f) * corner);
    }
  }
  terms.take_logarithm();
  return terms;
}

} // namespace mlt::detail
