#include <support/classical.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

// By the delta method, with central differences in the user's coefficients.
double error_by_differences(const Fit& fit, const std::function<double(const ConditionalDistribution&)>& figure) {
  const auto design = parameters_of(fit).design;
  Vector gradient(design->size);
  for (Index j = 0; j < design->size; ++j) {
    const auto at = [&](double step) {
      const Vector theta = fit.coefficients() + step * Vector::Unit(design->size, j);
      detail::Estimates estimates = static_cast<const detail::Estimates&>(parameters_of(fit));
      estimates.phi = detail::standardised_coefficients(*design, theta);
      return figure(ConditionalDistribution(detail::Parameters(design, estimates, parameters_of(fit).target)));
    };
    gradient[j] = (at(1e-5) - at(-1e-5)) / 2e-5;
  }
  return std::sqrt(gradient.dot(fit.covariance() * gradient));
}

} // namespace

TEST_CASE("standardised curves and their contrasts have the errors of the delta method", "[report]") {
  const Mixed data(150);
  const Mixed others(12, 5);
  const Population population(others.y, others.x);
  const std::vector<AnyModel> models{
      weibull(numeric("a"), strata("g"), effect_offset("o")),
      box_cox(Bernstein(2, Axis::log), factor("g"), numeric("a"), scale(numeric("b")), offset("o")),
      model(OddsRate(), Log(), factor("g"), numeric("a"))};
  const Fit fit = sandwich(models[GENERATE(0U, 1U, 2U)].fit(data.y, data.x), data.y, data.x);
  const Quantity quantity = GENERATE(Quantity::survival, Quantity::cdf, Quantity::restricted_mean);
  const auto mean = [&](const ConditionalDistribution& at, const char* level) {
    const Covariates x{
        {"a", others.x["a"]}, {"b", others.x["b"]}, {"o", others.x["o"]}, {"g", std::vector<std::string>(12, level)}};
    const Vector values = as_vector(at.predict(x, [&](const Distribution& d) {
      return quantity == Quantity::survival ? d.survival(1.2)
             : quantity == Quantity::cdf    ? d.cdf(1.2)
                                            : d.restricted_mean(1.2);
    }));
    const Vector weights = as_vector(*population.weights());
    return values.dot(weights) / weights.sum();
  };
  const auto check = [&](const Curve& curve, const std::function<double(const ConditionalDistribution&)>& figure) {
    CHECK_THAT(curve.estimate[0], near(figure(fit), 1e-12));
    CHECK_THAT(curve.standard_error[0], relatively_near(error_by_differences(fit, figure), 1e-5));
    CHECK_THAT(curve.upper[0] - curve.lower[0], relatively_near(2 * 1.96 * curve.standard_error[0], 0.05));
  };
  const Row p{{"g", "p"}};
  const Row q{{"g", "q"}};
  check(standardised_curve(fit, quantity, {1.2}, population, q), [&](const auto& at) { return mean(at, "q"); });
  check(standardised_difference(fit, quantity, {1.2}, population, q, p),
        [&](const auto& at) { return mean(at, "q") - mean(at, "p"); });
  check(standardised_ratio(fit, quantity, {1.2}, population, q, p),
        [&](const auto& at) { return mean(at, "q") / mean(at, "p"); });
}

TEST_CASE("standardised means have closed forms in linear and logistic models", "[report]") {
  const Covariates x = test_data("birthwt");
  const Fit line = linear(numeric("smoke"), numeric("age")).fit(exact(x["bwt"]), x);
  const Estimate smoking = line.summary().coefficients[1];
  const Curve gap =
      standardised_difference(line, Quantity::restricted_mean, {infinity}, x, {{"smoke", 1}}, {{"smoke", 0}});
  CHECK_THAT(gap.estimate[0], near(smoking.value, 1e-8));
  CHECK_THAT(gap.standard_error[0], relatively_near(smoking.standard_error.value_or(0) * std::sqrt(186.0 / 189), 1e-6));

  const Fit odds = logistic(numeric("smoke"), numeric("age")).fit(ordinal(x["low"]), x);
  const Curve risk = standardised_curve(odds, Quantity::survival, {-1, 0, 1}, x, {}, {.threads = 2});
  CHECK(distance(risk.estimate, Eigen::Vector3d(1, 59.0 / 189, 0)) < 1e-9);
  CHECK((risk.standard_error[0] == 0 && risk.standard_error[2] == 0));
}

