// A second opinion on a fit, in long double, that shares neither the likelihood nor the optimiser with the library.
#pragma once

#include "problem.hpp"

#include <Eigen/QR>

namespace stress {

using Real = long double;
using RealVector = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
using RealMatrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

// What is left of `target` after taking the nearest combination of the columns with no negative factor, by the method
// of Lawson and Hanson.
inline RealVector distance_from_cone(const std::vector<RealVector>& columns, const RealVector& target) {
  std::vector<std::size_t> used;
  std::vector<Real> factors;
  RealVector rest = target;
  for (int round = 0; round < 2000; ++round) {
    std::size_t best = columns.size();
    Real steepest = 1e-17L * target.norm();
    for (std::size_t j = 0; j < columns.size(); ++j) {
      const Real slope = columns[j].dot(rest) / (columns[j].norm() + 1e-300L);
      if (slope > steepest && std::ranges::count(used, j) == 0) std::tie(best, steepest) = std::pair{j, slope};
    }
    if (best == columns.size()) break;
    used.push_back(best);
    factors.push_back(0);
    const Real before = rest.norm();
    for (Real share = 0; share < 1 && !used.empty();) {
      RealMatrix basis(target.size(), std::ssize(used));
      for (std::size_t k = 0; k < used.size(); ++k) basis.col(static_cast<Index>(k)) = columns[used[k]];
      const RealVector free = basis.colPivHouseholderQr().solve(target);
      share = 1;
      std::size_t leaving = used.size();
      for (std::size_t k = 0; k < used.size(); ++k) {
        const Real aim = free[static_cast<Index>(k)];
        if (aim < 0 && factors[k] / (factors[k] - aim) <= share)
          std::tie(leaving, share) = std::pair{k, factors[k] / (factors[k] - aim)};
      }
      rest = target;
      for (std::size_t k = 0; k < used.size(); ++k)
        rest -= (factors[k] += share * (free[static_cast<Index>(k)] - factors[k])) * columns[used[k]];
      if (leaving == used.size()) break;
      used.erase(used.begin() + static_cast<Index>(leaving));
      factors.erase(factors.begin() + static_cast<Index>(leaving));
    }
    if (!(rest.norm() < before)) break;
  }
  return rest;
}

// The textbook formulas of an error distribution.
struct Law {
  Real below, above, density, score;

  Law(const std::string& name, Real z) {
    const bool mirrored = name == "max_extreme_value";
    const Real t = mirrored ? -z : z;
    const Real e = std::exp(std::min(t, 11000.0L));
    if (name == "normal")
      *this = {std::erfc(-t / std::sqrt(2.0L)) / 2, std::erfc(t / std::sqrt(2.0L)) / 2,
               std::exp(-t * t / 2) / std::sqrt(2 * std::numbers::pi_v<Real>), -t};
    else if (name == "logistic") *this = {e / (1 + e), 1 / (1 + e), e / (1 + e) / (1 + e), (1 - e) / (1 + e)};
    else if (name == "exponential")
      *this = {-std::expm1(-std::max(t, 0.0L)), std::exp(-std::max(t, 0.0L)), std::exp(-t), -1};
    else *this = {-std::expm1(-e), std::exp(-e), e * std::exp(-e), 1 - e};
    if (mirrored) *this = {above, below, density, -score};
  }

