/// \file
/// The choice of an order by an information criterion.
#pragma once

#include <mlt/fit/fit.hpp>

namespace mlt {

/// An information criterion.
enum class Criterion {
  aic, ///< Akaike's, which aims at prediction.
  bic, ///< Schwarz's, which prefers fewer coefficients.
};

/// What `select_order` returns.
struct OrderSelection {
  Index order;                               ///< The best order.
  Fit fit;                                   ///< Its fit.
  std::vector<std::optional<double>> values; ///< The criterion at each order tried. It is empty where the fit failed.
};

/// Fits `model_of(order)` for each of `orders`, and keeps the one with the least criterion. It throws `FitFailure` only
/// if none converges.
template <std::invocable<Index> ModelOf>
OrderSelection select_order(const ModelOf& model_of, const std::vector<Index>& orders, const Response& y,
                            const Covariates& x = {}, Criterion criterion = Criterion::aic,
                            const FitOptions& options = {}) {
  if (orders.empty()) detail::refuse({"'orders' is empty"});
  std::vector<std::optional<double>> values;
  std::optional<OrderSelection> best;
  Convergence failure;
  double least = infinity;
  for (const Index order : orders) {
    const FitAttempt attempt = model_of(order).try_fit(y, x, options);
    if (attempt.convergence.status == Status::cancelled) throw FitFailure(attempt.convergence);
    if (!attempt.fit) {
      failure = attempt.convergence;
      values.emplace_back();
      continue;
    }
    const double value = criterion == Criterion::aic ? attempt.fit->aic() : attempt.fit->bic();
    values.emplace_back(value);
    if (value < least) best = {order, *attempt.fit, {}};
    least = std::min(least, value);
  }
  if (!best) throw FitFailure(failure);
  return {best->order, best->fit, std::move(values)};
}

} // namespace mlt
