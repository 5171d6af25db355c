#include <support/classical.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

void check_pairs(const Concordance& found, const char* name) {
  CAPTURE(name);
  const nlohmann::json& expected = classical("report").at(name);
  CHECK_THAT(found.value, near(expected["value"]));
  CHECK_THAT(found.standard_error, relatively_near(expected["error"]));
  CHECK(Numbers{found.concordant, found.discordant, found.tied} == expected["counts"].get<Numbers>());
}

void check_log_rank(const LogRankTest& found, const char* name) {
  CAPTURE(name);
  const nlohmann::json& expected = classical("report").at(name);
  CHECK_THAT(found.statistic, near(expected["statistic"]));
  REQUIRE(found.groups.size() == 3);
  CHECK(found.degrees_of_freedom == 2);
  for (std::size_t j = 0; j < 3; ++j) {
    CHECK(found.groups[j].observed == expected["observed"][j]);
    CHECK_THAT(found.groups[j].expected, near(expected["expected"][j]));
  }
}

Response in_periods(const Covariates& x) {
  return right_censored((as_vector(x["time"]) / 100).array().ceil(), x["event"]);
}

Response in_residence(const Covariates& x) {
  return start_stop(x["ageentry"], x["age"], x["death"])
      .weighted((as_vector(x["ageentry"]).array() < as_vector(x["age"]).array()).cast<double>());
}

} // namespace

TEST_CASE("the concordance is R's", "[report]") {
  const Gbsg2 data;
  const Column& nodes = data.x["pnodes"];
  const Response periods = in_periods(data.x);
  check_pairs(concordance(nodes, data.y), "concordance");
  check_pairs(concordance(nodes, periods), "tied");
  check_pairs(concordance(nodes, periods.rounded(1, Rounding::up)), "tied");
  check_pairs(concordance(nodes, periods, {.strata = data.x["tgrade"]}), "stratified");
  check_pairs(concordance(nodes, periods, {.clusters = data.x["age"]}), "clustered");
  check_pairs(concordance(nodes, periods.with_sampling_weights(data.x["tsize"])), "weighted");
  const Covariates home = test_data("channing");
  check_pairs(concordance(home["ageentry"], in_residence(home)), "delayed");
  const Covariates births = test_data("birthwt");
  check_pairs(concordance(births["lwt"], ordinal(births["low"])), "binary");

  const Fit fit = weibull(factor("horTh"), numeric("age"), numeric("pnodes")).fit(data.y, data.x);
  CHECK_THAT(concordance(fit, data.y, data.x).value, near(classical("report")["weibull"]));
  check_pairs(concordance(cox(numeric("pnodes"), strata("tgrade")).fit(periods, data.x), periods, data.x),
              "stratified");
}

TEST_CASE("the concordance counts the pairs whose order is known", "[report]") {
  const Mixed data(300);
  const detail::ResponseColumns& y = columns_of(data.y);
  const Fit fit = box_cox(varying(numeric("a")), scale(numeric("b")), offset("o")).fit(data.y, data.x);
  const Numbers risk = fit.predict(data.x, [](const Distribution& d) { return d.transformation(0.8); });
  Numbers counts(2);
  for (Index i = 0; i < 300; ++i)
    for (Index j = 0; j < 300; ++j)
      if (const double lower = std::max(y.lower[j], y.below[j]);
          y.upper[i] <= lower && y.upper[i] > y.below[j] && i != j)
        counts[risk[static_cast<std::size_t>(i)] > risk[static_cast<std::size_t>(j)] ? 0 : 1] +=
            (*y.weights)[i] * (*y.weights)[j];
  const Concordance found = concordance(fit, data.y.truncated_above(infinity), data.x, {.at = 0.8});
  CHECK(Numbers{found.concordant, found.discordant} == counts);
  CHECK_REFUSES(concordance(fit, data.y, data.x), "row 1", "truncated above");
}

TEST_CASE("a row of frequency 2 is two rows, to the concordance and the log-rank test", "[report]") {
  const Response once = right_censored({1, 2, 2, 3, 4}, {1, 1, 0, 1, 0}).weighted({2, 1, 1, 2, 1});
  const Response twice = right_censored({1, 1, 2, 2, 3, 3, 4}, {1, 1, 1, 0, 1, 1, 0});
  CHECK_THAT(concordance({5, 1, 2, 3, 3}, once).standard_error,
             near(concordance({5, 5, 1, 2, 3, 3, 3}, twice).standard_error));
  CHECK_THAT(log_rank_test(once, {0, 1, 0, 1, 0}).statistic,
             near(log_rank_test(twice, {0, 0, 1, 0, 1, 1, 0}).statistic));
}

TEST_CASE("the log-rank test is R's", "[report]") {
  const Gbsg2 data;
  const LogRankTest plain = log_rank_test(in_periods(data.x), data.x["tgrade"]);
  check_log_rank(plain, "log_rank");
  CHECK_THAT(plain.p_value, relatively_near(std::exp(-plain.statistic / 2)));
  CHECK(to_string(plain).find("III   161        79") != std::string::npos);
  check_log_rank(log_rank_test(in_periods(data.x), data.x["tgrade"],
                               as_vector(data.x["menostat"]) + 2 * as_vector(data.x["horTh"])),
                 "log_rank_stratified");
  const Covariates home = test_data("channing");
  CHECK_THAT(log_rank_test(in_residence(home), home["gender"]).statistic,
             near(classical("report")["log_rank_delayed"]));
}

TEST_CASE("ranks that say nothing are refused by name", "[report]") {
  const Response y = right_censored({1, 2, 3}, {0, 0, 1});
  CHECK_FAILS(Undetermined, concordance({1, 2, 3}, y), "no two rows");
  CHECK_REFUSES(concordance({1, 2}, y), "'risk' has 2 rows");
  CHECK_REFUSES(concordance({1, std::nan(""), 3}, y), "'risk', row 1");
  CHECK_FAILS(Undetermined, log_rank_test(y, {0, 0, 1}), "nothing to compare");
  CHECK_REFUSES(log_rank_test(y, {1, 1, 1}), "'groups' has 1");
  CHECK_REFUSES(log_rank_test(y.weighted({1, 0.5, 1}), {0, 1, 1}), "row 1", "whole number");
  CHECK_REFUSES(log_rank_test(y.with_sampling_weights({1, 2, 3}), {0, 1, 1}), "sampling weights");
  CHECK_REFUSES(log_rank_test(interval_censored({1, 2}, {1, 3}), {0, 1}), "row 1", "interval-censored");
}
