/// \file
/// One row's log-likelihood as a function of its z and Δ, and of the shape ρ.
#pragma once

#include <mlt/error/any_error.hpp>
#include <mlt/likelihood/tile.hpp>

namespace mlt::detail {

/// A value with its gradient and the lower triangle of its Hessian in (z, Δ), and with three variables in (z, Δ, ρ).
template <class T, std::size_t Variables>
struct Local {
  T value;
  std::array<T, Variables> first;
  std::array<T, Variables*(Variables + 1) / 2> second; ///< zz, Δz, ΔΔ, ρz, ρΔ, ρρ
};

/// A function of z + share · Δ.
template <class T>
Local<T, 2> lifted(const BasicJet<T>& jet, T share) {
  return {jet.value, {jet.first, share * jet.first}, {jet.second, share * jet.second, share * share * jet.second}};
}

inline Local<double, 3> lifted(const ShapeJet& jet, double share) {
  const auto [value, first, second] = lifted(jet.in_z, share);
  return {value,
          {first[0], first[1], jet.by_shape},
          {second[0], second[1], second[2], jet.by_shape_and_z, share * jet.by_shape_and_z, jet.by_shape_twice}};
}

/// log(eᵃ ± eᵇ), given its value and q = ∓eᵇ / (eᵃ ± eᵇ). Only differences of a and b are multiplied by q, which is
/// large for a narrow interval.
template <class T, std::size_t Variables>
Local<T, Variables> mixed(const Local<T, Variables>& a, const Local<T, Variables>& b, T value, T q) {
  Local<T, Variables> result = a;
  result.value = value;
  std::size_t entry = 0;
  MLT_UNROLL(3)
  for (std::size_t i = 0; i < Variables; ++i) {
    const T pull = q * (a.first[i] - b.first[i]);
    result.first[i] = a.first[i] + pull;
    MLT_UNROLL(3)
    for (std::size_t j = 0; j <= i; ++j, ++entry)
      result.second[entry] =
          a.second[entry] + q * (a.second[entry] - b.second[entry]) - pull * ((1.0 + q) * (a.first[j] - b.first[j]));
  }
  return result;
}

/// Adds log Δ.
template <class T, std::size_t Variables>
void add_log_slope(Local<T, Variables>& local, T slope) {
  const T inverse = 1.0 / slope;
  local.value = local.value + log(max(slope, 0.0));
  local.first[1] = local.first[1] + inverse;
  local.second[2] = local.second[2] - inverse * inverse;
}

/// The `Local` of every row of a tile, not weighted.
struct RowTerms {
  Lane value;
  std::array<Lane, 3> first;
  std::array<Lane, 6> second;

  template <class T, std::size_t Variables>
  void store(Index i, const Local<T, Variables>& local) {
    const auto put = [i](T number, Lane& lane) {
      if constexpr (std::same_as<T, Pack>) number.store(lane.data() + i);
      else lane[i] = number;
    };
    put(local.value, value);
    MLT_UNROLL(3)
    for (std::size_t k = 0; k < local.first.size(); ++k) put(local.first[k], first[k]);
    MLT_UNROLL(6)
    for (std::size_t k = 0; k < local.second.size(); ++k) put(local.second[k], second[k]);
  }
};

/// The likelihood of single rows under one error distribution.
class RowLikelihood {
public:
  /// `shape` is the value of ρ, if that is a coefficient.
  RowLikelihood(const ErrorInterface& error, std::optional<double> shape)
      : error_(&error), shape_(shape), floor_(error.quantile(0)) {}

  /// For rows with one limit, only the derivatives in z and ρ are set.
  void evaluate(const Tile& tile, const Lane& z, const Lane& slope, RowTerms& terms) const {
    const Index padded = tile.rows.padded;
    if (shape_) {
      for (Index i = 0; i < padded; ++i) terms.store(i, careful(tile.kind, z[i], slope[i], tile.anchor[i]));
    } else if (tile.kind == RowKind::interval) {
      intervals(tile, z, slope, terms);
    } else {
      jets(logarithm_of(tile.kind), z.data(), padded,
           {terms.value.data(), terms.first[0].data(), terms.second[0].data()});
      if (tile.kind == RowKind::exact) add_log_slopes(padded, slope, terms);
    }
  }

  /// One row, with full precision for any interval anywhere on the line.
  Local<double, 3> careful(RowKind kind, double z, double slope, double anchor) const {
    if (kind == RowKind::interval) return careful_interval(z, slope, anchor);
    Local<double, 3> local = at(logarithm_of(kind), z, 0, 0);
    if (kind == RowKind::exact) add_log_slope(local, slope);
    return local;
  }

private:
  struct JetLanes {
    Lane value, first, second;

    BasicJet<Pack> operator[](Index i) const {
      return {Pack::load(value.data() + i), Pack::load(first.data() + i), Pack::load(second.data() + i)};
    }
  };