  Law(Real cdf, Real survival, Real f, Real s) : below(cdf), above(survival), density(f), score(s) {}
};

// A linear function of the coefficients: as the user's multiply it, and in the same model with centred and scaled
// columns, where tolerances have a meaning.
struct Form {
  RealVector raw, tame;
};

class Oracle {
public:
  explicit Oracle(const Problem& problem) : p_(problem) {
    for (std::size_t i = 0; i < p_.lower.size(); ++i) {
      const mlt::Interval window{open(p_.below[i]), open(p_.above[i])};
      const mlt::Interval ends{open(std::max(p_.lower[i], p_.below[i])), open(std::min(p_.upper[i], p_.above[i]))};
      if (p_.weights[i] == 0 || ends == window) continue;
      rows_.push_back({i, ends, window});
      if (window.lower > -infinity) first_entry_ = std::min(first_entry_, window.lower);
      truncated_ = truncated_ || window != mlt::Interval{-infinity, infinity};
      for (const double y : {ends.lower, ends.upper})
        if (std::isfinite(y)) mlt::detail::widen(range_, y);
    }
    ranges_.assign(p_.columns.size(), mlt::detail::empty_interval);
    for (std::size_t j = 0; j < p_.columns.size(); ++j)
      for (const Row& row : rows_) mlt::detail::widen(ranges_[j], p_.columns[j][row.index]);
    const mlt::Support adapted =
        rows_.empty() ? mlt::Support{1, 2} : mlt::Bernstein(1, p_.support, axis()).adapted_to(range_).support();
    support_ = {adapted.lower.value_or(0), adapted.upper.value_or(0)};
  }

  // The same model on the rows of some strata.
  Oracle on(const std::vector<bool>& strata) const {
    Oracle part = *this;
    std::erase_if(part.rows_, [&](const Row& row) { return !strata[static_cast<std::size_t>(p_.stratum[row.index])]; });
    return part;
  }

  // Whether the coefficients of one stratum alone can make its rows gain for ever.
  bool recedes_alone(int stratum) const {
    std::vector<bool> chosen(static_cast<std::size_t>(p_.strata));
    chosen[static_cast<std::size_t>(stratum)] = true;
    Oracle part = on(chosen);
    part.alone_ = true;
    // If one point lies in all its rows, a steeper h through it gains. This holds however narrow they are.
    mlt::Interval common{-infinity, infinity};
    for (const Row& row : part.rows_)
      common = {std::max(common.lower, row.ends.lower), std::min(common.upper, row.ends.upper)};
    if (!part.is_empty() && !truncated_ && !p_.is_discrete() && p_.error.name() != "exponential" &&
        common.lower <= common.upper)
      return true;
    return !part.is_empty() && std::max(part.recession(false), part.recession(true)) > 1e-13L;
  }

  bool is_empty() const { return rows_.empty(); }
  bool is_truncated() const { return truncated_; }

  bool has_constant_response() const {
    return std::ranges::all_of(rows_, [&](const Row& row) {
      return p_.upper[row.index] == p_.upper[rows_[0].index] &&
             p_.lower[row.index] == p_.upper[row.index] - (p_.is_discrete() ? 1 : 0);
    });
  }

  bool has_collinear_covariates() const {
    RealMatrix x = RealMatrix::Zero(std::ssize(rows_), std::ssize(p_.columns) + p_.strata);
    for (Index i = 0; i < x.rows(); ++i) {
      const std::size_t row = rows_[static_cast<std::size_t>(i)].index;
      x(i, std::ssize(p_.columns) + static_cast<Index>(p_.stratum[row])) = 1;
      for (std::size_t j = 0; j < p_.columns.size(); ++j) x(i, static_cast<Index>(j)) = tamed(j, p_.columns[j][row]);
    }
    const Index seen = (x.rightCols(p_.strata).colwise().sum().array() > 0).count();
    return is_empty() ||
           Eigen::ColPivHouseholderQR<RealMatrix>(x).setThreshold(1e-5L).rank() < std::ssize(p_.columns) + seen;
  }

  // The log-likelihood, its gradient in the tame coefficients, and the sizes of the terms of that sum.
  struct Value {
    Real log_likelihood = 0;
    RealVector gradient, size;
  };

  Value evaluate(const mlt::Vector& coefficients) const {
    const RealVector theta = coefficients.cast<Real>();
    Value total{0, RealVector::Zero(theta.size()), RealVector::Zero(theta.size())};
    for (const Row& row : rows_) {
      add(total, theta, row.ends, covariates(row), p_.weights[row.index]);
      add(total, theta, row.window, covariates(row), -p_.weights[row.index]);
    }
    return total;
  }

