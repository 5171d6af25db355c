#include <support/centres.hpp>

#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/state.hpp>

using namespace mlt;
using namespace support;

namespace {

// 30 objects in 10 batches, each measured 4 times with errors of the given size. The covariate is balanced.
struct Weighings {
  Numbers object, batch, x, y;

  explicit Weighings(double noise) {
    Draws draws(2);
    const Vector batches = 2 * draws.normals(10);
    for (int i = 0; i < 30; ++i) {
      const double weight = 50 + batches[i / 3] + draws.normal();
      for (int k = 0; k < 4; ++k) {
        object.push_back(i), batch.push_back(std::floor(i / 3.0)), x.push_back(k - 1.5);
        y.push_back(weight + 0.3 * x.back() + noise * draws.normal());
      }
    }
  }

  Covariates covariates() const { return {{"object", object}, {"batch", batch}, {"x", x}}; }

  // The closed form of a balanced design with so many groups at its top level.
  double error_of_mean(Index groups) const {
    const Vector means = as_vector(y).reshaped(120 / groups, groups).colwise().mean();
    return (means.array() - means.mean()).matrix().norm() / static_cast<double>(groups);
  }
};

} // namespace

TEST_CASE("errors that are tiny beside the random effects keep their standard errors", "[mixed]") {
  const auto single = linear(numeric("x"), random_effects("object"));
  const auto nested = linear(numeric("x"), random_effects("batch"), random_effects("object"));
  for (const double noise : {1e-2, 1e-3, 1e-4, 1e-5}) {
    CAPTURE(noise);
    const Weighings data(noise);
    for (const auto& [chosen, groups] : {std::pair<AnyModel, Index>{single, 30}, {nested, 10}}) {
      const Summary summary = chosen.fit(exact(data.y), data.covariates()).summary();
      CHECK_THAT(summary.coefficients[0].standard_error.value_or(0),
                 relatively_near(data.error_of_mean(groups), 0.005));
      CHECK_THAT(summary.sigma->value, relatively_near(noise, 0.25));
    }
  }
  const Weighings constant(0);
  for (const AnyModel& chosen : {AnyModel(single), AnyModel(nested)}) {
    const Convergence verdict = chosen.try_fit(exact(constant.y), constant.covariates()).convergence;
    CHECK(verdict.status == Status::no_finite_maximum);
    CHECK(verdict.message.find("Within the groups") != std::string::npos);
  }
}

TEST_CASE("fixed effects keep their errors beside a correlation of 1 or fully pooled strata", "[mixed][slow]") {
  int boundaries = 0;
  for (std::uint64_t seed = 1; seed <= 40; ++seed) {
    const Centres data(200, 25, 1, seed);
    const double plain = cox(numeric("a")).fit(data.y(), data.x()).standard_error("a").value();
    const Fit slopes = cox(numeric("a"), random_effects("centre", numeric("a"))).fit(data.y(), data.x());
    boundaries += slopes.summary().warnings.empty() ? 0 : 1;
    CHECK_THAT(slopes.standard_error("a").value_or(0), relatively_near(1.4 * plain, 0.4));
    const Fit pooled = cox(numeric("a"), pooled_strata("centre")).fit(data.y(), data.x());
    CHECK_THAT(pooled.standard_error("a").value_or(0), relatively_near(plain, 0.2));
  }
  CHECK(boundaries > 10);
}

TEST_CASE("an information that is indefinite by the error of integration still gives errors", "[mixed]") {
  const Centres data(200, 25);
  const Fit fit = weibull(numeric("a"), random_effects("centre"), random_effects("ward")).fit(data.y(), data.x());
  const detail::Design& design = *parameters_of(fit).design;
  detail::Arrowhead information = state_of(fit).information;
  const Index last = design.size - 1;
  for (Index j = 0; j <= last; ++j) information.at(last, j) = j == last ? -1e-5 : 0;
  CHECK(detail::covariance_of(design, information, {}).solve(Vector::Unit(design.size, 2)));
}

TEST_CASE("binary responses that are constant within their groups have no maximum", "[mixed]") {
  Numbers group, response;
  for (int i = 0; i < 100; ++i) group.push_back(i % 20), response.push_back(i % 2);
  CHECK(logistic(random_effects("g")).try_fit(ordinal(response), {{"g", group}}).convergence.status ==
        Status::no_finite_maximum);
}
