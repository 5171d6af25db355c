// One model of each kind, and the answers by which a loaded fit is compared with its original.
#pragma once

#include <support/samples.hpp>

#include <mlt/io/json.hpp>

namespace saved {

using namespace mlt;

inline Fit small_fit() { return weibull(numeric("a")).fit(support::Mixed(50).y, support::Mixed(50).x); }

inline std::vector<std::pair<std::string, Fit>> fits() {
  const support::Mixed data(300);
  const auto& [x, y] = data;
  const Eigen::ArrayXd latent = support::as_vector(x["a"]).array() + 4 * support::as_vector(x["b"]).array();
  const Eigen::ArrayXd counts = latent.max(0).floor();
  const Fit cox_fit = cox(Bernstein<4>(Axis::log), numeric("a"), factor("g"), offset("o")).fit(y, x);
  const Fit sampled = cox(Log(), numeric("a"), effect_offset("o")).fit(y.with_sampling_weights(x["b"]), x);
  // The centres grow from one row to over thirty, and the second has no event.
  const Eigen::ArrayXd place = Eigen::ArrayXd::LinSpaced(300, 0, 299);
  const Covariates centres = Covariates(x).add("centre", place.sqrt().floor()).add("ward", (place / 15).floor());
  const Response by_centre = right_censored(latent.exp(), place < 1 || place > 3);
  const Fit stratified = weibull(strata("centre"), numeric("o")).fit(by_centre, centres);
  const Fit surface = linear(Kronecker(of("a", Automatic()), of("o", Automatic()))).fit(exact(latent), x);
  const Response by_ward = exact((latent + (place / 15).floor().sin() + place.square().sin()).exp());
  const auto mixed = [&](const AnyModel& any) { return any.fit(by_ward, centres); };
  const Response late = exact(latent.exp() + 0.9).truncated_below(0.5 + 0.3 * (place / 299));
  const Covariates with_rates = Covariates(x).add("rate", place / 30000);
  const Fit crossed = mixed(log_logistic(numeric("a"), random_effects({"ward", "g"}), random_effects("centre")));
  return {
      {"slopes", for_known_unit(sandwich(mixed(log_normal(numeric("a"), random_effects("ward", numeric("b")))), by_ward,
                                         centres))},
      {"frailty", for_new_unit(mixed(cox(Bernstein(2, Axis::log), numeric("a"), gamma_frailty("ward"))))},
      {"crossed", for_new_unit(for_known_unit(crossed), {"centre"})},
      {"reml", for_typical_unit(mixed(log_normal(numeric("a"), random_effects("ward"), reml())))},
      {"frailty_steps", for_new_unit(mixed(proportional_hazards(numeric("a"), gamma_frailty("ward"))))},
      {"pooled", mixed(weibull(numeric("a"), pooled_strata("ward", {.shape = 2})))},
      {"cure",
       weibull(numeric("a"), cure(numeric("b"))).fit(right_censored(latent.exp().min(30), latent.exp() < 30), x)},
      {"uncured", for_uncured(cox(Automatic(), cure()).fit(right_censored(latent.exp().min(30), latent < 2.5), x))},
      {"cure_frailty", for_new_unit(weibull(cure(), gamma_frailty("ward"))
                                        .fit(right_censored(latent.exp().min(30), latent.exp() < 30), centres))},
      {"formula",
       linear(formula(
                  "log(b) ~ 0 + poly(a, 2) + g + I(scale(o) > 0 | g == 'q') + ns(o, 2) + offset(a / 9) + cluster(ward)",
                  {.weights = "1 + centre", .omit_incomplete = true}))
           .fit(centres)},
      {"by_group", nonparametric(strata("g")).fit(right_censored(counts, place > 30), x)},
      {"late_entry", cox(Automatic(), numeric("a")).fit(late, x)},
      {"from_first_entry", cox(Bernstein(3, Axis::log), numeric("a")).from_first_entry().fit(late, x)},
      {"near_ties", nonparametric().fit(exact((place / 10 + counts / 10) - place / 10))},
      {"density", box_cox(Bernstein(8)).fit(y)},
      {"linear", linear(numeric("a")).fit(exact(latent), x)},
      {"exponential", exponential(smooth("a", 3, {.trend = Trend::increasing})).fit(y, x)},
      {"cox", cox_fit},
      {"sandwich", sandwich(cox_fit, y, x)},
      {"clustered", clustered(cox_fit, y, x, counts)},
      {"additive_hazards", additive_hazards(Bernstein(2, {.lower = 0}), numeric("b", {0, 1})).fit(y, x)},
      {"tensor", model<Normal>(Kronecker(Bernstein(2), Kronecker(indicators("g"), of("b", Bernstein(1))))).fit(y, x)},
      {"sum_of_terms",
       model<Cauchy>(Bernstein(3, Axis::log), Kronecker(Log(), numeric("b")), WithoutIntercept(Linear())).fit(y, x)},
      {"binary", cloglog(numeric("a")).fit(ordinal(latent > 2), x)},
      {"ordinal", proportional_odds(varying(factor("g")), numeric("a"))
                      .with_monotonicity(Monotone::for_each_function)
                      .fit(ordinal(counts.min(3)), x)},
      {"nonparametric", nonparametric().fit(right_censored((4 * latent).round().min(15), latent < 3.5))},
      {"hurdle", count_regression(Bernstein(2, Axis::log1p), numeric("a"), hurdle(factor("g"))).fit(count(counts), x)},
      {"shift_scale", model(OddsRate(), Log(), numeric("a"), scale(numeric("b"))).fit(y, x)},
      {"lasso", model(OddsRate(0.5), Log(), numeric("a"), numeric("b")).with_penalty({8, 0.9, {1, 2}, true}).fit(y, x)},
      {"effect_offset", weibull(numeric("a"), effect_offset("b"), offset("o")).fit(y, x)},
      {"design_based", sampled},
      {"sampled_clusters", clustered(sampled, y.with_sampling_weights(x["b"]), x, counts)},
      {"strata", stratified},
      {"strata_clustered", clustered(stratified, by_centre, centres, x["g"])},
      {"strata_of_levels", proportional_odds(strata("centre"), numeric("o")).fit(ordinal(counts.min(3)), centres)},
      {"large_factor", weibull(factor("ward"), numeric("a")).fit(y, centres)},
      {"one_step", nonparametric().fit(right_censored({0.5, 1.5}, {0, 1}))},
      {"splines", cox(BSpline(2, Axis::asinh), smooth("a", NaturalSpline(2)), smooth("b", BSpline(22))).fit(y, x)},
      {"automatic", cox(Automatic(), varying(factor("g")), smooth("a", Automatic())).fit(y, x)},
      {"automatic_tensor", sandwich(surface, exact(latent), x)},
      {"dispersion", log_logistic(numeric("a"), dispersion(factor("g"), smooth("b", Automatic()))).fit(y, x)},
      {"estimated_errors", linear(numeric("a"), estimated_errors()).fit(exact(latent), x)},
      {"cyclic_by_level", linear(factor("g"), smooth_by("b", "g", Cyclic(1))).fit(exact(latent), x)},
      {"background", weibull(numeric("a"), background("rate")).fit(exact(latent.exp()), with_rates)},
      {"fine_gray", fine_gray(cox(Bernstein(2, Axis::log), numeric("a")), 1)
                        .fit(competing_events(latent.exp(), place - 3 * (place / 3).floor()), x)},
      {"misfit", linear().fit(exact(latent.exp()))},
      {"smoothed", weibull(smooth("a", 6, {.penalty = 2})).fit(y, x)}};
}

inline Row row() { return {{"a", 0.4}, {"b", 0.3}, {"g", "q"}, {"o", 0.05}, {"centre", 12}, {"ward", 3}}; }

inline std::vector<double> answers(const Fit& fit) {
  const Column grid{0.0, 1.0, 2.0};
  const Distribution d = fit.given(row());
  std::vector<Vector> parts{fit.coefficients(), d.cdf(grid), d.density(grid), d.quantile({0.2, 0.6}),
                            Vector{{fit.aic(), fit.bic(), d.restricted_mean(2)}}};
  if (fit.covariance_kind() != CovarianceKind::none) {
    parts.push_back(confidence_intervals(fit, Quantity::hazard, grid, row()).upper);
    parts.push_back(confidence_band(fit, Quantity::survival, grid, row()).lower);
  }
  std::vector<double> all;
  for (const Vector& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

inline std::vector<double> answers(const Posterior& posterior) {
  const PosteriorDistribution d = posterior.given(row());
  const Curve curve = credible_intervals(posterior, Quantity::hazard, {0.5, 1.0}, row());
  return {posterior.estimate("a").mean, d.cdf(1), d.quantile(0.3), curve.lower[0], curve.upper[1],
          posterior.sampler().r_hat};
}

inline std::vector<double> answers(const CompetingRisksFit& fit) {
  const Curve curve = incidence_intervals(fit, 2, {1.0, 2.0}, row());
  return {fit.aic(), fit.given(row()).years_lost(1, 2), curve.estimate[0], curve.lower[0], curve.upper[1]};
}

inline std::vector<double> answers(const MultiStateFit& fit) {
  const Curve curve = state_probability_intervals(fit, "well", {1.0, 2.0}, row());
  return {fit.aic(), fit.given(row()).time_in_state("ill", 2), curve.estimate[0], curve.lower[0], curve.upper[1]};
}

inline std::vector<double> answers(const BoostedFit& fit) {
  const Row unknown{{"a", std::nan("")}, {"b", 0.9}, {"g", "new"}};
  return {fit.log_likelihood(), fit.given(row()).quantile(0.2), fit.given(unknown).quantile(0.7),
          fit.summary().importance[0].shift};
}

inline std::vector<double> answers(const JointFit& fit) {
  return {fit.aic(), fit.given(row()).conditional("time", {{"high", 1}}).cdf(1),
          *fit.correlation("time", "high").standard_error, *fit.margin("time").standard_error("a")};
}

// One of a kind that is no `Fit`.
struct Other {
  std::string name;
  std::string text;
  std::vector<double> answers;
  std::string summary;
};

template <class Saved>
Other other(const char* name, const Saved& saved) {
  return {name, serialise_any(saved), answers(saved), to_string(saved.summary())};
}

// Nothing if the text holds a `Fit`.
inline std::optional<Other> reopened(const std::string& text) {
  const std::string format = nlohmann::json::parse(text).at("format");
  if (format == "mlt-posterior") return other("", deserialise_as<Posterior>(text));
  if (format == "mlt-competing-risks") return other("", deserialise_as<CompetingRisksFit>(text));
  if (format == "mlt-multi-state") return other("", deserialise_as<MultiStateFit>(text));
  if (format == "mlt-boosted") return other("", deserialise_as<BoostedFit>(text));
  if (format == "mlt-joint") return other("", deserialise_as<JointFit>(text));
  return std::nullopt;
}

inline std::vector<Other> others() {
  const support::Mixed data(40);
  const auto& [x, y] = data;
  const Eigen::ArrayXd b = support::as_vector(x["b"]);
  const CompetingEvents ends =
      competing_events((10 * support::as_vector(x["o"]).array() + b).exp() - 1, (3 * b).floor());
  const std::vector<Response> both{y.weighted(Vector::Ones(40)), ordinal(b > 0.5)};
  // Each of 20 subjects falls ill, and then recovers or is censored.
  std::vector<double> subject, start, stop;
  std::vector<std::string> from, to;
  for (Index row = 0; row < 40; ++row) {
    const bool is_ill = row % 2 == 1;
    subject.push_back(std::floor(static_cast<double>(row) / 2));
    start.push_back(is_ill ? stop.back() : 0), stop.push_back(start.back() + 0.1 + 2 * b[row]);
    from.emplace_back(is_ill ? "ill" : "well"), to.emplace_back(!is_ill ? "ill" : row % 3 > 0 ? "well" : "censored");
  }
  const EventHistories stays = event_histories(subject, start, stop, from, to);
  const MultiStateFit renewal = multi_state(weibull(numeric("a")), StateClock::reset).fit(stays, x);
  return {other("multi_state", sandwich(renewal, stays, x).starting_from("ill", 0.5, 0.2)),
          other("aalen_johansen", multi_state(nonparametric()).fit(stays)),
          other("competing_risks",
                sandwich(competing_risks(weibull(numeric("a"))).fit(ends, x), ends, x).given_survival_to(0.5)),
          other("joint", sandwich(joint({{"time", weibull(numeric("a"))}, {"high", probit()}}).fit(both, x), both, x)),
          other("posterior", for_known_unit(sample_posterior(weibull(numeric("a"), random_effects("g")), y, x, {},
                                                             {.chains = 1, .draws = 300})))};
}

} // namespace saved
