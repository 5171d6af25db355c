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

/// Writes a register of rows, or one row, from place i on. `third` is the predictor of a third variable.
template <class T, std::size_t Variables>
void store(LocalLanes& lanes, Index i, const Local<T, Variables>& local, Predictor third = {}) {
  const std::array variables{Predictor::value, Predictor::rise, third};
  store(lanes.value.data() + i, local.value);
  std::size_t entry = 0;
  MLT_UNROLL(3)
  for (std::size_t k = 0; k < Variables; ++k) {
    store(lanes.first[variables[k]].data() + i, local.first[k]);
    MLT_UNROLL(3)
    for (std::size_t j = 0; j <= k; ++j)
      store(lanes.second(variables[k], variables[j]).data() + i, local.second[entry++]);
  }
}

/// Makes the logarithm of an exact row's density from that of its error's.
MLT_FLATTEN inline void add_log_slopes(Index padded, const Lane& slope, const Layout& layout, LocalLanes& lanes) {
  using enum Predictor;
  for_each_register(padded, [&]<class P>(Index i) {
    const auto load = [i](const Lane& lane) { return P::load(lane.data() + i); };
    Local<P, 2> local{load(lanes.value), {load(lanes.first[value]), 0.0}, {load(lanes.second(value, value)), 0.0, 0.0}};
    add_log_slope(local, load(slope));
    store(lanes, i, local);
  });
  for (const Predictor p : layout.outside_predictors()) std::fill_n(lanes.second(p, rise).data(), padded, 0.0);
}

/// Whether the row likelihood leaves it to its caller to call `add_log_slopes` for a tile.
inline bool lacks_log_slopes(const Predictors& at) {
  return at.tile().kind == RowKind::exact && !at.layout().joins_slope;
}

/// The start of the chain of row likelihoods: that of the error distribution, which must outlive it. If it is `Shaped`,
/// the distribution's ρ is a predictor. A truncation interval is a row too, in a tile whose weights are negative.
template <bool Shaped>
class ErrorLikelihood final : public RowLikelihood {
public:
  /// `shape` is the predictor that is ρ.
  explicit ErrorLikelihood(const ErrorInterface& error, Predictor shape = {})
      : error_(&error), floor_(error.quantile(0)), shape_(shape) {}

  void evaluate(const RowPoints& rows, LocalLanes& local) const override {
    using enum Predictor;
    if (rows.kind == RowKind::interval) {
      intervals(rows, local);
      return;
    }
    const Logarithm which = rows.kind == RowKind::exact        ? Logarithm::density
                            : rows.kind == RowKind::upper_only ? Logarithm::cdf
                                                               : Logarithm::survival;
    JetColumns out{local.value.data(), local.first[value].data(), local.second(value, value).data()};
    if constexpr (Shaped) {
      out.by_shape = local.first[shape_].data();
      out.by_shape_twice = local.second(shape_, shape_).data();
      out.by_shape_and_z = local.second(shape_, value).data();
    }
    jets(which, rows.z.data(), rows, out);
  }

  std::vector<Predictor> variables(RowKind kind) const override {
    std::vector result{Predictor::value};
    if (kind == RowKind::interval) result.insert(result.begin(), Predictor::rise);
    if (Shaped) result.push_back(shape_);
    return result;
  }

private:
  template <class T>
  using RowJet = Local<T, Shaped ? 3 : 2>;

  struct JetLanes {
    std::array<Lane, Shaped ? 6 : 3> lanes;

    JetColumns columns() {
      if constexpr (Shaped)
        return {lanes[0].data(), lanes[1].data(), lanes[2].data(), lanes[3].data(), lanes[4].data(), lanes[5].data()};
      else return {lanes[0].data(), lanes[1].data(), lanes[2].data()};
    }

    template <Register P>
    auto load(Index i) const {
      const auto at = [&](std::size_t k) { return P::load(lanes[k].data() + i); };
      if constexpr (Shaped) return BasicShapeJet<P>{{at(0), at(1), at(2)}, at(3), at(4), at(5)};
      else return BasicJet<P>{at(0), at(1), at(2)};
    }
  };

  /// An optimum may have h on the floor of the error distribution. Rounding must not push it through.
  template <class T>
  T settled(T z) const {
    constexpr double rounding = 1e-9; // An active constraint holds only to about this.
    return select(z < floor_ - rounding, z, max(z, floor_));
  }

  void jets(Logarithm which, const double* z, const RowPoints& rows, JetColumns out) const {
    const Index padded = rows.padded;
    if (floor_ > -infinity) map_lanes(padded, out.value, [&](auto point) { return settled(point); }, z);
    const double* const points = floor_ > -infinity ? out.value : z;
    if constexpr (Shaped) error_->jets_at_shape(which, points, padded, rows[shape_][0], out);
    else error_->jets(which, points, padded, out);
  }

