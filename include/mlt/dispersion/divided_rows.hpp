/// \file
/// The likelihood of rows whose h is divided by their spread.
#pragma once

#include <mlt/core/elementary.hpp>
#include <mlt/likelihood/row_likelihood.hpp>

namespace mlt::detail {

/// Evaluates another likelihood at z / e^η and Δ / e^η. The density of an exact row is divided by e^η too.
class DividedRows final : public RowLikelihood {
public:
  /// `log_spread` is the predictor η.
  DividedRows(std::shared_ptr<const RowLikelihood> inner, Predictor log_spread)
      : inner_(std::move(inner)), log_spread_(log_spread), parameters_(inner_->variables(RowKind::exact)) {
    std::erase(parameters_, Predictor::value);
  }

  void evaluate(const RowPoints& rows, LocalLanes& local) const override {
    Divided own;
    map_lanes(rows.padded, own.factor.data(), [](auto eta) { return exp(-eta); }, rows[log_spread_].data());
    multiply_lanes(rows.padded, rows.z.data(), 1, own.factor.data(), 1, own.z.data());
    if (rows.kind == RowKind::interval)
      multiply_lanes(rows.padded, rows.delta.data(), 1, own.factor.data(), 1, own.delta.data());
    inner_->evaluate({rows.kind, rows.padded, own.z, own.delta, rows.anchor, rows.outside, rows.known}, local);
    for_each_register(rows.padded, [&]<class P>(Index i) { apply_chain_rule<P>(rows, own, i, local); });
  }

  std::vector<Predictor> variables(RowKind kind) const override {
    std::vector<Predictor> result = inner_->variables(kind);
    result.push_back(log_spread_);
    return result;
  }

private:
  struct Divided {
    Lane factor; // e^−η
    Lane z;
    Lane delta;
  };

  /// For the register of rows from i on.
  template <Register P>
  void apply_chain_rule(const RowPoints& rows, const Divided& own, Index i, LocalLanes& local) const {
    using enum Predictor;
    const Predictor eta = log_spread_;
    const bool has_rise = rows.kind == RowKind::interval;
    const auto get = [i](const Lane& lane) { return P::load(lane.data() + i); };
    const auto get_of_rise = [&](const Lane& lane) { return has_rise ? get(lane) : P(0.0); };
    const auto set = [i](Lane& lane, P number) { number.store(lane.data() + i); };
    const P factor = get(own.factor);
    const P z = get(own.z);
    const P delta = get_of_rise(own.delta);
    // Takes the derivatives of some number by the divided z and Δ, and writes those by z, Δ and η.
    const auto pull_back = [&](P by_z, P by_rise, Lane& of_z, Lane& of_rise, Lane& of_eta) {
      set(of_z, factor * by_z);
      if (has_rise) set(of_rise, factor * by_rise);
      set(of_eta, -(z * by_z + delta * by_rise));
    };
    const auto pull_back_row = [&](Predictor p, P by_z, P by_rise) {
      pull_back(by_z, by_rise, local.second(p, value), local.second(p, rise), local.second(p, eta));
    };

    const P by_z = get(local.first[value]);
    const P by_rise = get_of_rise(local.first[rise]);
    const P zz = get(local.second(value, value));
    const P rz = get_of_rise(local.second(rise, value));
    const P rr = get_of_rise(local.second(rise, rise));
    pull_back(by_z, by_rise, local.first[value], local.first[rise], local.first[eta]);
    pull_back_row(value, factor * zz, factor * rz);
    if (has_rise) pull_back_row(rise, factor * rz, factor * rr);
    // The row of η also has the curvature of e^−η, so it is written last.
    pull_back_row(eta, -(z * zz + delta * rz + by_z), -(z * rz + delta * rr + by_rise));
    for (const Predictor p : parameters_)
      pull_back_row(p, get(local.second(p, value)), get_of_rise(local.second(p, rise)));

    if (rows.kind != RowKind::exact) return;
    set(local.value, get(local.value) - get(rows[eta]));
    set(local.first[eta], get(local.first[eta]) - 1.0);
  }

  std::shared_ptr<const RowLikelihood> inner_;
  Predictor log_spread_;
  std::vector<Predictor> parameters_; // The other variables of the inner likelihood.
};

} // namespace mlt::detail
