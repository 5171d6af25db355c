// A simulation of the intervals of mixed models, and of the bias that small strata cause.
#pragma once

#include <support/samples.hpp>

#include <mlt/core/parallel.hpp>

namespace coverage {

inline constexpr std::array mixed_measures{"Coverage of the shift: normal errors, order 3, correlated slopes",
                                           "Coverage of the shift: logistic regression",
                                           "Coverage of the shift: Cox model, gamma frailty",
                                           "Coverage of the shift: Cox model, crossed with 10 items",
                                           "Coverage of a unit's own effect: logistic regression",
                                           "Mean log hazard ratio, with `strata`",
                                           "Mean log hazard ratio, with `pooled_strata`",
                                           "Coverage of that",
                                           "The same mean with an automatic baseline",
                                           "Coverage of that"};

using MixedOutcomes = Eigen::Array<double, mixed_measures.size(), 1>;

// There are 50 units of 6 rows, and the shift is 1.
inline MixedOutcomes one_mixed_sample(mlt::Index sample) {
  using namespace mlt;
  using Eigen::ArrayXd;
  constexpr Index rows = 300;
  support::Draws draws(static_cast<std::uint64_t>(sample));
  const auto exponentials = [&] {
    return ArrayXd(ArrayXd::NullaryExpr(rows, [&] { return -std::log(draws.uniform()); }));
  };
  const auto by_unit = [](const ArrayXd& each) { return ArrayXd(each.head(50).replicate(6, 1)); };
  const ArrayXd t = (draws.normals(rows).array() > 0).cast<double>();
  const ArrayXd u = by_unit(draws.normals(50));
  const ArrayXd item = ArrayXd::LinSpaced(rows, 0, 9.999).floor();
  const Vector of_item = draws.normals(10) / 2;
  const Covariates x{{"t", t}, {"unit", by_unit(ArrayXd::LinSpaced(50, 0, 49))}, {"item", item}};
  const auto times = [&](const ArrayXd& log_hazard) {
    const ArrayXd time = exponentials() / log_hazard.exp();
    const ArrayXd end = 4 * exponentials();
    return right_censored(time.min(end), time <= end);
  };
  const auto covers = [](const Fit& fit) {
    const Interval interval = fit.estimate("t").interval.value_or(Interval{});
    return interval.lower < 1 && 1 < interval.upper ? 1.0 : 0.0;
  };
  const auto fit = [&](const AnyModel& any, const Response& y) { return any.fit(y, x); };
  const ArrayXd latent = t + u + t * (u + by_unit(draws.normals(50))) / 2 + draws.normals(rows).array();
  const Fit binary =
      fit(logistic(numeric("t"), random_effects("unit")), ordinal(t + u > (exponentials() / exponentials()).log()));
  const UnitEffects effects = unit_effects(binary);
  const ArrayXd frailty = by_unit(exponentials() + exponentials()) / 2;
  const ArrayXd crossed = item.unaryExpr([&](double i) { return of_item[static_cast<Index>(i)]; });
  const Response centres = times(t + u / 2);
  const Fit pooled = fit(cox(Log(), numeric("t"), pooled_strata("unit")), centres);
  const Fit automatic = fit(cox(Automatic(), numeric("t"), pooled_strata("unit")), centres);
  MixedOutcomes outcomes;
  outcomes << covers(fit(box_cox(Bernstein(3), numeric("t"), random_effects("unit", numeric("t"))), exact(latent))),
      covers(binary), covers(fit(cox(numeric("t"), gamma_frailty("unit")), times(t + frailty.log()))),
      covers(fit(cox(numeric("t"), random_effects("unit"), random_effects("item")), times(t + u + crossed))),
      ((effects.estimates.array() - u.head(50)).abs() < 1.96 * effects.standard_errors.array()).cast<double>().mean(),
      fit(cox(Log(), numeric("t"), strata("unit")), centres).coefficient("t"), pooled.coefficient("t"), covers(pooled),
      automatic.coefficient("t"), covers(automatic);
  return outcomes;
}

inline MixedOutcomes mixed_means(mlt::Index samples, int threads) {
  Eigen::ArrayXXd outcomes(mixed_measures.size(), samples);
  mlt::detail::parallel_for(samples, threads, [&](mlt::Index sample, mlt::Index /*worker*/) {
    outcomes.col(sample) = one_mixed_sample(sample);
  });
  return outcomes.rowwise().mean();
}

} // namespace coverage