  /// log(S(lower) − S(upper)), a register at a time. Rows where that loses digits are done again with care.
  MLT_FLATTEN void intervals(const RowPoints& rows, LocalLanes& local) const {
    const Index padded = rows.padded;
    const std::array<JetLanes, 2> ends = jets_at(Logarithm::survival, rows, 0);
    Lane sound{};
    for_each_register(padded, [&]<class P>(Index i) {
      const P anchor = P::load(rows.anchor.data() + i);
      const RowJet<P> a = lifted(ends[0].template load<P>(i), -anchor);
      const RowJet<P> b = lifted(ends[1].template load<P>(i), 1.0 - anchor);
      const P gap = a.value - b.value;
      const P kept = -expm1(-gap);
      // In the survivor function's far tail, 1 − kept has lost the digits that its large derivatives multiply.
      store(local, i, mixed(a, b, a.value + log(kept), select(kept < 0.9, 1.0 - kept, exp(-gap)) / kept), shape_);
      select(max(-1e-3 * a.value, 1e-280) < gap, select(gap < 1e100, 1.0, 0.0), 0.0).store(sound.data() + i);
    });
    const Index unsound = padded - static_cast<Index>(total_of(sound, padded));
    if (unsound > padded / 4 && floor_ == -infinity) narrow_intervals(rows, sound, local);
    for (Index i = 0; unsound > 0 && i < padded; ++i)
      if (sound[i] == 0) store(local, i, careful_interval(rows, i), shape_);
  }

  /// Where the density hardly changes across an interval, Gauss's rule is exact to rounding error. It gives the rule's
  /// result, and whether that is so.
  template <class T>
  static std::pair<RowJet<T>, T> by_gauss(const RowJet<T>& left, const RowJet<T>& right, T rise) {
    const T ratio = exp(right.value - left.value);
    RowJet<T> local = mixed(left, right, left.value + log(0.5 + 0.5 * ratio), -ratio / (1.0 + ratio));
    add_log_slope(local, rise);
    const T room = 4e-3 - rise * abs(left.first[0]);
    const T fits = select(rise * rise * abs(left.second[0]) < room * abs(room), 1.0, 0.0);
    return {local, select(abs(ratio - 1.0) < 1e-2, select(0.0 < rise, fits, 0.0), 0.0)};
  }

  /// Takes that rule for each register in which all rows allow it, and marks them as sound.
  MLT_NOINLINE MLT_FLATTEN void narrow_intervals(const RowPoints& rows, Lane& sound, LocalLanes& local) const {
    const std::array<JetLanes, 2> nodes = jets_at(Logarithm::density, rows, gauss_node);
    for_each_register(rows.padded, [&]<class P>(Index i) {
      const P anchor = P::load(rows.anchor.data() + i);
      const auto [result, fits] =
          by_gauss(lifted(nodes[0].template load<P>(i), gauss_node - anchor),
                   lifted(nodes[1].template load<P>(i), 1 - gauss_node - anchor), P::load(rows.delta.data() + i));
      if (smallest(fits) == 0) return;
      store(local, i, result, shape_);
      fits.store(sound.data() + i);
    });
  }

  /// At the shares `share` and 1 − `share` of each interval.
  MLT_NOINLINE std::array<JetLanes, 2> jets_at(Logarithm which, const RowPoints& rows, double share) const {
    std::array<JetLanes, 2> both;
    for (JetLanes& one : both) {
      Lane points;
      const auto point = [share](auto at, auto across, auto anchor) { return at + (share - anchor) * across; };
      map_lanes(rows.padded, points.data(), point, rows.z.data(), rows.delta.data(), rows.anchor.data());
      jets(which, points.data(), rows, one.columns());
      share = 1 - share;
    }
    return both;
  }

  /// At a share of the way across the interval of row i.
  RowJet<double> at(Logarithm which, const RowPoints& rows, Index i, double way) const {
    const double share = way - rows.anchor[i];
    const double point = settled(rows.z[i] + share * rows.delta[i]);
    if constexpr (Shaped) return lifted(error_->jet_at_shape(which, point, rows[shape_][i]), share);
    else return lifted(error_->jet(which, point), share);
  }

  /// Row i, with full precision anywhere on the line.
  MLT_NOINLINE RowJet<double> careful_interval(const RowPoints& rows, Index i) const {
    const double rise = rows.delta[i];
    if (!(rise > 0)) return {-infinity, {}, {}};
    if (settled(rows.z[i] - rows.anchor[i] * rise) >= floor_) {
      const auto [local, fits] =
          by_gauss(at(Logarithm::density, rows, i, gauss_node), at(Logarithm::density, rows, i, 1 - gauss_node), rise);
      if (fits != 0) return local;
    }
    RowJet<double> larger = at(Logarithm::survival, rows, i, 0);
    RowJet<double> smaller = at(Logarithm::survival, rows, i, 1);
    if (smaller.value > -std::numbers::ln2) {
      larger = at(Logarithm::cdf, rows, i, 1);
      smaller = at(Logarithm::cdf, rows, i, 0);
    }
    const double gap = larger.value - smaller.value;
    if (!(gap > 0)) return {-infinity, {}, {}};
    return gap > 700 ? larger : mixed(larger, smaller, larger.value + log(-expm1(-gap)), 1 / expm1(gap));
  }

  const ErrorInterface* error_;
  double floor_;
  Predictor shape_;
};

/// The whole chain of a design, which must outlive it: the error distribution's likelihood, wrapped by the components.
inline std::shared_ptr<const RowLikelihood> row_likelihood_of(const Design& design) {
  std::shared_ptr<const RowLikelihood> rows = std::make_shared<ErrorLikelihood<false>>(design.distribution());
  for (const auto& component : design.components) rows = component->wrap_rows(design, std::move(rows));
  return rows;
}

} // namespace mlt::detail
