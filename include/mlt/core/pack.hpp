/// \file
/// Eigen's SIMD packets with operators, so that one formula serves a number and a register of them. No other header
/// uses Eigen's internals.
#pragma once

#include <mlt/core/types.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

namespace mlt::detail {

namespace simd = Eigen::internal;

/// Asks memory for what will be read soon.
template <class T>
void prefetch(const T* address) {
  simd::prefetch(address);
}

class Pack {
public:
  using Packet = simd::packet_traits<double>::type;
  static constexpr Index size = simd::packet_traits<double>::size;

  Pack() = default;
  Pack(double value) : packet_(simd::pset1<Packet>(value)) {}

  static Pack load(const double* from) { return of(simd::ploadu<Packet>(from)); }
  void store(double* to) const { simd::pstoreu(to, packet_); }

  static Pack gather(const double* from, const Index* indices) {
    return [&]<std::size_t... Entry>(std::index_sequence<Entry...>) {
      const std::array<double, size> entries{from[indices[Entry]]...};
      return load(entries.data());
    }(std::make_index_sequence<size>());
  }

  /// Turns the square whose lines are `read(line)`, and calls `use(line, numbers)` for each line of the result.
  template <class Read, class Use>
  static void transpose(const Read& read, const Use& use) {
    [&]<std::size_t... Line>(std::index_sequence<Line...>) {
      auto square = block_of(Packet());
      ((square.packet[Line] = read(Index{Line}).packet_), ...);
      simd::ptranspose(square);
      (use(Index{Line}, of(square.packet[Line])), ...);
    }(std::make_index_sequence<size>());
  }

  /// Touches at most `count` ≥ 1 numbers. Spare entries repeat the last.
  static Pack load(const double* from, Index count) { return count >= size ? load(from) : load_part(from, count); }

  void store(double* to, Index count) const { count >= size ? store(to) : store_part(to, count); }

  friend Pack operator+(Pack a, Pack b) { return of(simd::padd(a.packet_, b.packet_)); }
  friend Pack operator-(Pack a, Pack b) { return of(simd::psub(a.packet_, b.packet_)); }
  friend Pack operator*(Pack a, Pack b) { return of(simd::pmul(a.packet_, b.packet_)); }
  friend Pack operator/(Pack a, Pack b) { return of(simd::pdiv(a.packet_, b.packet_)); }
  friend Pack operator-(Pack a) { return of(simd::pnegate(a.packet_)); }
  /// a b + c
  friend Pack madd(Pack a, Pack b, Pack c) { return of(simd::pmadd(a.packet_, b.packet_, c.packet_)); }

  /// Comparisons give a mask for `select`.
  friend Pack operator<(Pack a, Pack b) { return of(simd::pcmp_lt(a.packet_, b.packet_)); }
  friend Pack operator<=(Pack a, Pack b) { return of(simd::pcmp_le(a.packet_, b.packet_)); }
  friend Pack equal(Pack a, Pack b) { return of(simd::pcmp_eq(a.packet_, b.packet_)); }
  friend Pack operator&(Pack a, Pack b) { return of(simd::pand(a.packet_, b.packet_)); }
  friend Pack operator|(Pack a, Pack b) { return of(simd::por(a.packet_, b.packet_)); }
  friend Pack select(Pack mask, Pack a, Pack b) { return of(simd::pselect(mask.packet_, a.packet_, b.packet_)); }

  friend Pack abs(Pack a) { return of(simd::pabs(a.packet_)); }
  friend Pack min(Pack a, Pack b) { return of(simd::pmin(a.packet_, b.packet_)); }
  friend Pack max(Pack a, Pack b) { return of(simd::pmax(a.packet_, b.packet_)); }
  friend double sum(Pack a) { return simd::predux(a.packet_); }
  friend double smallest(Pack a) { return simd::predux_min(a.packet_); }
  friend double largest(Pack a) { return simd::predux_max(a.packet_); }
  friend Pack sqrt(Pack a) { return of(simd::psqrt(a.packet_)); }
  friend Pack floor(Pack a) { return of(simd::pfloor(a.packet_)); }

