#include <support/centres.hpp>
#include <support/checks.hpp>

#include <mlt/data/picked_rows.hpp>
#include <mlt/io/json.hpp>

#include <Eigen/Cholesky>

using namespace mlt;
using namespace support;

namespace {

Vector errors_of(const Fit& fit) {
  Vector errors(fit.coefficients().size());
  std::ranges::transform(fit.standard_errors(), errors.begin(), [](auto error) { return error.value_or(-1); });
  return errors;
}

} // namespace

TEST_CASE("strata and factors give what their indicators give as plain columns", "[model]") {
  const Centres data(3000, 40, 30);
  Covariates x = data.x();
  const CovariateBasis centres = spelt_out(x, "centre", 0, 40);
  const CovariateBasis wards = spelt_out(x, "ward", 1, 30);
  const Vector entry = as_vector(data.time).cwiseProduct(as_vector(data.b)) / 4;
  const Response y = data.y().truncated_below(entry).weighted(1 + as_vector(data.ward).array() / 8);
  const Vector clusters = (as_vector(data.b) * 200).array().floor();
  const auto compare = [&](const AnyModel& by_level, const AnyModel& dense) {
    const Fit found = by_level.fit(y, x);
    const Fit expected = dense.with_monotonicity(Monotone::for_each_function).fit(y, x);
    CHECK_THAT(found.log_likelihood(), near(expected.log_likelihood(), 1e-11));
    CHECK(distance(found.coefficients(), expected.coefficients()) < 1e-6);
    CHECK(distance(errors_of(found), errors_of(expected)) < 1e-6);
    CHECK(distance(errors_of(sandwich(found, y, x)), errors_of(sandwich(expected, y, x))) < 1e-6);
    CHECK(distance(errors_of(clustered(found, y, x, clusters)), errors_of(clustered(expected, y, x, clusters))) < 1e-6);
    const auto band = [&](const Fit& fit) {
      return confidence_intervals(fit, Quantity::hazard, {0.5, 1}, Row(x, 7)).upper;
    };
    CHECK(distance(band(found), band(expected)) < 1e-6);
    const Response sampled = data.y().with_sampling_weights(1 + as_vector(data.b).array());
    CHECK_THAT(by_level.fit(sampled, x).aic(),
               near(dense.with_monotonicity(Monotone::for_each_function).fit(sampled, x).aic(), 1e-9));
  };
  const Bernstein<2> curve(Axis::log);
  compare(cox(curve, strata("centre"), numeric("a")), cox(Kronecker(curve, centres), numeric("a")));
  compare(cox(curve, numeric("a"), factor("ward"), numeric("b")), cox(curve, numeric("a"), wards, numeric("b")));
  compare(weibull(strata("centre"), factor("ward"), scale(numeric("b"))),
          weibull(Kronecker(Log(), centres), wards, scale(numeric("b"))));
}

TEST_CASE("rows that are sorted by their levels give the same score and Hessian", "[model]") {
  // The runs of one level then have from a few rows to more than a tile.
  for (const int centres : {12, 60}) {
    const Centres data(6000, centres, 30);
    std::vector<Index> order(data.time.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index row) {
      const auto i = static_cast<std::size_t>(row);
      return std::pair{data.centre[i], data.ward[i]};
    });
    const Response y = data.y().weighted(1 + as_vector(data.b).array());
    const auto any = cox(Bernstein(3, {0.01, 4}, Axis::log), strata("centre"), factor("ward"), numeric("a"));
    const Likelihood shuffled = any.likelihood(y, data.x());
    const Likelihood sorted =
        any.likelihood(detail::picked_rows(y, order), detail::picked_rows(data.x(), y.size(), order));
    const Vector theta = 0.9 * any.fit(y, data.x()).coefficients();
    CHECK(sorted.score(theta).isApprox(shuffled.score(theta), 1e-11));
    CHECK(sorted.hessian(theta).isApprox(shuffled.hessian(theta), 1e-11));
  }
}

TEST_CASE("strata beside a varying effect keep h monotone at every corner", "[model]") {
  Centres data(1500, 30);
  for (double& arm : data.b) arm = std::round(arm);
  const auto any = cox(Bernstein(4, Axis::log), strata("centre"), varying(numeric("b")), numeric("a"));
  const Fit fit = any.fit(data.y(), data.x());
  REQUIRE(fit.convergence().active_constraints > 10);
  // The score must be a combination of the active constraints, with no factor of the wrong sign.
  const std::vector<LinearConstraint> active = fit.active_constraints();
  Matrix rows = Matrix::Zero(fit.coefficients().size(), std::ssize(active));
  for (std::size_t k = 0; k < active.size(); ++k)
    for (const auto& [j, value] : active[k].row) rows(j, static_cast<Index>(k)) = value;
  const Likelihood likelihood = any.likelihood(data.y(), data.x());
  const Vector pull = -likelihood.score(fit.coefficients());
  const Vector factors = (rows.transpose() * rows).ldlt().solve(rows.transpose() * pull);
  CHECK((rows * factors - pull).norm() < 1e-6);
  CHECK(factors.minCoeff() > -1e-7);
  for (const LinearConstraint& constraint : likelihood.constraints(fit.coefficients()))
    CHECK(detail::dot(constraint.row, fit.coefficients()) > -1e-9);
}

