#include <support/classical.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

TestResult test_of_term(const Fit& fit, const std::string& name) {
  const TermTests tests = term_tests(fit);
  const auto term = std::ranges::find(tests.terms, name, &TermTest::name);
  REQUIRE(term != tests.terms.end());
  return term->test.value_or(TestResult{-1, -1, -1});
}

} // namespace

TEST_CASE("the tests of terms are R's", "[report]") {
  Covariates x = test_data("birthwt");
  x.add("size", (as_vector(x["lwt"]) / 40).array().floor().min(4.0));
  const TermTests tests = term_tests(linear(numeric("age"), factor("size"), numeric("smoke")).fit(exact(x["bwt"]), x));
  REQUIRE(tests.terms.size() == 3);
  CHECK(tests.residual_degrees_of_freedom == 184);
  for (std::size_t k = 0; k < 3; ++k) {
    const TestResult test = tests.terms[k].test.value_or(TestResult{});
    CHECK_THAT(test.statistic, relatively_near(classical("report")["linear_terms"][k][0], 1e-6));
    CHECK_THAT(test.p_value, relatively_near(classical("report")["linear_terms"][k][1], 1e-6));
  }
  CHECK(to_string(tests).find("F  df") != std::string::npos);
  const Gbsg2 data;
  CHECK_THAT(test_of_term(weibull(factor("tgrade"), numeric("age")).fit(data.y, data.x), "tgrade").statistic,
             relatively_near(classical("report")["weibull_term"], 1e-6));
}

TEST_CASE("each kind of term has a test of its own", "[report]") {
  const Mixed data(400);
  const auto larger = box_cox(Log(), varying(numeric("b")), smooth("a", 3), factor("g"),
                              Kronecker(numeric("a"), factor("g")), scale(numeric("a")));
  const Fit fit = sandwich(larger.fit(data.y, data.x), data.y, data.x);
  std::string names;
  for (const TermTest& term : term_tests(fit).terms) names += term.name + ' ';
  CHECK(names == "y:b s(a) g a:g scale:a ");
  CHECK_THAT(test_of_term(fit, "g").statistic,
             near(wald_test(fit, {coefficient("g=q") == 0, coefficient("g=r") == 0}).statistic));

  // A tensor holds the baseline too, and is tested for not depending on its covariate.
  const TestResult tensor =
      test_of_term(box_cox(Kronecker(Log(), of("b", Bernstein(1)))).fit(data.y, data.x), "y:s(b)");
  CHECK(tensor.degrees_of_freedom == 2);
  CHECK_THAT(tensor.statistic,
             near(test_of_term(box_cox(Log(), varying(numeric("b"))).fit(data.y, data.x), "y:b").statistic, 1e-5));

  const Fit fixed = cox(numeric("a"), strata("g")).subject_to(coefficient("a") == 1).fit(data.y, data.x);
  CHECK(to_string(term_tests(fixed)) == "'a' has no test: the model fixes it\n");
  CHECK_FAILS(Undetermined, term_tests(cox(numeric("a")).with_penalty(ridge(1)).fit(data.y, data.x)), "penalised");
}

TEST_CASE("a term that is held away from 0 has no test", "[report]") {
  const Gbsg2 data;
  const Fit fit = weibull(numeric("age")).subject_to(coefficient("age") == 0.01).fit(data.y, data.x);
  CHECK(to_string(term_tests(fit)).find("'age' has no test: the model fixes it") != std::string::npos);
}

TEST_CASE("a factor of hundreds of levels is tested without its covariance", "[report]") {
  Draws draws(2);
  Numbers level, y;
  for (int i = 0; i < 1240; ++i) level.push_back(i % 310), y.push_back(draws.normal() + 0.001 * (i % 310));
  const Covariates x{{"level", level}};
  const Eigen::Map<const Matrix> table(y.data(), 310, 4);
  const Vector means = table.rowwise().mean();
  const double f =
      4 * (means.array() - means.mean()).square().sum() / 309 / ((table.colwise() - means).squaredNorm() / 930);
  CHECK_THAT(test_of_term(linear(factor("level")).fit(exact(y), x), "level").statistic, near(f, 1e-6));

  const Fit fit = model<Logistic>(Linear(), factor("level")).fit(exact(y), x);
  std::vector<Restriction> zeros;
  for (Index k = 2; k < 311; ++k) zeros.push_back(coefficient(k) == 0);
  CHECK_THAT(test_of_term(fit, "level").statistic, near(wald_test(fit, zeros).statistic, 1e-6));
}

TEST_CASE("an automatic smooth is tested on its effective degrees of freedom", "[report][slow]") {
  int false_alarms = 0;
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    Draws draws(seed);
    const Covariates x(draws.normals(200, 2), {"a", "b"});
    const Vector y = as_vector(x["a"]).cwiseAbs() + draws.normals(200);
    const Fit fit = linear(smooth("a", Automatic()), smooth("b", Automatic())).fit(exact(y), x);
    CHECK(test_of_term(fit, "s(a)").p_value < 0.01);
    CHECK(test_of_term(fit, "s(a)").degrees_of_freedom == fit.summary().smooths[0].degrees_of_freedom);
    false_alarms += test_of_term(fit, "s(b)").p_value < 0.05 ? 1 : 0;
  }
  CHECK(false_alarms <= 10);
}