  /// Applies `change` to the 64 bits of each number. Eigen has no such packets, but compilers vectorise this.
  template <class Change>
  Pack with_bits(const Change& change) const {
    return [&]<std::size_t... Entry>(std::index_sequence<Entry...>) {
      const auto bits = std::bit_cast<std::array<std::uint64_t, size>>(packet_);
      return of(std::bit_cast<Packet>(std::array<std::uint64_t, size>{change(bits[Entry])...}));
    }(std::make_index_sequence<size>());
  }

  /// Keeps the numbers in a register. GCC would read them from memory again for each use, and loads are scarcer than
  /// multiply-adds.
  Pack in_register() const {
    Packet packet = packet_;
#if defined(__GNUC__) && !defined(__clang__)
    EIGEN_OPTIMIZATION_BARRIER(packet)
#endif
    return of(packet);
  }

private:
  /// Named directly, the type would lose the packet's attributes, and GCC would warn.
  template <class Deduced>
  static simd::PacketBlock<Deduced> block_of(Deduced /*packet*/) {
    return {};
  }

  static Pack of(Packet packet) {
    Pack result;
    result.packet_ = packet;
    return result;
  }

  MLT_NOINLINE static Pack load_part(const double* from, Index count) {
    std::array<double, size> entries{};
    for (Index i = 0; i < size; ++i) *(entries.data() + i) = from[std::min(i, count - 1)];
    return load(entries.data());
  }

  MLT_NOINLINE void store_part(double* to, Index count) const {
    std::array<double, size> entries{};
    store(entries.data());
    std::copy_n(entries.data(), count, to);
  }

  Packet packet_;
};

/// The range of many registers of numbers.
struct PackRange {
  Pack lowest = infinity;
  Pack highest = -infinity;

  void widen(Pack value) { *this = {min(lowest, value), max(highest, value)}; }
  /// By those numbers that the mask selects.
  void widen(Pack mask, Pack value) {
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

/// Σ aᵢ bᵢ
inline double dot(const double* a, const double* b, Index count) {
  Index i = 0;
  double total = 0;
  if (count >= 2 * Pack::size) {
    Pack even = 0.0;
    Pack odd = 0.0;
    for (; i + 2 * Pack::size <= count; i += 2 * Pack::size) {
      even = madd(Pack::load(a + i), Pack::load(b + i), even);
      odd = madd(Pack::load(a + i + Pack::size), Pack::load(b + i + Pack::size), odd);
    }
    total = sum(even + odd);
  }
  for (; i < count; ++i) total += a[i] * b[i];
  return total;
}

template <class T>
T load(const double* from) {
  if constexpr (std::is_same_v<T, Pack>) return Pack::load(from);
  else return *from;
}

inline void store(double* to, Pack value) { value.store(to); }
inline void store(double* to, double value) { *to = value; }

/// Calls `use(i, T())` for the whole registers among `count` numbers with T = `Pack`, and then with T = `double`.
template <class Use>
void for_each_entry(Index count, const Use& use) {
  Index i = 0;
  for (; i + Pack::size <= count; i += Pack::size) use(i, Pack(0.0));
  for (Index left = 1; left < Pack::size && i < count; ++left, ++i) use(i, 0.0);
}

/// y += factor · x
inline void add_multiple(double* y, double factor, const double* x, Index count) {
  Index i = 0;
  for (; i + Pack::size <= count; i += Pack::size) madd(factor, Pack::load(x + i), Pack::load(y + i)).store(y + i);
  for (Index left = 1; left < Pack::size && i < count; ++left, ++i) y[i] += factor * x[i];
}

inline void multiply(double* y, double factor, Index count) {
  Index i = 0;
  for (; i + Pack::size <= count; i += Pack::size) (factor * Pack::load(y + i)).store(y + i);
  for (Index left = 1; left < Pack::size && i < count; ++left, ++i) y[i] *= factor;
}

inline double dot(const Vector& a, const Vector& b) { return dot(a.data(), b.data(), a.size()); }

/// One instantiation of Eigen's assignment, where each `Vector::Constant` would inline its own.
MLT_NOINLINE inline Vector filled(Index size, double value = 0) { return Vector::Constant(size, value); }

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
