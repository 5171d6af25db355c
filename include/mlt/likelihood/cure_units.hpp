/// \file
/// The unit likelihood of rows that may be cured.
#pragma once

#include <mlt/likelihood/unit_likelihood.hpp>

namespace mlt::detail {

/// It turns the likelihood of the uncured into that of the population. A row with an upper limit is not cured. One
/// without may be, and so may a truncation window.
class CureUnits final : public UnitLikelihood {
public:
  explicit CureUnits(std::shared_ptr<const UnitLikelihood> uncured) : uncured_(std::move(uncured)) {}

  void evaluate(const Sweep& sweep) const override {
    const auto emit = [&](const Predictors& at, LocalLanes& local) {
      for (Index i = 0; i < at.tile().rows.padded; i += Pack::size) mix(at, i, local);
      sweep.emit(at, local);
    };
    uncured_->evaluate({sweep.tiles, sweep.load, sweep.local, emit});
  }

private:
  struct Logistic {
    Pack softplus;
    Pack share;
    Pack rest; // 1 − share

    explicit Logistic(Pack logit) {
      const Pack odds = exp(-abs(logit));
      const Pack larger = 1.0 / (1.0 + odds);
      softplus = max(logit, 0.0) + log1p_of_fraction(odds);
      share = select(logit < 0.0, odds * larger, larger);
      rest = select(logit < 0.0, larger, odds * larger);
    }
  };

  static void mix(const Predictors& at, Index i, LocalLanes& local) {
    using enum Predictor;
    const auto get = [i](const Lane& lane) { return Pack::load(lane.data() + i); };
    const auto set = [i](Lane& lane, Pack number) { number.store(lane.data() + i); };
    const Pack logit = get(at[cure]);
    const Pack own = get(local.value);
    const Logistic before(logit);
    if (at.tile().kind != RowKind::lower_only) {
      set(local.value, own - before.softplus);
      set(local.first[cure], -before.share);
      for (const Predictor p : predictors) set(local.second(cure, p), p == cure ? -before.share * before.rest : 0.0);
      return;
    }
    const Logistic after(logit - own); // The chance of cure, given that the row has lasted so long.
    const Pack doubt = after.share * after.rest;
    const Pack matters = 0.0 < after.rest; // If not, the derivatives of the uncured may be infinite.
    set(local.value,
        select(own < logit, logit + Logistic(own - logit).softplus, own + after.softplus) - before.softplus);
    set(local.first[cure], after.share - before.share);
    set(local.second(cure, cure), doubt - before.share * before.rest);
    for (const Predictor p : predictors) {
      if (p == cure || !at.has(p)) continue;
      const Pack slope = get(local.first[p]);
      set(local.second(cure, p), matters & (-doubt * slope));
      for (const Predictor q : predictors)
        if (q >= p && q != cure && at.has(q))
          set(local.second(p, q),
              matters & madd(after.rest, get(local.second(p, q)), doubt * slope * get(local.first[q])));
      set(local.first[p], matters & (after.rest * slope));
    }
  }

  std::shared_ptr<const UnitLikelihood> uncured_;
};

} // namespace mlt::detail
