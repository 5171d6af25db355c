/// \file
/// One row's log-likelihood as a function of its z and Δ, and of the shape ρ.
#pragma once

#include <mlt/design/design.hpp>
#include <mlt/likelihood/row_likelihood.hpp>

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

template <class T>
Local<T, 3> lifted(const BasicShapeJet<T>& jet, T share) {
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

/// Writes a register of rows, or one, from place i on.
template <class T, std::size_t Variables>
void store(LocalLanes& lanes, Index i, const Local<T, Variables>& local) {
  store(lanes.value.data() + i, local.value);
  MLT_UNROLL(3)
  for (std::size_t k = 0; k < local.first.size(); ++k) store(lanes.first.items[k].data() + i, local.first[k]);
  MLT_UNROLL(6)
  for (std::size_t k = 0; k < local.second.size(); ++k) store(lanes.triangle[k].data() + i, local.second[k]);
}

/// Makes the logarithm of an exact row's density from that of its error's.
MLT_FLATTEN inline void add_log_slopes(Index padded, const Lane& slope, const Layout& layout, LocalLanes& lanes) {
  using enum Predictor;
  for (Index i = 0; i < padded; i += Pack::size) {
    const auto load = [i](const Lane& lane) { return Pack::load(lane.data() + i); };
    Local<Pack, 2> local{
        load(lanes.value), {load(lanes.first[value]), 0.0}, {load(lanes.second(value, value)), 0.0, 0.0}};
    add_log_slope(local, load(slope));
    store(lanes, i, local);
  }
  for_each_outside_h(layout, [&](Predictor p) { std::fill_n(lanes.second(p, rise).data(), padded, 0.0); });
}

/// The likelihood of single rows under one error distribution, whose ρ is a predictor if it is `Shaped`. A truncated
/// row's window is such a row too, in a tile whose weights are negative.
template <bool Shaped>
class ErrorRows {
public:
  ErrorRows(const ErrorInterface& error, double floor, double shape) : error_(&error), floor_(floor), shape_(shape) {}

  void evaluate(const RowPoints& rows, LocalLanes& local) const {
    using enum Predictor;
    if (rows.kind == RowKind::interval) {
      intervals(rows, local);
      return;
    }
    const Logarithm which = rows.kind == RowKind::exact        ? Logarithm::density
                            : rows.kind == RowKind::upper_only ? Logarithm::cdf
                                                               : Logarithm::survival;
    jets(which, rows.z.data(), rows.padded,
         {local.value.data(), local.first[value].data(), local.second(value, value).data(), local.first[shape].data(),
          local.second(shape, shape).data(), local.second(shape, value).data()});
  }

private:
  static constexpr std::size_t variables = Shaped ? 3 : 2;

  struct JetLanes {
    std::array<Lane, Shaped ? 6 : 3> lanes;

    JetColumns columns() {
      if constexpr (Shaped)
        return {lanes[0].data(), lanes[1].data(), lanes[2].data(), lanes[3].data(), lanes[4].data(), lanes[5].data()};
      else return {lanes[0].data(), lanes[1].data(), lanes[2].data()};
    }

    auto operator[](Index i) const {
      const auto at = [&](std::size_t k) { return Pack::load(lanes[k].data() + i); };
      if constexpr (Shaped) return BasicShapeJet<Pack>{{at(0), at(1), at(2)}, at(3), at(4), at(5)};
      else return BasicJet<Pack>{at(0), at(1), at(2)};
    }
  };

  /// An optimum may have h on the floor of the error distribution. Rounding must not push it through.
  template <class T>
  T settled(T z) const {
    return select(z < floor_ - 1e-9, z, max(z, floor_));
  }

  void jets(Logarithm which, const double* z, Index padded, JetColumns out) const {
    if (floor_ > -infinity) map_lanes(padded, out.value, [&](Pack point) { return settled(point); }, z);
    const double* const points = floor_ > -infinity ? out.value : z;
    if constexpr (Shaped) error_->jets_at_shape(which, points, padded, shape_, out);
    else error_->jets(which, points, padded, out);
  }

  /// log(S(lower) − S(upper)), a register at a time. Rows where that loses digits are done again with care.
  MLT_FLATTEN void intervals(const RowPoints& rows, LocalLanes& local) const {
    const Index padded = rows.padded;
    const std::array<JetLanes, 2> ends = jets_at(Logarithm::survival, rows, 0);
    Lane sound;
    for (Index i = 0; i < padded; i += Pack::size) {
      const Pack anchor = Pack::load(rows.anchor.data() + i);
      const Local<Pack, variables> a = lifted(ends[0][i], -anchor);
      const Local<Pack, variables> b = lifted(ends[1][i], 1.0 - anchor);
      const Pack gap = a.value - b.value;
      const Pack kept = -expm1(-gap);
      // In the survivor function's far tail, 1 − kept has lost the digits that its large derivatives multiply.
      store(local, i, mixed(a, b, a.value + log(kept), select(kept < 0.9, 1.0 - kept, exp(-gap)) / kept));
      select(max(-1e-3 * a.value, 1e-280) < gap, select(gap < 1e100, 1.0, 0.0), 0.0).store(sound.data() + i);
    }
    if (std::count(sound.data(), sound.data() + padded, 0.0) > padded / 4 && floor_ == -infinity)
      narrow_intervals(rows, sound, local);
    for (Index i = 0; i < padded; ++i)
      if (sound[i] == 0) store(local, i, careful_interval(rows.z[i], rows.delta[i], rows.anchor[i]));
  }

  /// Where the density hardly changes across an interval, Gauss's rule is exact to rounding error. It gives the rule's
  /// result, and whether that is so.
  template <class T>
  static std::pair<Local<T, variables>, T> by_gauss(const Local<T, variables>& left, const Local<T, variables>& right,
                                                    T rise) {
    const T ratio = exp(right.value - left.value);
    Local<T, variables> local = mixed(left, right, left.value + log(0.5 + 0.5 * ratio), -ratio / (1.0 + ratio));
    add_log_slope(local, rise);
    const T room = 4e-3 - rise * abs(left.first[0]);
    const T fits = select(rise * rise * abs(left.second[0]) < room * abs(room), 1.0, 0.0);
    return {local, select(abs(ratio - 1.0) < 1e-2, select(0.0 < rise, fits, 0.0), 0.0)};
  }

  /// Takes that rule for each register in which all rows allow it, and marks them as sound.
  MLT_NOINLINE MLT_FLATTEN void narrow_intervals(const RowPoints& rows, Lane& sound, LocalLanes& local) const {
    const std::array<JetLanes, 2> nodes = jets_at(Logarithm::density, rows, gauss_node);
    for (Index i = 0; i < rows.padded; i += Pack::size) {
      const Pack anchor = Pack::load(rows.anchor.data() + i);
      const auto [result, fits] =
          by_gauss(lifted(nodes[0][i], gauss_node - anchor), lifted(nodes[1][i], 1 - gauss_node - anchor),
                   Pack::load(rows.delta.data() + i));
      if (smallest(fits) == 0) continue;
      store(local, i, result);
      fits.store(sound.data() + i);
    }
  }

  /// At the shares `share` and 1 − `share` of each interval.
  MLT_NOINLINE std::array<JetLanes, 2> jets_at(Logarithm which, const RowPoints& rows, double share) const {
    std::array<JetLanes, 2> both;
    for (JetLanes& one : both) {
      Lane points;
      const auto point = [share](Pack at, Pack across, Pack anchor) { return at + (share - anchor) * across; };
      map_lanes(rows.padded, points.data(), point, rows.z.data(), rows.delta.data(), rows.anchor.data());
      jets(which, points.data(), rows.padded, one.columns());
      share = 1 - share;
    }
    return both;
  }

  Local<double, variables> at(Logarithm which, double z, double rise, double share) const {
    const double point = settled(z + share * rise);
    if constexpr (Shaped) return lifted(error_->jet_at_shape(which, point, shape_), share);
    else return lifted(error_->jet(which, point), share);
  }

  /// One row, with full precision anywhere on the line.
  MLT_NOINLINE Local<double, variables> careful_interval(double z, double rise, double anchor) const {
    if (!(rise > 0)) return {-infinity, {}, {}};
    if (settled(z - anchor * rise) >= floor_) {
      const auto [local, fits] = by_gauss(at(Logarithm::density, z, rise, gauss_node - anchor),
                                          at(Logarithm::density, z, rise, 1 - gauss_node - anchor), rise);
      if (fits != 0) return local;
    }
    Local<double, variables> larger = at(Logarithm::survival, z, rise, -anchor);
    Local<double, variables> smaller = at(Logarithm::survival, z, rise, 1 - anchor);
    if (smaller.value > -std::numbers::ln2) {
      larger = at(Logarithm::cdf, z, rise, 1 - anchor);
      smaller = at(Logarithm::cdf, z, rise, -anchor);
    }
    const double gap = larger.value - smaller.value;
    if (!(gap > 0)) return {-infinity, {}, {}};
    return gap > 700 ? larger : mixed(larger, smaller, larger.value + log(-expm1(-gap)), 1 / expm1(gap));
  }

  const ErrorInterface* error_;
  double floor_;
  double shape_;
};

/// The start of the chain of row likelihoods. The error distribution must outlive it.
template <bool Shaped>
class ErrorLikelihood final : public RowLikelihood {
public:
  explicit ErrorLikelihood(const ErrorInterface& error) : error_(&error), floor_(error.quantile(0)) {}

  void evaluate(const RowPoints& rows, LocalLanes& local) const override {
    ErrorRows<Shaped>(*error_, floor_, rows.shape).evaluate(rows, local);
  }

  std::vector<Predictor> variables(RowKind kind) const override {
    std::vector result{Predictor::value};
    if (kind == RowKind::interval) result.insert(result.begin(), Predictor::rise);
    if (Shaped) result.push_back(Predictor::shape);
    return result;
  }

private:
  const ErrorInterface* error_;
  double floor_;
};

/// Wraps a row likelihood in those of the design's components.
inline std::shared_ptr<const RowLikelihood> wrapped(const Design& design, std::shared_ptr<const RowLikelihood> rows) {
  for (const auto& component : design.components) rows = component->wrap_rows(design, std::move(rows));
  return rows;
}

/// The whole chain of a design, which must outlive it. The code for an estimated ρ is compiled only if `MayBeShaped`.
template <bool MayBeShaped = true>
std::shared_ptr<const RowLikelihood> row_likelihood_of(const Design& design) {
  if (design.shape != none)
    return wrapped(design, std::make_shared<ErrorLikelihood<MayBeShaped>>(design.distribution()));
  return wrapped(design, std::make_shared<ErrorLikelihood<false>>(design.distribution()));
}

} // namespace mlt::detail