TEST_CASE("standardising gives the same bits on any number of threads, and names what it refuses",
          "[report][threads]") {
  const Gbsg2 data;
  const Fit fit = weibull(factor("horTh"), numeric("age")).fit(data.y, data.x);
  const Row yes{{"horTh", "yes"}};
  const Curve one = standardised_curve(fit, Quantity::cdf, {0, 900}, data.x, yes);
  CHECK(one.upper == standardised_curve(fit, Quantity::cdf, {0, 900}, data.x, yes, {.threads = 3}).upper);
  CHECK(one.upper[0] == 0);
  CHECK_REFUSES(standardised_curve(fit, Quantity::cdf, {1}, data.x, {{"horth", "yes"}}), "does not use", "'horTh'?");
  CHECK_REFUSES(standardised_curve(fit, Quantity::hazard, {1}, data.x), "'quantity'");
  CHECK_REFUSES(standardised_curve(fit, Quantity::cdf, {1}, {data.x, -as_vector(data.x["age"])}), "'weights'", "row 0");
  CHECK_FAILS(Undetermined, standardised_ratio(fit, Quantity::cdf, {0}, data.x, yes, {{"horTh", "no"}}), "at 0");
}

TEST_CASE("a standardised curve whose variance the data cannot show has its estimate alone", "[report]") {
  const Gbsg2 data;
  const Fit penalised = weibull(numeric("age")).with_penalty(ridge(1)).fit(data.y, data.x);
  const Curve shrunk = standardised_curve(penalised, Quantity::cdf, {900}, Covariates(), {{"age", 50}});
  CHECK_THAT(shrunk.estimate[0], near(penalised.given({{"age", 50}}).cdf(900)));
  CHECK((!shrunk.determined[0] && shrunk.lower[0] == 0 && shrunk.upper[0] == 1));

  const Covariates x{{"s", {0, 0, 0, 0, 1, 1}}};
  const Fit fit = weibull(strata("s")).fit(right_censored({1, 2, 3, 5, 2, 4}, {1, 1, 0, 1, 0, 0}), x);
  CHECK(standardised_curve(fit, Quantity::survival, {3}, x).determined[0]);
  CHECK(!standardised_curve(fit, Quantity::survival, {3}, x, {{"s", 1}}).determined[0]);
  CHECK(!standardised_difference(fit, Quantity::restricted_mean, {3}, x, {{"s", 1}}, {{"s", 0}}).determined[0]);
}

TEST_CASE("every curve has the standard errors of its estimates", "[report]") {
  const Gbsg2 data;
  const Fit fit = weibull(numeric("age")).fit(data.y, data.x);
  const Row row{{"age", 50}};
  const Curve median = confidence_intervals(fit, Quantity::quantile, {0.5}, row);
  CHECK_THAT(median.estimate[0], near(classical("report")["weibull_median"][0], 1e-6));
  CHECK_THAT(median.standard_error[0], near(classical("report")["weibull_median"][1], 1e-6));
  using Function = double (Distribution::*)(double) const;
  for (const auto& [quantity, function] :
       std::vector<std::pair<Quantity, Function>>{{Quantity::transformation, &Distribution::transformation},
                                                  {Quantity::cdf, &Distribution::cdf},
                                                  {Quantity::survival, &Distribution::survival},
                                                  {Quantity::cumulative_hazard, &Distribution::cumulative_hazard},
                                                  {Quantity::odds, &Distribution::odds},
                                                  {Quantity::density, &Distribution::density},
                                                  {Quantity::hazard, &Distribution::hazard}})
    CHECK_THAT(
        confidence_intervals(fit, quantity, {900}, row).standard_error[0],
        relatively_near(
            error_by_differences(fit, [&, f = function](const auto& at) { return (at.given(row).*f)(900); }), 1e-5));
  const Curve steps = confidence_intervals(nonparametric().fit(data.y), Quantity::quantile, {0.25, 0.9});
  CHECK_THAT(steps.standard_error[0], near((steps.upper[0] - steps.lower[0]) / 2 / 1.959964, 1e-6));
  CHECK(steps.standard_error[1] == infinity);
}
