/// \file
/// The likelihood of rows under the error distribution F₀(g(z)).
#pragma once

#include <mlt/estimated_errors/warp.hpp>
#include <mlt/likelihood/row_likelihood.hpp>

namespace mlt::detail {

/// A linear functional of g at the points of one row, with its derivatives. The variables are z, Δ, and then the
/// coefficients of g. The functional is linear in those coefficients, so each second derivative involves z or Δ.
struct WarpedNumber {
  static constexpr Index coefficients = 2; ///< The number of the first variable that is a coefficient.
  using Row = std::array<double, coefficients + WarpBasis::size>;

  double value = 0;
  Row first{};
  std::array<Row, 2> second{}; ///< The lower triangle of the columns of z and of Δ.

  /// Adds `factor` times a derivative of g at the point z + share · Δ.
  void add(double factor, const Warp::Point& at, std::size_t order, double share) {
    value += factor * at.g[order];
    first[0] += factor * at.g[order + 1];
    first[1] += factor * share * at.g[order + 1];
    second[0][0] += factor * at.g[order + 2];
    second[0][1] += factor * share * at.g[order + 2];
    second[1][1] += factor * share * share * at.g[order + 2];
    for (Index k = 0; k < Spline::width; ++k) {
      const Index v = coefficients + at.first + k;
      first[v] += factor * at.by_order[order][k];
      second[0][v] += factor * at.by_order[order + 1][k];
      second[1][v] += factor * share * at.by_order[order + 1][k];
    }
  }

  void multiply_by_rise(double delta) {
    for (Row& column : second) multiply(column.data(), delta, std::ssize(column));
    second[0][1] += first[0];
    second[1][1] += first[1];
    add_multiple(second[1].data() + 1, 1, first.data() + 1, std::ssize(first) - 1);
    multiply(first.data(), delta, std::ssize(first));
    first[1] += value;
    value *= delta;
  }
};

/// What g makes of one row.
struct WarpedRow {
  WarpedNumber z;
  WarpedNumber rise; ///< The rise of g across an interval, or g′ for an exact row.
  Span functions;    ///< The functions of g that the row depends on.

  WarpedRow(const Warp& warp, const RowPoints& rows, Index i) {
    if (rows.kind != RowKind::interval) {
      const Warp::Point at = warp.at(rows.z[i]);
      z.add(1, at, 0, 0);
      if (rows.kind == RowKind::exact) rise.add(1, at, 1, 0);
      functions = {at.first, at.first + Spline::width};
      return;
    }
    const double anchor = rows.anchor[i];
    const double delta = max(rows.delta[i], 0);
    const auto at = [&](double way) { return warp.at(rows.z[i] + (way - anchor) * delta); };
    const Warp::Point lower = at(0);
    const Warp::Point upper = at(1);
    functions = {lower.first, upper.first + Spline::width};
    z.add(1 - anchor, lower, 0, -anchor);
    z.add(anchor, upper, 0, 1 - anchor);
    constexpr double narrow = 1e-5; // Below this width, the midpoint rule is more accurate than a difference.
    if (delta < narrow) {
      rise.add(1, at(0.5), 1, 0.5 - anchor);
      rise.multiply_by_rise(delta);
    } else {
      rise.add(-1, lower, 0, -anchor);
      rise.add(1, upper, 0, 1 - anchor);
    }
  }
};

/// Evaluates the likelihood of F₀ at g(z), and across the image of an interval under g.
class WarpedRows final : public RowLikelihood {
public:
  /// `first` is the predictor that is the first coefficient of g. The others follow it.
  WarpedRows(std::shared_ptr<const RowLikelihood> reference, std::shared_ptr<const WarpBasis> basis, Predictor first)
      : reference_(std::move(reference)), basis_(std::move(basis)), predictors_{Predictor::value, Predictor::rise} {
    for (Index j = 0; j < WarpBasis::size; ++j)
      predictors_.push_back(outside_predictor(number_of(first) - number_of(Predictor::outside) + j));
  }

  void evaluate(const RowPoints& rows, LocalLanes& local) const override {
    const Warp warp(basis_, [&](Index j) { return rows[predictors_[WarpedNumber::coefficients + j]][0]; });
    Lane z;
    Lane delta;
    for (Index i = 0; i < rows.padded; ++i) {
      const WarpedRow row(warp, rows, i);
      z[i] = row.z.value;
      delta[i] = row.rise.value;
    }
    reference_->evaluate({rows.kind, rows.padded, z, delta, rows.anchor, rows.outside, rows.known}, local);
    for (auto p = predictors_.begin() + WarpedNumber::coefficients; p != predictors_.end(); ++p) {
      std::fill_n(local.first[*p].data(), rows.padded, 0.0);
      for (auto q = predictors_.begin(); q <= p; ++q) std::fill_n(local.second(*p, *q).data(), rows.padded, 0.0);
    }
    for (Index i = 0; i < rows.padded; ++i) apply_chain_rule(WarpedRow(warp, rows, i), rows.kind, i, local);
  }

  std::vector<Predictor> variables(RowKind kind) const override {
    std::vector<Predictor> result = reference_->variables(kind);
    result.insert(result.end(), predictors_.begin() + WarpedNumber::coefficients, predictors_.end());
    return result;
  }

private:
  /// The derivatives of a row's log-likelihood by its warped z and rise.
  struct Outer {
    double z;
    double zz;
    double r = 0;
    double rz = 0;
    double rr = 0;
  };

  /// Reads those derivatives. For an exact row, it also adds log g′ to the log-likelihood.
  static Outer take_outer(const WarpedRow& row, RowKind kind, Index i, LocalLanes& local) {
    using enum Predictor;
    const double z = local.first[value][i];
    const double zz = local.second(value, value)[i];
    if (kind == RowKind::interval)
      return {z, zz, local.first[rise][i], local.second(rise, value)[i], local.second(rise, rise)[i]};
    if (kind != RowKind::exact) return {z, zz};
    local.value[i] += log(max(row.rise.value, 0));
    return {z, zz, 1 / row.rise.value, 0, -1 / row.rise.value / row.rise.value};
  }

  void apply_chain_rule(const WarpedRow& row, RowKind kind, Index i, LocalLanes& local) const {
    const Outer outer = take_outer(row, kind, i, local);
    const WarpedNumber& z = row.z;
    const WarpedNumber& rise = row.rise;
    const auto next = [&](Index v) { // The variables on which the row depends, in order.
      return v == (kind == RowKind::interval ? 1 : 0) ? WarpedNumber::coefficients + row.functions.begin : v + 1;
    };
    for (Index v = 0; v < WarpedNumber::coefficients + row.functions.end; v = next(v)) {
      local.first[predictors_[v]][i] = outer.z * z.first[v] + outer.r * rise.first[v];
      const double by_z = outer.zz * z.first[v] + outer.rz * rise.first[v];
      const double by_rise = outer.rz * z.first[v] + outer.rr * rise.first[v];
      for (Index w = 0; w <= v; w = next(w))
        local.second(predictors_[v], predictors_[w])[i] =
            by_z * z.first[w] + by_rise * rise.first[w] +
            (w < WarpedNumber::coefficients ? outer.z * z.second[w][v] + outer.r * rise.second[w][v] : 0);
    }
  }

  std::shared_ptr<const RowLikelihood> reference_;
  std::shared_ptr<const WarpBasis> basis_;
  std::vector<Predictor> predictors_; // For each variable of a `WarpedNumber`.
};

} // namespace mlt::detail