  // The largest change in h at any limit between two sets of coefficients.
  Real movement(const mlt::Vector& from, const mlt::Vector& to) const {
    Real largest = 0;
    for (const Row& row : rows_)
      for (const double y : {row.ends.lower, row.ends.upper, row.window.lower, row.window.upper})
        if (std::isfinite(y))
          largest = std::max(largest, std::abs(at(y, covariates(row)).raw.dot((to - from).cast<Real>())));
    return largest;
  }

  // How far rounding the coefficients to double precision can move h.
  Real rounding(const mlt::Vector& coefficients) const {
    Real largest = 0;
    for (const Row& row : rows_)
      for (const double y : {row.ends.lower, row.ends.upper})
        if (std::isfinite(y))
          largest = std::max(largest, at(y, covariates(row)).raw.cwiseAbs().dot(coefficients.cwiseAbs().cast<Real>()));
    return largest * std::numeric_limits<double>::epsilon();
  }

  // The least probability of a truncation window.
  Real least_window(const mlt::Vector& coefficients) const {
    Real least = 1;
    for (const Row& row : rows_) {
      Value window{0, RealVector::Zero(coefficients.size()), RealVector::Zero(coefficients.size())};
      add(window, coefficients.cast<Real>(), row.window, covariates(row), 1);
      least = std::min(least, std::isnan(window.log_likelihood) ? 0 : std::exp(window.log_likelihood));
    }
    return least;
  }

  // The larger of the worst violation and the gradient that no multipliers of the right sign explain, both relative.
  Real kkt_error(const mlt::Vector& coefficients) const {
    const RealVector theta = coefficients.cast<Real>();
    const Value value = evaluate(coefficients);
    const RealVector scale = (value.size.array() + 1).inverse();
    Real violation = 0;
    std::vector<RealVector> active;
    for (const Form& constraint : constraints()) {
      const Real room = constraint.raw.dot(theta);
      const Real noise =
          1e-9L * (constraint.raw.norm() / constraint.tame.norm() < 1 ? constraint.raw.norm() / constraint.tame.norm()
                                                                      : 1) +
          1e-12L * constraint.raw.cwiseAbs().dot(theta.cwiseAbs());
      if (room < -100 * noise) violation = 1;
      if (room <= 100 * noise) active.emplace_back(constraint.tame.cwiseProduct(scale));
    }
    return std::max(violation, distance_from_cone(active, -value.gradient.cwiseProduct(scale)).norm());
  }

  // How much the rows can gain along a unit direction in which none loses. By Stiemke's theorem it is 0 exactly if
  // the conditions balance with positive weights.
  // With `equilibrate`, a function that is tiny at all rows counts in full, as it does with a huge coefficient.
  Real recession(bool equilibrate) const {
    std::vector<RealVector> conditions;
    for (const Row& row : rows_) {
      if (row.ends.lower > -infinity) conditions.emplace_back(-at(row.ends.lower, covariates(row)).tame);
      if (row.ends.upper < infinity)
        conditions.push_back(at(is_narrow(row.ends) ? row.ends.lower : row.ends.upper, covariates(row)).tame);
      if (is_narrow(row.ends)) conditions.push_back(at(row.ends.lower, covariates(row), true).tame.normalized());
    }
    RealVector total = RealVector::Zero(conditions[0].size());
    RealVector scale = total;
    for (const RealVector& condition : conditions) scale = scale.cwiseMax(condition.cwiseAbs());
    scale = (scale.array() > (equilibrate ? 0 : infinity)).select(scale.cwiseInverse(), 1);
    for (RealVector& condition : conditions) total += (condition = condition.cwiseProduct(scale));
    for (const Form& constraint : constraints())
      conditions.emplace_back(constraint.tame.cwiseProduct(scale).normalized());
    return distance_from_cone(conditions, -total).norm();
  }

private:
  struct Row {
    std::size_t index;
    mlt::Interval ends, window;
  };

