#include "compound.hpp"

#include <support/checks.hpp>

TEST_CASE("a nasty problem ends in a KKT point, a true runaway or a true refusal", "[stress]") {
  // After the first 400 come problems that once went wrong: steps that landed on a pole, truncated rows that lost all
  // their digits, narrow intervals that hid a runaway, degenerate corners, leaps from far away through the floor of
  // exponential errors, strata whose limit left them no row, and projections that lost a recession.
  std::vector<std::uint64_t> seeds{654,   1071,  1605,  2307,  3283, 6039,  6146,  13819, 14643, 14945, 17468,
                                   18275, 20672, 23559, 29695, 4330, 14368, 24181, 11887, 20081, 39029, 74275};
  for (std::uint64_t seed = 0; seed < 400; ++seed) seeds.insert(seeds.begin(), seed);
  std::map<std::string, int> outcomes;
  for (const std::uint64_t seed : seeds) {
    const stress::Verdict verdict = stress::judge(seed);
    CAPTURE(seed, verdict.outcome, verdict.details);
    CHECK(verdict.sound);
    ++outcomes[verdict.outcome];
  }
  CHECK(outcomes["converged to a KKT point"] > 200);
  CHECK(outcomes["no finite maximum: a direction of recession exists"] > 30);
}

TEST_CASE("a window that vanishes at the floor of exponential errors is no maximum", "[stress]") {
  for (const std::uint64_t seed : {29695, 32998, 87921, 88162, 89693}) {
    CAPTURE(seed);
    CHECK(stress::judge(seed).outcome == "no finite maximum: a truncation window's probability vanishes");
  }
}

TEST_CASE("a nasty problem with a further part ends consistently, or says why not", "[stress][slow]") {
  int consistent = 0;
  for (std::uint64_t seed = 4; seed < 750; seed += 5) {
    const stress::Verdict verdict = stress::Compound(seed, stress::part_of(seed).value_or(stress::Part::mixed)).judge();
    CAPTURE(seed, verdict.outcome, verdict.details);
    CHECK(verdict.sound);
    consistent += verdict.outcome == "converged, and consistent" ? 1 : 0;
  }
  CHECK(consistent > 40);
}
