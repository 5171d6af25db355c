#include <support/centres.hpp>

#include <mlt/io/json.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("a likelihood-ratio test refuses models that are not nested", "[inference]") {
  const Centres data(400, 4);
  Covariates x = data.x();
  x.add("sum", as_vector(x["a"]) + 2 * as_vector(x["b"]));
  const auto test = [&](const AnyModel& restricted, const AnyModel& full) {
    return likelihood_ratio_test(restricted.fit(data.y(), x), deserialise(serialise(full.fit(data.y(), x))));
  };
  const CovariateBasis both = numeric("a") + numeric("b");
  CHECK_REFUSES(test(log_logistic(), weibull(both)), "not nested", "logistic errors");
  CHECK_REFUSES(test(weibull(numeric("b")), weibull(numeric("a"), factor("centre"))), "not nested", "'b'");
  CHECK_REFUSES(test(cox(Linear()), weibull(both)), "not nested", "basis of the response");
  CHECK_REFUSES(test(cox(NaturalSpline(1, Axis::log)), cox(NaturalSpline(2, Axis::log), both)), "not nested", "basis");
  CHECK_REFUSES(test(weibull(varying(numeric("b"))), weibull(both, factor("centre"))), "not nested", "'b'");
  CHECK_REFUSES(test(weibull(scale(numeric("b"))), weibull(both)), "not nested", "'b'");
  CHECK_REFUSES(test(weibull(), exponential(both)), "not nested");
  CHECK_REFUSES(test(weibull(numeric("b")), weibull(both, numeric("ward")).subject_to(coefficient("b") == 0)),
                "restriction on 'b'");
  CHECK_REFUSES(test(weibull(effect_offset("b")), weibull(numeric("a"))), "not nested", "offsets");
  CHECK_REFUSES(test(weibull(cure()), cox(both)), "lacks its cured share");

  // What counts is the span of the columns, and not their names.
  CHECK(test(weibull(numeric("sum")), weibull(both)).degrees_of_freedom == 1);
  CHECK(test(weibull(numeric("centre")), weibull(factor("centre"))).degrees_of_freedom == 2);
  CHECK(test(weibull(both).subject_to(coefficient("b") == 0), weibull(numeric("a"), numeric("ward")))
            .degrees_of_freedom == 1);
  CHECK(test(weibull(numeric("a")), cox(varying(numeric("a")))).degrees_of_freedom == 11);
  CHECK(test(cox(factor("centre")), cox(strata("centre"))).degrees_of_freedom == 18);
  CHECK(test(weibull(effect_offset("b")), weibull(both)).degrees_of_freedom == 2);
  CHECK(test(exponential(), additive_hazards()).degrees_of_freedom == 6);
  CHECK(!test(log_logistic(both), model(OddsRate(), Log(), both)).on_boundary);
}

TEST_CASE("nesting is told for a rare covariate, and whatever the order of the rows", "[inference]") {
  const Centres data(3000, 4);
  Covariates x = data.x();
  x.add("rare", Eigen::ArrayXi::LinSpaced(3000, 0, 2999).unaryExpr([](int i) { return i % 997 == 5 ? 1 : 0; }));
  const auto both = weibull(numeric("a"), numeric("b"));
  const Fit full = both.fit(data.y(), x);
  CHECK_REFUSES(likelihood_ratio_test(weibull(numeric("rare")).fit(data.y(), x), full), "not nested", "'rare'");

  const auto reversed = [](const Numbers& values) { return Numbers(values.rbegin(), values.rend()); };
  const Fit backwards = both.fit(right_censored(reversed(data.time), reversed(data.event)),
                                 {{"a", reversed(data.a)}, {"b", reversed(data.b)}});
  const Fit restricted = weibull(numeric("a")).fit(data.y(), x);
  CHECK_THAT(likelihood_ratio_test(restricted, backwards).statistic,
             near(likelihood_ratio_test(restricted, full).statistic, 1e-7));
}

TEST_CASE("a model without effects on levels is nested whatever its errors", "[inference]") {
  const Centres data(300, 3);
  const Response y = ordinal(as_vector(data.time).array().floor().min(2));
  const Fit full = proportional_hazards(numeric("a")).fit(y, data.x());
  CHECK_THAT(likelihood_ratio_test(nonparametric().fit(y), full).statistic,
             near(likelihood_ratio_test(proportional_hazards().fit(y), full).statistic));
}

TEST_CASE("a test on a boundary has whole degrees of freedom, and half the p-value", "[inference]") {
  const Centres data(300, 20);
  const Fit plain = weibull(numeric("a")).fit(data.y(), data.x());
  const Fit mixed = weibull(numeric("a"), random_effects("centre")).fit(data.y(), data.x());
  for (const TestResult& test :
       {likelihood_ratio_test(plain, mixed), *variance_tests(mixed, data.y(), data.x()).terms[0].test,
        likelihood_ratio_test(plain, model(OddsRate(), Log(), numeric("a")).fit(data.y(), data.x()))}) {
    CHECK((test.on_boundary && test.degrees_of_freedom == 1));
    if (test.statistic > 0) CHECK_THAT(test.p_value, relatively_near(std::erfc(std::sqrt(test.statistic / 2)) / 2));
  }
}
