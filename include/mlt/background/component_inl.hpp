/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/background/component.hpp>
#include <mlt/background/excess_rows.hpp>
#include <mlt/design/dataset.hpp>
#include <mlt/fit/estimation/estimator.hpp>
#include <mlt/fit/warning.hpp>

namespace mlt::detail {

/// Whether the excess hazard is so small in every row that the likelihood is that of the background alone.
inline bool has_no_excess(Engine& rows, const Vector& phi) {
  constexpr double negligible = 1e-3; // In the log-likelihood of all rows, where a test needs about 2 to see an effect.
  double change = 0;
  rows.visit(phi, [&](const Predictors& at, const LocalLanes& local) {
    const Tile& tile = at.tile();
    for (Index i = 0; i < tile.rows.count; ++i)
      change += abs(tile.weight[i] * (local.value[i] - (tile.kind == RowKind::exact ? tile.known[0][i] : 0)));
  });
  return rows.data().workers.communicator->total(change) < negligible * response_variable(rows.data()).dispersion();
}

MLT_INLINE void Background::lay_out(Design& design) {
  if (design.space.is_discrete())
    refuse({"a background hazard is a rate, and cannot be added to the steps of a nonparametric baseline or of counts: "
            "use a smooth basis, such as mlt::Automatic()"});
}

/// The background's own survivor function is a constant factor of the likelihood only for exact and right-censored
/// rows, with any delayed entry.
MLT_INLINE void Background::read(const Design& design, const Covariates& x, Dataset& data) const {
  const Source source = source_of(rate, x, data.y.size());
  std::vector<double> log_rates(data.y.size());
  for (Index row = 0; row < data.y.size(); ++row) {
    if (!data.y.counts(row)) continue;
    source.check(rate, row);
    if (source.column[row] < 0)
      refuse({"covariates: column '", rate.column, "', row ", row, ": the background rate ", source.column[row],
              " is negative"});
    const auto [lower, upper] = data.y.points(row, false);
    if (const bool is_truncated = data.y.points(row, true).upper < infinity;
        is_truncated || (lower < upper && upper < infinity))
      refuse({"response, row ", row, ": it is ", is_truncated ? "truncated above" : "left- or interval-censored",
              ", and its probability would need the background hazard at all times, not only at its exit"});
    log_rates[row] = log(source.column[row]) + log(design.response_unit());
  }
  data.known = std::move(log_rates);
}

MLT_INLINE void Background::for_each_atom(const PredictionTarget* target, FunctionRef<void(const Atom&)> visit) const {
  if (target == nullptr) visit(rate);
}

MLT_INLINE std::shared_ptr<const RowLikelihood> Background::wrap_rows(const Design& /*design*/,
                                                                      std::shared_ptr<const RowLikelihood> rows) const {
  return std::make_shared<ExcessRows>(std::move(rows));
}

/// Without an excess the likelihood is finite and flat, so a search that leaps there cannot find its way back.
MLT_INLINE std::optional<Restart> Background::restart(Engine& rows, const Constraints& /*constraints*/,
                                                      const Vector& phi) const {
  if (!has_no_excess(rows, phi)) return std::nullopt;
  return Restart{start_values(rows.design(), rows.data(), 1)};
}

MLT_INLINE void Background::review(Engine& engine, const NewtonResult& result, Convergence& verdict) const {
  if (verdict.status != Status::converged || !has_no_excess(engine.by_rows(), result.x)) return;
  verdict.status = Status::no_finite_maximum;
  verdict.message = text({"no finite maximum was found. ", explain_divergence(engine.design(), {})});
}

MLT_INLINE std::string Background::explain_divergence(const Design& /*design*/, const Vector& /*direction*/) const {
  return "The excess hazard tends to 0 wherever the background explains all events. Check that the rates are per unit "
         "of the response, and drop or merge groups that have no excess events";
}

MLT_INLINE void Background::check_test(NestedTest /*test*/, const Design& restricted, const Design& full) const {
  const auto* const one = restricted.components.find<Background>();
  const auto* const other = full.components.find<Background>();
  if (one == nullptr || other == nullptr || one->rate.column != other->rate.column)
    refuse({"the two models differ in their background hazards, so neither is nested in the other"});
}

MLT_INLINE void Background::summarise(const Summariser& /*fit*/, Summary& /*summary*/, Notes& notes) const {
  notes.remark(text({"The model is that of the excess over the background hazard '", rate.column,
                     "', so it predicts net survival. Its log-likelihood leaves out the background's own survival"}));
}

} // namespace mlt::detail
