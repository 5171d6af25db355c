#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {
const double not_a_number = std::numeric_limits<double>::quiet_NaN();
}

TEST_CASE("a bad response is refused with its argument, row and value", "[data]") {
  const Column time{3.0, 1.0, 4.0, 2.0};
  CHECK_REFUSES(weibull().fit(exact({})), "no rows");
  CHECK_REFUSES(weibull().fit(exact({1, 2, not_a_number})), "'y'", "row 2", "nan");
  CHECK_REFUSES(linear().fit(exact({1, infinity, 2})), "'y'", "row 1", "inf");
  CHECK_REFUSES(weibull().fit(exact({1, 2, 0})), "'y'", "row 2: 0", "logarithm");
  CHECK_REFUSES(weibull().fit(right_censored({1, -2, 3}, {1, 0, 1})), "'time'", "row 1: -2", "logarithm");
  CHECK_REFUSES(weibull().fit(right_censored(time, {1, 0, 2, 1})), "'event'", "row 2: 2");
  CHECK_REFUSES(weibull().fit(right_censored(time, {1, not_a_number, 1, 1})), "'event'", "row 1: nan");
  CHECK_REFUSES(weibull().fit(right_censored(time, {1, 0})), "'event' has 2 rows", "'time' has 4");
  CHECK_REFUSES(weibull().fit(interval_censored(time, {4, 2, 3.5, 2})), "row 2", "reversed", "3.5");
  CHECK_REFUSES(weibull().fit(exact(time).weighted({1, 1, 1, -0.5})), "'weights'", "row 3: -0.5");
  CHECK_REFUSES(weibull().fit(exact(time).weighted({0, 0, 0, 0})), "no row is informative");
  CHECK_REFUSES(weibull().fit(exact(time).truncated_below(1.5)), "row 1", "the value 1", "(1.5, inf]");
  CHECK_REFUSES(weibull().fit(exact(time).truncated_above(3.5)), "row 2", "the value 4");
  CHECK_REFUSES(weibull().fit(start_stop({0, 1, 0, 0}, time, {1, 1, 1, 1})), "row 1", "exactly its 'truncated_below'");
  CHECK_REFUSES(weibull().fit(left_censored(time, {1, 0, 1, 1}).truncated_below(1.5)), "row 1",
                "outside its truncation");
  CHECK_REFUSES(weibull().fit(exact(time).truncated_below({0, 0, not_a_number, 0})), "row 2", "nan");
  CHECK_REFUSES(linear().fit(exact({7, 7, 7})), "constant", "7");
  CHECK_REFUSES(linear().fit(exact({"a", "b"})), "labels", "ordinal");
  CHECK_REFUSES(count_regression().fit(count({0, 1.5, 2})), "row 1: 1.5", "count");
  CHECK_REFUSES(count_regression().fit(exact({0, 1, -2})), "row 2: -2", "count");
  CHECK_REFUSES(proportional_odds().fit(ordinal({"a", "b", "z"}, {"a", "b"})), "row 2", "'z'", "'a', 'b'");
  CHECK_REFUSES(proportional_odds().fit(ordinal({"a", "b"}, {"a", "b", "a"})), "'a' is listed twice");
  CHECK_REFUSES(proportional_odds().fit(ordinal_between({1, 3, 2}, {1, 2, 3})), "row 1", "reversed");
  CHECK_REFUSES(logistic().fit(ordinal({1, 1, 1})), "constant");
  CHECK_REFUSES(logistic().fit(ordinal({1, 2, 3})), "2 levels", "3");
  CHECK_REFUSES(cox().fit(ordinal({1, 2, 3})), "UnitVector");
}

TEST_CASE("each piece of advice for an event at time 0 works", "[data]") {
  const Column time{0.0, 3.0, 1.0, 4.0, 2.0, 7.0};
  CHECK_REFUSES(cox().fit(exact(time)), "row 0", "from -inf to the least value", "above 0", "log1p");
  CHECK_REFUSES(cox().fit(left_censored(time, {0, 1, 1, 1, 1, 1})), "row 0", "above 0");
  CHECK(cox().fit(left_censored({0.5, 3, 1, 4, 2, 7}, {0, 1, 1, 1, 1, 1})).rows().left_censored == 1);
  for (const Axis axis : {Axis::identity, Axis::log1p})
    CHECK(cox(Bernstein(3, axis)).fit(exact(time)).rows().exact == 6);
  CHECK_REFUSES(cox().fit(interval_censored({-1, 3, 1}, {2, 3, 1})), "'lower'", "open end as -inf");
}

TEST_CASE("a column that the model does not read may be anything", "[data]") {
  const Covariates x{{"other", {1, 2}}, {"u", {1, 2, 3, 4, 5}}, {"other", {"a"}}};
  const Response y = exact({1, 3, 2, 5, 4});
  const Fit fit = linear(numeric("u")).fit(y, x);
  const Numbers medians = fit.predict(x, &Distribution::median);
  REQUIRE(medians.size() == 5);
  CHECK_THAT(medians[4], near(4.6));
  CHECK(fit.given(Row(x, 4)).median() == medians[4]);
  CHECK(bootstrap(fit, y, x, {.replicates = 3}).fits.size() == 3);
  CHECK_REFUSES(Row(x, 5), "'row' is 5");
}

