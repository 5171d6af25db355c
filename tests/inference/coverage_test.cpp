#include "automatic_coverage.hpp"
#include "coverage.hpp"

#include <support/checks.hpp>

TEST_CASE("in a short simulation, intervals cover and tests keep their size", "[inference][slow]") {
  // Over the three models together, 0.035 is 2.8 standard errors.
  coverage::Outcomes mean = coverage::Outcomes::Zero();
  for (const coverage::Scenario& scenario : coverage::scenarios()) mean += coverage::shares(scenario, 100, 2) / 3;
  for (mlt::Index i = 0; i < mean.size(); ++i) {
    CAPTURE(coverage::measures.at(static_cast<std::size_t>(i)));
    CHECK_THAT(mean[i], support::near(i < 6 ? 0.95 : 0.05, 0.035));
  }
}

TEST_CASE("in a short simulation, the intervals of automatic fits cover", "[inference][slow]") {
  const coverage::AutomaticOutcomes shares = coverage::automatic_shares(200, 200, 2);
  CHECK_THAT(shares.head(3).mean(), support::near(0.95, 0.02));
  CHECK(shares.segment(3, 3).minCoeff() > 0.92);
  CHECK_THAT(shares[6], support::near(0.95, 0.043)); // That is 2.8 standard errors.
}