TEST_CASE("thousands of strata or levels do not count against the limit", "[model][threads]") {
  const Centres data(36000, 3000, 2);
  for (const AnyModel& any :
       {AnyModel(weibull(strata("centre"), numeric("a"))),
        AnyModel(log_normal(numeric("a"), Kronecker(indicators("centre"), numeric("b")), factor("centre")))}) {
    const Response y = exact(data.time);
    const Fit fit = any.fit(y, data.x());
    REQUIRE(fit.coefficients().size() > max_coefficients);
    CHECK(any.fit(y, data.x(), {.threads = 3}).coefficients() == fit.coefficients());
    for (const Fit& each : {fit, clustered(fit, y, data.x(), (as_vector(data.b) * 50).array().floor())}) {
      const Vector errors = errors_of(each);
      CHECK(errors.minCoeff() > 0);
      for (const Index i : {Index{0}, Index{2}, Index{777}, errors.size() - 1})
        CHECK_THAT(errors[i], relatively_near(each.standard_error(i).value_or(0), 1e-7));
    }
  }
}

TEST_CASE("a fit by level is saved whole", "[io]") {
  const Centres data(6000, 600);
  const Fit plain = weibull(strata("centre"), factor("ward"), numeric("a")).fit(data.y(), data.x());
  const Fit fit = clustered(plain, data.y(), data.x(), (as_vector(data.b) * 40).array().floor());
  const Fit loaded = deserialise(serialise(fit));
  CHECK(errors_of(loaded) == errors_of(fit));
  CHECK(loaded.log_likelihoods(data.y(), data.x()) == fit.log_likelihoods(data.y(), data.x()));
}

TEST_CASE("a large factor is checked for collinearity and for a shift that runs away", "[model]") {
  Centres data(24000, 1200);
  Covariates x = data.x();
  x.add("size", as_vector(data.centre).array().sqrt());
  CHECK_REFUSES(cox(factor("centre"), numeric("size")).fit(data.y(), x),
                "'size' is a linear combination of 'centre=1'");
  CHECK_REFUSES(cox(strata("centre"), numeric("size")).fit(data.y(), x), "'size' is a linear combination");
  x.add("outcome", data.event);
  CHECK_FAILS(FitFailure, weibull(strata("centre"), numeric("outcome")).fit(data.y(), x), "no finite maximum",
              "'outcome'");
  for (std::size_t i = 17; i < data.event.size(); i += 1200) data.event[i] = 0;
  CHECK(weibull(factor("centre")).try_fit(data.y(), x).convergence.runaways == std::vector<std::string>{"centre=17"});
  const Vector many = Vector::LinSpaced(600, 1, 600);
  CHECK_FAILS(FitFailure, linear(factor("id")).fit(exact(many), {{"id", many}}), "no finite maximum");
}

TEST_CASE("restrictions and penalties reach across the levels of a large factor", "[model]") {
  const Centres data(2000, 100);
  Covariates x = data.x();
  const CovariateBasis centres = spelt_out(x, "centre", 1, 100);
  const auto restricted = [&](const auto& any) {
    return any.subject_to(coefficient(5) == coefficient(90))
        .subject_to(coefficient(7) >= coefficient(8))
        .subject_to(coefficient(30) + coefficient(0) >= 2)
        .fit(data.y(), x);
  };
  const Fit found = restricted(weibull(factor("centre")));
  CHECK(distance(found.coefficients(), restricted(weibull(centres)).coefficients()) < 1e-7);
  CHECK(distance(errors_of(found), errors_of(restricted(weibull(centres)))) < 1e-7);
  const Penalty net{.lambda = 8, .lasso_share = 0.5, .standardise = true};
  const Fit shrunk = weibull(factor("centre")).with_penalty(net).fit(data.y(), x);
  const Fit expected = weibull(centres).with_penalty(net).fit(data.y(), x);
  CHECK(distance(shrunk.coefficients(), expected.coefficients()) < 1e-7);
  CHECK_THAT(shrunk.degrees_of_freedom(), near(expected.degrees_of_freedom(), 1e-7));
}