TEST_CASE("bad covariates are refused with their column, row and value", "[data]") {
  const Response y = exact({3, 1, 4, 2, 6, 9});
  const Column u{1.0, 4.0, 2.0, 8.0, 5.0, 7.0};
  const Column g{"a", "b", "a", "c", "b", "c"};
  CHECK_REFUSES(linear(numeric("u")).fit(y, {{"u", {1, 2, 3, not_a_number, 5, 6}}}), "'u'", "row 3: nan");
  CHECK_REFUSES(linear(offset("u")).fit(y, {{"u", {1, -infinity, 3, 4, 5, 6}}}), "'u'", "row 1: -inf");
  CHECK_REFUSES(linear(factor("u")).fit(y, {{"u", {1, 2, 1, 2, not_a_number, 2}}}), "'u'", "row 4", "nan");
  CHECK_REFUSES(linear(smooth("u", Log())).fit(y, {{"u", {1, 2, 0, 4, 5, 6}}}), "'u'", "row 2: 0");
  CHECK_REFUSES(linear(numeric("v")).fit(y, {{"u", u}}), "'v' is missing", "'u'");
  CHECK_REFUSES(linear(numeric("u")).fit(y, {{"u", u}, {"u", u}}), "two columns are named 'u'");
  CHECK_REFUSES(linear(numeric("u")).fit(y, {{"u", {1, 2}}}), "'u' has 2 rows", "6");
  CHECK_REFUSES(linear(numeric("g")).fit(y, {{"g", g}}), "'g' holds labels", "factor");
  CHECK_REFUSES(linear(factor("g", {"a", "b"})).fit(y, {{"g", g}}), "'g'", "row 3", "'c'");
  CHECK_REFUSES(linear(factor("g")).fit(y, {{"g", Column::categorical({0, 1, 0, 5, 1, 0}, {"a", "b"})}}), "row 3",
                "code 5");
  CHECK_REFUSES(linear(factor("g")).fit(y, {{"g", g}}).given({{"g", "z"}}), "'g'", "'z'");
}

TEST_CASE("collinear and constant covariates are named", "[data]") {
  Draws draws(3);
  const Index rows = 5000;
  const Vector u = draws.normals(rows);
  const Vector v = draws.normals(rows);
  const Vector w = draws.normals(rows);
  const Response y = exact(draws.normals(rows));
  const Covariates x{{"u", u},
                     {"v", v},
                     {"w", w},
                     {"sum", 1.7e3 + u.array() - 3 * w.array()},
                     {"seven", Vector::Constant(rows, 7)},
                     {"g", (u.array() > 0).cast<double>()}};
  CHECK_REFUSES(box_cox(numeric("u"), numeric("v"), numeric("w"), numeric("sum")).fit(y, x),
                "'sum' is a linear combination of 'u', 'w' and");
  CHECK_REFUSES(box_cox(numeric("u"), numeric("seven")).fit(y, x), "'seven' is constant");
  CHECK_REFUSES(box_cox(factor("seven")).fit(y, x), "'seven' is constant");
  CHECK_REFUSES(box_cox(scale(numeric("seven"))).fit(y, x), "'seven' is constant");
  CHECK_REFUSES(box_cox(factor("g", {0, 1, 2})).fit(y, x), "'g=2' is constant");
  CHECK_REFUSES(box_cox(indicators("g")).fit(y, x), "'g=1'", "mlt::factor");
  CHECK_REFUSES(box_cox(varying(numeric("u")), numeric("u")).fit(y, x), "'u' enters the model twice");
  CHECK_REFUSES(box_cox(numeric("u"), numeric("v"), numeric("u")).fit(y, x), "'u' enters the model twice");
  CHECK_REFUSES(box_cox(strata("g"), factor("g")).fit(y, x), "'g=1' enters the model twice", "mlt::strata");
  CHECK_REFUSES(model<Normal>(Bernstein(3), Linear()).fit(y, x), "each hold an intercept", "WithoutIntercept");
  CHECK_REFUSES(exponential(numeric("seven")).fit(exact(u.array().exp()), x), "'seven' is constant");
}

TEST_CASE("a covariate that only a few of many rows have is not taken for a constant", "[data]") {
  Draws draws(4);
  Vector rare = Vector::Zero(50000);
  rare[777] = rare[31313] = 1;
  CHECK(linear(numeric("rare")).fit(exact(draws.normals(50000)), {{"rare", rare}}).standard_error("rare").value_or(0) >
        0.7);
}

TEST_CASE("a size past the limits is refused before anything is read", "[data]") {
  const CovariateBasis wide = of("u", Bernstein(400));
  CHECK_REFUSES(model<Normal>(Kronecker(Bernstein(400), Kronecker(wide, Kronecker(wide, wide)))).fit(exact({1, 2})),
                "coefficients", "limit is 5000");
  const Vector many = Vector::LinSpaced(6000, 1, 6000);
  CHECK_REFUSES(linear(factor("id"), factor("other")).fit(exact(many), {{"id", many}, {"other", many}}),
                "in addition to those of its strata", "limit is 5000");
  CHECK_REFUSES(proportional_odds(strata("id")).fit(exact(many), {{"id", many}}), "35994000 coefficients");
}