  mlt::Axis axis() const {
    return p_.family == Family::counts                                      ? mlt::Axis::log1p
           : p_.family == Family::log || p_.family == Family::log_bernstein ? mlt::Axis::log
                                                                            : mlt::Axis::identity;
  }

  double open(double y) const {
    if (p_.is_discrete() ? y < 0 : axis() == mlt::Axis::log && y <= 0) return -infinity;
    return p_.family == Family::levels && y >= p_.levels - 1 ? infinity : y;
  }

  Real g(Real y) const {
    return axis() == mlt::Axis::identity ? y : axis() == mlt::Axis::log ? std::log(y) : std::log1p(y);
  }
  Real tamed(std::size_t j, Real x) const {
    return (x - ranges_[j].lower) / (ranges_[j].upper - ranges_[j].lower + 1e-300L);
  }
  bool is_line() const { return p_.family == Family::linear || p_.family == Family::log; }
  Index width() const { return p_.family == Family::levels ? p_.levels - 1 : is_line() ? 2 : p_.order + 1; }

  bool is_narrow(mlt::Interval ends) const {
    return ends.lower > -infinity && !p_.is_discrete() &&
           g(ends.upper) - g(ends.lower) <= 1e-8L * (g(support_.upper) - g(support_.lower));
  }

  // The stratum comes last.
  Numbers covariates(const Row& row) const {
    Numbers x;
    for (const Numbers& column : p_.columns) x.push_back(column[row.index]);
    x.push_back(p_.stratum[row.index]);
    return x;
  }

  // a(y) or a′(y), the Bernstein functions by de Casteljau's recursion.
  Form response(Real y, bool slope) const {
    RealVector a = RealVector::Zero(width());
    if (p_.family == Family::levels)
      return {RealVector::Unit(width(), static_cast<Index>(y)), RealVector::Unit(width(), static_cast<Index>(y))};
    const mlt::Interval ends = is_line() && range_.lower < range_.upper ? range_ : support_;
    const Real span = g(ends.upper) - g(ends.lower);
    const Real t = (g(y) - g(ends.lower)) / span;
    const Real rate = axis() == mlt::Axis::identity ? 1 : 1 / (y + (axis() == mlt::Axis::log ? 0 : 1));
    if (is_line())
      return slope ? Form{RealVector{{0, rate}}, RealVector{{0, rate / span}}}
                   : Form{RealVector{{1, g(y)}}, RealVector{{1, t}}};
    const Real inside = std::clamp(t, 0.0L, 1.0L);
    RealVector derivative = a;
    a[0] = 1;
    for (Index order = 1; order <= p_.order; ++order) {
      for (Index m = order; m >= 0; --m) {
        const Real before = m > 0 ? a[m - 1] : 0;
        derivative[m] = static_cast<Real>(order) * (before - a[m]);
        a[m] += inside * (before - a[m]);
      }
    }
    a = slope ? RealVector(derivative * rate / span) : RealVector(a + (t - inside) * derivative);
    return {a, a};
  }

  // a ⊗ (strata, varying x), and then −shift · x.
  Form crossed(const Form& a, const Numbers& x, Real shift) const {
    const Index size =
        width() * (static_cast<Index>(p_.varying) + p_.strata) + static_cast<Index>(p_.columns.size() - p_.varying);
    Form result{RealVector::Zero(size), RealVector::Zero(size)};
    result.raw.segment(width() * static_cast<Index>(x.back()), width()) = a.raw;
    result.tame.segment(width() * static_cast<Index>(x.back()), width()) = a.tame;
    Index next = width() * p_.strata;
    for (std::size_t j = 0; j < p_.columns.size() && !alone_; ++j) {
      const bool varies = j < p_.varying;
      const Index count = varies ? width() : 1;
      result.raw.segment(next, count) = (varies ? a.raw : RealVector{{-shift}}) * static_cast<Real>(x[j]);
      result.tame.segment(next, count) = (varies ? a.tame : RealVector{{-shift}}) * tamed(j, x[j]);
      next += count;
    }
    return result;
  }