  static Logarithm logarithm_of(RowKind kind) {
    return kind == RowKind::exact        ? Logarithm::density
           : kind == RowKind::upper_only ? Logarithm::cdf
                                         : Logarithm::survival;
  }

  /// An optimum may have h on the floor of the error distribution. Rounding must not push it through.
  template <class T>
  T settled(T z) const {
    return select(z < floor_ - 1e-9, z, max(z, floor_));
  }

  void jets(Logarithm which, const double* z, Index padded, JetColumns out) const {
    if (floor_ > -infinity) map_lanes(padded, out.value, [&](Pack point) { return settled(point); }, z);
    error_->jets(which, floor_ > -infinity ? out.value : z, padded, out);
  }

  MLT_FLATTEN static void add_log_slopes(Index padded, const Lane& slope, RowTerms& terms) {
    for (Index i = 0; i < padded; i += Pack::size) {
      const auto load = [i](const Lane& lane) { return Pack::load(lane.data() + i); };
      Local<Pack, 2> local{load(terms.value), {load(terms.first[0]), 0.0}, {load(terms.second[0]), 0.0, 0.0}};
      add_log_slope(local, load(slope));
      terms.store(i, local);
    }
  }

  /// log(S(lower) − S(upper)), a register at a time. Rows where that loses digits are done again with care.
  MLT_FLATTEN void intervals(const Tile& tile, const Lane& z, const Lane& slope, RowTerms& terms) const {
    const Index padded = tile.rows.padded;
    std::array<JetLanes, 2> ends;
    for (std::size_t end = 0; end < 2; ++end) {
      Lane points;
      const auto point = [share = static_cast<double>(end)](Pack at, Pack rise, Pack anchor) {
        return at + (share - anchor) * rise;
      };
      map_lanes(padded, points.data(), point, z.data(), slope.data(), tile.anchor.data());
      jets(Logarithm::survival, points.data(), padded,
           {ends[end].value.data(), ends[end].first.data(), ends[end].second.data()});
    }
    Lane sound;
    for (Index i = 0; i < padded; i += Pack::size) {
      const Pack anchor = Pack::load(tile.anchor.data() + i);
      const Local<Pack, 2> a = lifted(ends[0][i], -anchor);
      const Local<Pack, 2> b = lifted(ends[1][i], 1.0 - anchor);
      const Pack gap = a.value - b.value;
      const Pack kept = -expm1(-gap);
      // In the survivor function's far tail, 1 − kept has lost the digits that its large derivatives multiply.
      terms.store(i, mixed(a, b, a.value + log(kept), select(kept < 0.9, 1.0 - kept, exp(-gap)) / kept));
      select(max(-1e-3 * a.value, 1e-280) < gap, select(gap < 1e100, 1.0, 0.0), 0.0).store(sound.data() + i);
    }
    for (Index i = 0; i < padded; ++i)
      if (sound[i] == 0) terms.store(i, careful_interval(z[i], slope[i], tile.anchor[i]));
  }

  Local<double, 3> at(Logarithm which, double z, double rise, double share) const {
    const double point = settled(z + share * rise);
    return lifted(shape_ ? error_->jet_at_shape(which, point, *shape_) : ShapeJet{error_->jet(which, point), 0, 0, 0},
                  share);
  }

  MLT_NOINLINE Local<double, 3> careful_interval(double z, double rise, double anchor) const {
    if (!(rise > 0)) return {-infinity, {}, {}};
    // Where the density hardly changes across the interval, Gauss's rule is exact to rounding error.
    const Local<double, 3> left = at(Logarithm::density, z, rise, gauss_node - anchor);
    if (rise * (abs(left.first[0]) + std::sqrt(abs(left.second[0]))) < 4e-3 && settled(z - anchor * rise) >= floor_) {
      const Local<double, 3> right = at(Logarithm::density, z, rise, 1 - gauss_node - anchor);
      const double ratio = exp(right.value - left.value);
      if (abs(ratio - 1) < 1e-2) {
        Local<double, 3> local = mixed(left, right, left.value + log((1 + ratio) / 2), -ratio / (1 + ratio));
        add_log_slope(local, rise);
        return local;
      }
    }
    Local<double, 3> larger = at(Logarithm::survival, z, rise, -anchor);
    Local<double, 3> smaller = at(Logarithm::survival, z, rise, 1 - anchor);
    if (smaller.value > -std::numbers::ln2) {
      larger = at(Logarithm::cdf, z, rise, 1 - anchor);
      smaller = at(Logarithm::cdf, z, rise, -anchor);
    }
    const double gap = larger.value - smaller.value;
    if (!(gap > 0)) return {-infinity, {}, {}};
    return gap > 700 ? larger : mixed(larger, smaller, larger.value + log(-expm1(-gap)), 1 / expm1(gap));
  }

  const ErrorInterface* error_;
  std::optional<double> shape_;
  double floor_;
};

} // namespace mlt::detail
