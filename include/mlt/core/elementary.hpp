/// \file
/// Elementary functions of a SIMD register. Eigen 3.4 has no `log1p` or `expm1` for packets of doubles, and its
/// `exp` and `log` take half as long again as these.
#pragma once

#include <mlt/core/pack.hpp>

#include <numbers>

namespace mlt::detail {

/// log 2 in two parts. The first has so few bits that its product with an exponent is exact.
inline constexpr double log_two_head = 0x1.62e42fp-1;
inline constexpr double log_two_tail = 0x1.df473de6af279p-26;

/// c₀ + c₁ x + …, as two interleaved Horner schemes, which wait half as long as one.
template <class T, std::size_t Count>
T polynomial(T x, const std::array<double, Count>& c) {
  static_assert(Count % 2 == 0);
  const T square = x * x;
  T even = c[Count - 2];
  T odd = c[Count - 1];
  MLT_UNROLL(12)
  for (std::size_t i = Count - 2; i > 0; i -= 2) {
    even = madd(even, square, c[i - 2]);
    odd = madd(odd, square, c[i - 1]);
  }
  return madd(odd, x, even);
}

/// eᵃ = power · (1 + excess), where `power` is a power of two and |excess| < 0.42.
template <Register P>
struct Exponent {
  P power;
  P excess;

  /// For a from −708 to 709.4.
  explicit Exponent(P a) {
    static constexpr std::array taylor{1 / 2.0,       1 / 6.0,        1 / 24.0,        1 / 120.0,
                                       1 / 720.0,     1 / 5040.0,     1 / 40320.0,     1 / 362880.0,
                                       1 / 3628800.0, 1 / 39916800.0, 1 / 479001600.0, 1 / 6227020800.0};
    const P k = rounded(a * std::numbers::log2e);
    const P r = madd(k, -log_two_tail, madd(k, -log_two_head, a));
    // Adding 2⁵² leaves a whole number in the lowest bits.
    power = (k + (0x1p52 + 1023)).with_bits([](auto& bits) { bits <<= 52U; });
    excess = madd(r * r, polynomial(r, taylor), r);
  }
};

/// eᵃ. The result is 0 below −708 and ∞ above 709.4, a little before the exact result leaves the normal numbers.
template <Register P>
inline P exp(P a) {
  const Exponent e(a);
  return select(a < -708.0, 0.0, select(709.4 < a, infinity, madd(e.power, e.excess, e.power)));
}

template <Register P>
inline P expm1(P a) {
  const Exponent e(a);
  return select(a < -708.0, -1.0, select(709.4 < a, infinity, madd(e.power, e.excess, e.power - 1.0)));
}

/// log(2ᵏ (1 + f)), for 1 + f between √½ and √2. It is the series of 2 artanh s at s = f / (2 + f).
template <Register P>
inline P reduced_log(P k, P f) {
  static constexpr std::array series{2 / 3.0,  2 / 5.0,  2 / 7.0,  2 / 9.0,  2 / 11.0,
                                     2 / 13.0, 2 / 15.0, 2 / 17.0, 2 / 19.0, 2 / 21.0};
  const P s = f / (2.0 + f);
  const P square = s * s;
  return madd(k, std::numbers::ln2, madd(s, square * polynomial(square, series) - f, f));
}

inline constexpr auto bits_of_root_half = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
inline constexpr auto bits_of_one = std::bit_cast<std::uint64_t>(1.0);
inline constexpr auto bits_of_two_to_52 = std::bit_cast<std::uint64_t>(0x1p52);

/// log u, given u − 1 as well, which may have more digits than u. Subnormal numbers count as the least normal one.
template <Register P>
inline P logarithm(P u, P less_one) {
  // After this shift the exponent changes at √2, not at 2.
  const P shifted =
      max(u, std::numeric_limits<double>::min()).with_bits([](auto& bits) { bits += bits_of_one - bits_of_root_half; });
  const P k = shifted.with_bits([](auto& bits) { bits = bits >> 52U | bits_of_two_to_52; }) - (0x1p52 + 1023);
  const P mantissa =
      shifted.with_bits([](auto& bits) { bits = (bits & ~std::uint64_t{0} >> 12U) + bits_of_root_half; });
  const P result = reduced_log(k, select(equal(k, 0.0), less_one, mantissa - 1.0));
  const P otherwise = select(0.0 < u, u, select(equal(u, 0.0), -infinity, std::numeric_limits<double>::quiet_NaN()));
  return select((0.0 < u) & (u < infinity), result, otherwise);
}

template <Register P>
inline P log(P a) {
  return logarithm(a, a - 1.0);
}
template <Register P>
inline P log1p(P a) {
  return logarithm(1.0 + a, a);
}

/// log(1 + a) for a from 0 to 1, which needs no exponent.
template <Register P>
inline P log1p_of_fraction(P a) {
  const P high = std::numbers::sqrt2 - 1 < a;
  return reduced_log(select(high, 1.0, 0.0), select(high, madd(a, 0.5, -0.5), a));
}

inline double log1p_of_fraction(double a) { return log1p(a); }
inline double logarithm(double u, double less_one) { return u < 0.5 || u > 2 ? log(u) : log1p(less_one); }

/// arctan(1 / a) for a ≥ 0, by Gregory's series around the nearest of 0, π/4 and π/2.
template <Register P>
inline P arccot(P a) {
  static constexpr auto series = [] {
    std::array<double, 20> c{};
    for (std::size_t k = 0; k < c.size(); ++k) c[k] = (k % 2 == 0 ? -1 : 1) / static_cast<double>(2 * k + 3);
    return c;
  }();
  const P low = a < std::numbers::sqrt2 - 1;
  const P high = std::numbers::sqrt2 + 1 < a;
  const P r = select(high, 1.0, select(low, -a, 1.0 - a)) / select(high, a, select(low, 1.0, 1.0 + a));
  const P centre = select(high, 0.0, select(low, std::numbers::pi / 2, std::numbers::pi / 4));
  return centre + madd(r * r * r, polynomial(r * r, series), r);
}

inline double arccot(double a) { return std::atan2(1.0, a); }

} // namespace mlt::detail