  Form at(Real y, const Numbers& x, bool slope = false) const { return crossed(response(y, slope), x, slope ? 0 : 1); }

  // Every constraint at every corner.
  std::vector<Form> constraints() const {
    std::vector<Form> result;
    double bottom = p_.is_discrete() ? 0 : is_line() ? range_.lower : std::min(range_.lower, support_.lower);
    bottom = std::min(bottom, first_entry_);
    const auto strata = static_cast<std::size_t>(p_.strata);
    for (std::size_t place = 0; place < strata << p_.columns.size(); ++place) {
      const std::size_t corner = place / strata;
      Numbers x;
      for (std::size_t j = 0; j < p_.columns.size(); ++j)
        x.push_back(((corner >> j) & 1U) != 0 ? ranges_[j].upper : ranges_[j].lower);
      x.push_back(static_cast<double>(place % strata));
      if (p_.error.name() == "exponential") result.push_back(at(bottom, x));
      for (Index m = 1; m < width() && corner < std::size_t{1} << p_.varying; ++m) {
        const RealVector increment =
            RealVector::Unit(width(), m) - (is_line() ? 0.0L : 1.0L) * RealVector::Unit(width(), m - 1);
        result.push_back(crossed(
            {is_line() ? RealVector(increment * (g(support_.upper) - g(support_.lower))) : increment, increment}, x,
            0));
      }
    }
    return result;
  }

  void add(Value& total, const RealVector& theta, mlt::Interval ends, const Numbers& x, Real weight) const {
    const auto add_gradient = [&](Real factor, const Form& form) {
      total.gradient += weight * factor * form.tame;
      total.size += (weight * factor * form.tame).cwiseAbs();
    };
    const auto law = [&](const Form& form) { return Law(p_.error.name(), form.raw.dot(theta)); };
    if (is_narrow(ends)) {
      const Real middle = (static_cast<Real>(ends.lower) + ends.upper) / 2;
      const Form value = at(middle, x);
      const Form slope = at(middle, x, true);
      const Real length = ends.lower == ends.upper ? 1 : static_cast<Real>(ends.upper) - ends.lower;
      if (ends.lower == ends.upper || slope.raw.dot(theta) * length < 1e-4L) {
        total.log_likelihood += weight * std::log(law(value).density * slope.raw.dot(theta) * length);
        add_gradient(law(value).score, value);
        add_gradient(1 / slope.raw.dot(theta), slope);
        return;
      }
    }
    const Law lower = ends.lower > -infinity ? law(at(ends.lower, x)) : Law(0, 1, 0, 0);
    const Law upper = ends.upper < infinity ? law(at(ends.upper, x)) : Law(1, 0, 0, 0);
    const Real mass = lower.below < 0.5L ? upper.below - lower.below : lower.above - upper.above;
    total.log_likelihood += weight * std::log(mass);
    Form both{{}, RealVector::Zero(theta.size())};
    if (ends.lower > -infinity) both.tame -= lower.density * at(ends.lower, x).tame;
    if (ends.upper < infinity) both.tame += upper.density * at(ends.upper, x).tame;
    add_gradient(1 / mass, both);
  }

  const Problem& p_;
  std::vector<Row> rows_;
  std::vector<mlt::Interval> ranges_;
  mlt::Interval range_ = mlt::detail::empty_interval;
  mlt::Interval support_{};
  double first_entry_ = infinity;
  bool truncated_ = false;
  bool alone_ = false; // Whether only the strata's own coefficients may move.
};

} // namespace stress
