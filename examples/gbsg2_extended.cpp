// GBSG-2 beyond the plain likelihood: the lasso's path, and the profile of the error distribution's ρ.
#include "support/example.hpp"

int main() {
  const mlt::Covariates trial = support::example_data("gbsg2");
  const mlt::Response time = mlt::right_censored(trial["time"], trial["event"]);
  const mlt::Bernstein baseline(6, {100, 2659}, mlt::Axis::log);
  const mlt::CovariateBasis effects =
      mlt::factor("horTh") + mlt::factor("menostat") + mlt::factor("tgrade") +
      mlt::numeric(std::vector<std::string>{"age", "tsize", "pnodes", "progrec", "estrec"});

  const auto lasso = mlt::cox(baseline, effects).with_penalty({.standardise = true});
  const mlt::CrossValidation validation = mlt::cross_validate(lasso, time, trial);
  const auto& [lambdas, fits] = validation.path;
  std::cout << "Cross-validation chooses lambda = " << lambdas[validation.best] << ".\n"
            << fits[validation.best].summary() << '\n';

  // Each effect as a share of its value at the end of the path, since their units differ.
  std::vector<mlt::Vector> shares;
  for (const mlt::Fit& fit : fits)
    shares.emplace_back(fit.coefficients().tail(9).cwiseQuotient(fits.back().coefficients().tail(9)));
  std::string names;
  for (const mlt::Estimate& effect : fits.back().summary().coefficients) names += effect.name + ' ';

  // ρ = 0 is proportional hazards, and ρ = 1 proportional odds.
  const mlt::Fit fit = mlt::model(mlt::OddsRate(), baseline, effects).with_sign(mlt::Sign::plus).fit(time, trial);
  const mlt::Interval interval = mlt::profile_interval(fit, "rho", time, trial);
  std::cout << fit.summary() << "The profile interval for rho is " << interval.lower << " to " << interval.upper
            << ".\n";
  const mlt::Vector rho = mlt::Vector::LinSpaced(61, 0, 6);

  support::Figure("gbsg2_lasso_and_rho", 1200, 500)
      .table("path", lambdas, support::stacked(shares))
      .table("profile", {rho, mlt::profile_log_likelihood(fit, "rho", rho, time, trial).array() - fit.log_likelihood()})
      .draw("names = '" + names + "'; best = " + std::to_string(lambdas[validation.best]) + R"(
        set multiplot layout 1,2; set title 'The lasso path'; set logscale x; set xrange [0.1:2000]; set key top right font ',9'
        set xlabel 'Penalty λ (grey line: chosen by cross-validation)'; set ylabel 'Share of the unpenalised effect'
        set arrow from best, graph 0 to best, graph 1 nohead lt 6
        plot for [j = 1:5] $path using 1:(column(j + 1)) with lines lt j lw 2 title word(names, j), \
             for [j = 6:9] $path using 1:(column(j + 1)) with lines lt j - 5 dt 2 lw 2 title word(names, j)
        unset arrow; unset logscale; set xrange [0:6]; set key bottom right font ',11'; set title 'The profile likelihood of ρ'
        set xlabel 'ρ (0: proportional hazards, 1: proportional odds)'; set ylabel 'Log-likelihood less its maximum'
        plot $profile with lines lt 1 lw 2.5 title 'Profile', -1.92 lt 2 dt 2 lw 2 title '95% limit')");
}
