#include <support/checks.hpp>
#include <support/samples.hpp>

#include <mlt/io/json.hpp>

using namespace mlt;
using namespace support;

TEMPLATE_TEST_CASE("identifiers above 2^53 stay apart as levels, clusters and groups", "[data]", std::int64_t,
                   std::uint64_t) {
  const Mixed data(240);
  using Limits = std::numeric_limits<TestType>;
  for (const TestType first : {TestType{1'500'000'000'000'000'000}, Limits::max() - 11, Limits::lowest()}) {
    Eigen::Vector<TestType, Eigen::Dynamic> wide(240);
    Numbers narrow;
    for (Index i = 0; i < 240; ++i) {
      wide[i] = first + static_cast<TestType>(i % 12);
      narrow.push_back(static_cast<double>(i % 12));
    }
    const Covariates x = Covariates(data.x).add("wide", wide).add("narrow", narrow);
    const Fit expected = weibull(factor("narrow")).fit(data.y, x);
    const Fit fit = deserialise(serialise(weibull(factor("wide")).fit(data.y, x)));
    CHECK(fit.coefficients() == expected.coefficients());
    CHECK(fit.names().back() == "wide=" + std::to_string(first + 11));
    CHECK(fit.given({{"wide", first + 5}}).median() == expected.given({{"narrow", 5}}).median());
    CHECK(fit.given(Row(x, 7)).median() == expected.given(Row(x, 7)).median());
    CHECK(weibull(factor("wide", std::vector(wide.begin(), wide.begin() + 12))).fit(data.y, x).names() == fit.names());
    CHECK(nonparametric().fit(ordinal(wide)).levels().size() == 12);

    const Response exact_y = exact(x["b"]);
    const auto refitted = [&](const char* column) {
      return bootstrap(weibull(factor(column)).fit(exact_y, x), exact_y, x, {.replicates = 2}).fits[0].coefficients();
    };
    CHECK(refitted("wide") == refitted("narrow"));

    const auto simple = weibull(numeric("a"));
    const Fit pooled = simple.fit(data.y, x);
    CHECK(clustered(pooled, data.y, x, wide).covariance() == clustered(pooled, data.y, x, narrow).covariance());
    const auto validated = [&](const Column& groups) {
      return cross_validate(simple, data.y, x, {.folds = 3, .groups = groups, .path = {.count = 2}}).log_likelihood;
    };
    CHECK(validated(wide) == validated(narrow));
  }
}

TEST_CASE("a wide identifier matches no level that is only near it", "[data]") {
  const std::int64_t id = 1'500'000'000'000'000'001;
  const Fit fit = linear(factor("id")).fit(exact({1, 2, 4, 7}), {{"id", std::vector{id, id, id + 1, id + 1}}});
  CHECK_REFUSES(fit.given({{"id", id + 2}}), "'1500000000000000003' is unknown");
  CHECK_REFUSES(fit.given({{"id", 1.5e18}}), "is unknown");

  const std::int64_t round = 1'000'000'000'000'000'000; // These levels happen to be doubles.
  const Covariates x{{"id", {round, round, round + 1024, round + 1024}}};
  const Fit loaded = deserialise(serialise(linear(factor("id")).fit(exact({1, 2, 4, 7}), x)));
  CHECK_REFUSES(loaded.given({{"id", round + 1}}), "is unknown");
  CHECK_THAT(loaded.given({{"id", "1000000000000000000"}}).median(), near(1.5));
  CHECK_REFUSES(linear(factor("id", {round, round + 1024}))
                    .fit(exact({1, 2, 4, 7}), {{"id", {round, round + 1, round + 1024, round + 1024}}}),
                "row 1", "is unknown");
}

TEST_CASE("levels that were rounded still match their identifiers", "[data]") {
  const Fit fit = linear(factor("id")).fit(exact({1, 2, 4, 7}), {{"id", {1.5e18, 1.5e18, 2e18, 2e18}}});
  CHECK_THAT(fit.given({{"id", std::int64_t{2'000'000'000'000'000'001}}}).median(), near(5.5));
}
