#include <support/checks.hpp>
#include <support/samples.hpp>

#include <mlt/io/json.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("times that differ by rounding error are tied", "[data]") {
  Draws draws(5);
  std::array<Numbers, 2> entries; // As they were computed, and rounded to the tenths that they stand for.
  std::array<Numbers, 2> exits;
  Numbers event, arm;
  for (int i = 0; i < 300; ++i) {
    const double birth = std::floor(400 + 400 * draws.uniform());
    const double entry = std::floor(3 * draws.uniform() * (i % 2));
    const double exit = entry + std::ceil(10 * draws.uniform());
    entries[0].push_back((birth + entry) / 10 - birth / 10), entries[1].push_back(entry / 10);
    exits[0].push_back((birth + exit) / 10 - birth / 10), exits[1].push_back(exit / 10);
    event.push_back(draws.uniform() < 0.6 ? 1 + i % 3 % 2 : 0), arm.push_back(std::floor(2 * draws.uniform()));
  }
  REQUIRE(exits[0] != exits[1]);
  const auto results = [&](std::size_t k) {
    const Response y = start_stop(entries.at(k), exits.at(k), as_vector(event).array() > 0);
    const Covariates x{{"arm", arm}};
    const Fit hazards = deserialise(serialise(proportional_hazards(numeric("arm")).fit(y, x)));
    const CompetingRisksFit risks =
        aalen_johansen().fit(competing_events(exits.at(k), event).truncated_below(entries.at(k)));
    return Vector{{nonparametric().fit(y).distribution().survival(0.3), hazards.coefficient("arm"),
                   hazards.degrees_of_freedom(), sandwich(hazards, y, x).standard_error("arm").value(),
                   log_rank_test(y, arm).statistic, concordance(arm, y).value, risks.distribution().incidence(2, 0.7),
                   brier_score(weibull().fit(y), {0.3}, y)[0]}};
  };
  CHECK(distance(results(0), results(1)) < 1e-9);
}

TEST_CASE("times that are merely close, or far from their origin, are not tied", "[data]") {
  CHECK(nonparametric().fit(exact({1e-12, 2e-12, 1, 1.000001, 5})).degrees_of_freedom() == 4);
  CHECK(nonparametric().fit(exact({1.7e9, 1.7e9 + 1, 1.7e9 + 60})).degrees_of_freedom() == 2);
  // A spell of nearly no length is still at risk of its own event.
  const Response brief = start_stop({0, 0, 0, 1 - 1e-12}, {1, 2, 3, 1}, {1, 1, 1, 1});
  CHECK_THAT(nonparametric().fit(brief).distribution().survival(1), near(0.5));
}
