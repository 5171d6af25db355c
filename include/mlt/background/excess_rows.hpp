/// \file
/// The likelihood of rows whose events may be due to a known background hazard.
#pragma once

#include <mlt/core/elementary.hpp>
#include <mlt/likelihood/row_likelihood.hpp>

namespace mlt::detail {

/// An exact row has the likelihood (λ* + λ) S = λ* S(z) + f(z) Δ, where `RowPoints::known` is log λ* in the units of Δ.
/// Any other row keeps the likelihood that it has without a background.
class ExcessRows final : public RowLikelihood {
public:
  explicit ExcessRows(std::shared_ptr<const RowLikelihood> net)
      : net_(std::move(net)), variables_(net_->variables(RowKind::exact)) {}

  void evaluate(const RowPoints& rows, LocalLanes& local) const override {
    net_->evaluate(rows, local);
    if (rows.kind != RowKind::exact) return;
    RowPoints censored = rows;
    censored.kind = RowKind::lower_only;
    LocalLanes survival = local;
    net_->evaluate(censored, survival);
    for_each_register(rows.padded, [&]<class P>(Index i) { add_background<P>(rows, survival, i, local); });
  }

  std::vector<Predictor> variables(RowKind kind) const override {
    std::vector<Predictor> result = net_->variables(kind);
    if (kind == RowKind::exact) result.insert(result.begin(), Predictor::rise);
    return result;
  }

private:
  /// For the register of rows from i on. `local` has log f, and gets the logarithm of the sum.
  template <Register P>
  void add_background(const RowPoints& rows, const LocalLanes& survival, Index i, LocalLanes& local) const {
    using enum Predictor;
    const auto get = [i](const Lane& lane) { return P::load(lane.data() + i); };
    const auto set = [i](Lane& lane, P number) { number.store(lane.data() + i); };
    const P log_background = get(*rows.known) + get(survival.value);
    const P larger = max(max(log_background, get(local.value)), -1e300);
    const P background = exp(log_background - larger);
    const P density = exp(get(local.value) - larger);
    const P slope = max(get(rows.delta), 0.0);
    const P total = madd(density, slope, background);
    const P by_slope = density / total;
    const P own = by_slope * slope; // The chance that the event is an excess one.
    const P other = background / total;
    // A part that has no share may have infinite derivatives.
    const auto mean = [&](P of_own, P of_other) {
      return ((0.0 < own) & (own * of_own)) + ((0.0 < other) & (other * of_other));
    };
    const auto gap = [&](Predictor p) {
      return (0.0 < by_slope * other) & (get(local.first[p]) - get(survival.first[p]));
    };
    for (const Predictor p : variables_) {
      set(local.second(p, rise), by_slope * other * gap(p));
      for (const Predictor q : variables_)
        if (q <= p)
          set(local.second(p, q),
              mean(get(local.second(p, q)), get(survival.second(p, q))) + own * other * gap(p) * gap(q));
    }
    for (const Predictor p : variables_) set(local.first[p], mean(get(local.first[p]), get(survival.first[p])));
    set(local.value, larger + log(total));
    set(local.first[rise], by_slope);
    set(local.second(rise, rise), -by_slope * by_slope);
  }

  std::shared_ptr<const RowLikelihood> net_;
  std::vector<Predictor> variables_; // Those of the net likelihood.
};

} // namespace mlt::detail
