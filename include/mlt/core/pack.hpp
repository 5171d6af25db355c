/// \file
/// Arithmetic on SIMD registers and on arrays of numbers.
#pragma once

#include <mlt/core/dispatch.hpp>

namespace mlt::detail {

/// The range of many registers of numbers.
template <Register P>
struct PackRange {
  P lowest = infinity;
  P highest = -infinity;

  void widen(P value) { *this = {min(lowest, value), max(highest, value)}; }
  /// By those numbers that the mask selects.
  void widen(P mask, P value) {
    *this = {min(lowest, select(mask, value, infinity)), max(highest, select(mask, value, -infinity))};
  }
  Interval hull() const { return {smallest(lowest), largest(highest)}; }
};

inline double select(bool condition, double a, double b) { return condition ? a : b; }
inline double madd(double a, double b, double c) { return a * b + c; }
inline double min(double a, double b) { return b < a ? b : a; }
inline double max(double a, double b) { return a < b ? b : a; }
using std::abs;
using std::exp;
using std::expm1;
using std::log;
using std::log1p;
using std::sqrt;

template <class T>
T load(const double* from) {
  if constexpr (Register<T>) return T::load(from);
  else return *from;
}

template <class T>
void store(double* to, T value) {
  if constexpr (Register<T>) value.store(to);
  else *to = value;
}

/// Fills `size` places from `count` ≥ 1 numbers, and repeats the last of those as needed.
MLT_NOINLINE inline void copy_padded(const double* from, Index count, double* to, Index size) {
  for (Index i = 0; i < size; ++i) to[i] = from[std::min(i, count - 1)];
}

/// Reads at most `count` ≥ 1 numbers. The spare entries of the register repeat the last of them.
template <Register P>
P load_up_to(const double* from, Index count) {
  if (count >= P::size) return P::load(from);
  std::array<double, P::size> entries{};
  copy_padded(from, count, entries.data(), P::size);
  return P::load(entries.data());
}

/// Writes at most `count` ≥ 1 numbers.
template <Register P>
void store_up_to(double* to, Index count, P numbers) {
  if (count >= P::size) return numbers.store(to);
  std::array<double, P::size> entries{};
  numbers.store(entries.data());
  std::copy_n(entries.data(), count, to);
}

/// Calls `use(i, T())` for the whole registers among `count` numbers with T = `P`, and then with T = `double`.
template <Register P, class Use>
void for_each_entry(Index count, const Use& use) {
  Index i = 0;
  for (; i + P::size <= count; i += P::size) use(i, P(0.0));
  for (Index left = 1; left < P::size && i < count; ++left, ++i) use(i, 0.0);
}

/// Σ aᵢ bᵢ
inline double dot(const double* a, const double* b, Index count) {
  return in_registers_if_long(count, [=]<class P>() {
    Index i = 0;
    double total = 0;
    if (count >= 2 * P::size) {
      P even = 0.0;
      P odd = 0.0;
      for (; i + 2 * P::size <= count; i += 2 * P::size) {
        even = madd(P::load(a + i), P::load(b + i), even);
        odd = madd(P::load(a + i + P::size), P::load(b + i + P::size), odd);
      }
      total = sum(even + odd);
    }
    for (; i < count; ++i) total += a[i] * b[i];
    return total;
  });
}

/// y += factor · x
inline void add_multiple(double* y, double factor, const double* x, Index count) {
  in_registers_if_long(count, [=]<class P>() {
    Index i = 0;
    for (; i + P::size <= count; i += P::size) madd(factor, P::load(x + i), P::load(y + i)).store(y + i);
    for (Index left = 1; left < P::size && i < count; ++left, ++i) y[i] += factor * x[i];
  });
}

inline void multiply(double* y, double factor, Index count) {
  in_registers_if_long(count, [=]<class P>() {
    Index i = 0;
    for (; i + P::size <= count; i += P::size) (factor * P::load(y + i)).store(y + i);
    for (Index left = 1; left < P::size && i < count; ++left, ++i) y[i] *= factor;
  });
}

inline double dot(const Vector& a, const Vector& b) { return dot(a.data(), b.data(), a.size()); }

/// One instantiation of Eigen's assignment, where each `Vector::Constant` would inline its own.
MLT_NOINLINE inline Vector filled(Index size, double value = 0) { return Vector::Constant(size, value); }

/// The point that lies a share of the way from one point to another.
MLT_NOINLINE inline Vector part_way(const Vector& from, const Vector& to, double share) {
  return from + share * (to - from);
}

inline Vector part_of(const Vector& x, Span span) {
  Vector result(span.size());
  std::copy_n(x.data() + span.begin, span.size(), result.data());
  return result;
}

inline Vector row_of(const Matrix& matrix, Index i) {
  Vector result(matrix.cols());
  for (Index j = 0; j < result.size(); ++j) result[j] = matrix(i, j);
  return result;
}

inline Vector column_of(const Matrix& matrix, Index j) {
  Vector result(matrix.rows());
  std::copy_n(&matrix(0, j), result.size(), result.data());
  return result;
}

inline double largest_magnitude(const Vector& x) {
  double result = 0;
  for (const double entry : x) result = max(result, abs(entry));
  return result;
}

} // namespace mlt::detail
