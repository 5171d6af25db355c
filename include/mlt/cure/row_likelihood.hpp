/// \file
/// The likelihood of rows that may be cured.
#pragma once

#include <mlt/likelihood/row_likelihood.hpp>

namespace mlt::detail {

/// Turns the likelihood of the uncured into the likelihood of the population. A row with an upper limit is not cured. A
/// row without one may be, and so may a truncation interval.
class CureLikelihood final : public RowLikelihood {
public:
  /// `logit` is the predictor of the cured share.
  CureLikelihood(std::shared_ptr<const RowLikelihood> uncured, Predictor logit)
      : uncured_(std::move(uncured)), logit_(logit), of_censored_(uncured_->variables(RowKind::lower_only)),
        of_intervals_(uncured_->variables(RowKind::interval)) {}

  void evaluate(const RowPoints& rows, LocalLanes& local) const override {
    uncured_->evaluate(rows, local);
    for_each_register(rows.padded, [&]<class P>(Index i) { mix<P>(rows, i, local); });
  }

  std::vector<Predictor> variables(RowKind kind) const override {
    std::vector<Predictor> result = uncured_->variables(kind);
    result.push_back(logit_);
    return result;
  }

private:
  template <Register P>
  struct Logistic {
    P softplus;
    P share;
    P rest; // 1 − share

    explicit Logistic(P logit) {
      const P odds = exp(-abs(logit));
      const P larger = 1.0 / (1.0 + odds);
      softplus = max(logit, 0.0) + log1p_of_fraction(odds);
      share = select(logit < 0.0, odds * larger, larger);
      rest = select(logit < 0.0, larger, odds * larger);
    }
  };

  /// For the register of rows from i on.
  template <Register P>
  void mix(const RowPoints& rows, Index i, LocalLanes& local) const {
    const Predictor cure = logit_;
    const auto get = [i](const Lane& lane) { return P::load(lane.data() + i); };
    const auto set = [i](Lane& lane, P number) { number.store(lane.data() + i); };
    const P logit = get(rows[cure]);
    const P own = get(local.value);
    const Logistic before(logit);
    if (rows.kind != RowKind::lower_only) {
      set(local.value, own - before.softplus);
      set(local.first[cure], -before.share);
      set(local.second(cure, cure), -before.share * before.rest);
      for (const Predictor p : of_intervals_) set(local.second(cure, p), 0.0);
      return;
    }
    const Logistic after(logit - own); // The chance of cure, given that the row has lasted so long.
    const P doubt = after.share * after.rest;
    const P matters = 0.0 < after.rest; // If not, the derivatives of the uncured may be infinite.
    set(local.value,
        select(own < logit, logit + Logistic(own - logit).softplus, own + after.softplus) - before.softplus);
    set(local.first[cure], after.share - before.share);
    set(local.second(cure, cure), doubt - before.share * before.rest);
    for (const Predictor p : of_censored_) {
      const P slope = get(local.first[p]);
      set(local.second(cure, p), matters & (-doubt * slope));
      for (const Predictor q : of_censored_)
        if (q >= p)
          set(local.second(p, q),
              matters & madd(after.rest, get(local.second(p, q)), doubt * slope * get(local.first[q])));
    }
    for (const Predictor p : of_censored_) set(local.first[p], matters & (after.rest * get(local.first[p])));
  }

  std::shared_ptr<const RowLikelihood> uncured_;
  Predictor logit_;
  std::vector<Predictor> of_censored_; // The variables of the uncured, for two kinds of row.
  std::vector<Predictor> of_intervals_;
};

} // namespace mlt::detail
