// A simulation of how often the intervals of automatic fits cover the truth.
#pragma once

#include <support/samples.hpp>

#include <mlt/core/parallel.hpp>

namespace coverage {

inline constexpr std::array automatic_measures{"a shift, with two modes",
                                               "a log hazard ratio, with right-censoring",
                                               "the same, with intervals",
                                               "a sine in a linear model, on average over x",
                                               "a gentle curve beside an automatic baseline",
                                               "the log of a skewed covariate in a Cox model",
                                               "no effect, by the test of its smooth term in a Cox model"};

using AutomaticOutcomes = Eigen::Array<double, automatic_measures.size(), 1>;

inline AutomaticOutcomes one_automatic_sample(mlt::Index rows, mlt::Index sample) {
  using namespace mlt;
  using Eigen::ArrayXd;
  support::Draws draws(static_cast<std::uint64_t>(sample));
  const auto uniforms = [&] { return ArrayXd(ArrayXd::NullaryExpr(rows, [&] { return draws.uniform(); })); };
  const ArrayXd u = uniforms();
  const ArrayXd v = draws.normals(rows);
  const ArrayXd noise = draws.normals(rows);
  const ArrayXd hazard = -uniforms().log() / v.exp();
  const ArrayXd time = hazard.log1p() + hazard.sqrt();
  const ArrayXd end = -4 * uniforms().log();
  const ArrayXd step = 0.3 + uniforms();
  const Covariates x{{"u", u}, {"v", v}, {"w", v.exp()}};
  const auto shift = [&](const AnyModel& any, const Response& y) {
    const Interval interval = any.fit(y, x).estimate("v").interval.value_or(Interval{});
    return interval.lower < 1 && 1 < interval.upper ? 1.0 : 0.0;
  };
  const auto curve = [&](const AnyModel& any, const Response& y, const char* column, const ArrayXd& truth) {
    const Curve found = smooth_intervals(any.fit(y, x), column, support::as_vector(x[column]).head(20).eval(), x);
    const ArrayXd centred = truth.head(20) - truth.mean();
    return (found.lower.array() < centred && centred < found.upper.array()).cast<double>().mean();
  };
  const Automatic basis;
  return {shift(box_cox(basis, numeric("v")), exact(v + noise + 2 * (2 * (v + noise)).tanh())),
          shift(cox(basis, numeric("v")), right_censored(time.min(end), time <= end)),
          shift(cox(basis, numeric("v")), interval_censored((time / step).floor() * step, (time / step).ceil() * step)),
          curve(linear(smooth("u", basis)), exact((6 * u).sin() + noise / 2), "u", (6 * u).sin()),
          curve(box_cox(basis, smooth("u", basis)), exact((u.square() + noise).exp()), "u", u.square()),
          curve(cox(basis, smooth("w", basis)), right_censored(time.min(end), time <= end), "w", v),
          term_tests(cox(basis, numeric("v"), smooth("u", basis)).fit(right_censored(time.min(end), time <= end), x))
                      .terms.back()
                      .test.value_or(TestResult{})
                      .p_value > 0.05
              ? 1.0
              : 0.0};
}

inline AutomaticOutcomes automatic_shares(mlt::Index rows, mlt::Index samples, int threads) {
  Eigen::ArrayXXd outcomes(automatic_measures.size(), samples);
  mlt::detail::parallel_for(samples, threads, [&](mlt::Index sample, mlt::Index /*worker*/) {
    outcomes.col(sample) = one_automatic_sample(rows, sample);
  });
  return outcomes.rowwise().mean();
}

} // namespace coverage
