#include <support/checks.hpp>
#include <support/samples.hpp>

#include <mlt/io/json.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("complete cases are the rows that a model can use, and the summary counts the others", "[data]") {
  const std::string rows =
      "time,event,age,arm,unused\n3,1,50,a,\n5,0,61,b,\n8,1,44,a,\n2,1,70,b,\n9,1,52,b,\n4,1,49,a,\n";
  const Covariates clean = parse_csv(rows);
  const Covariates x = parse_csv(rows + ",1,50,a,1\n3,,50,b,1\n3,1,NA,c,1\n3,1,50,,1\n");
  const auto model = weibull(numeric("age"), factor("arm"));
  const Response all = right_censored(x["time"], x["event"]);
  CHECK_REFUSES(model.fit(all, x), "row 6", "complete_cases");
  CHECK_REFUSES(weibull(factor("arm")).fit(exact(Numbers{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}), x), "'arm', row 9",
                "missing");

  const Response y = complete_cases(model, all, x);
  const Fit fit = model.fit(y, x);
  CHECK(distance(fit.coefficients(), model.fit(right_censored(clean["time"], clean["event"]), clean).coefficients()) <
        1e-9);
  CHECK(to_string(fit.summary()).find("10 rows: 5 exact, 1 right-censored, 4 left out for missing values\n") !=
        std::string::npos);
  CHECK(sandwich(fit, complete_cases(fit, all, x), x).rows().missing == 4);
  CHECK(concordance(fit, y, x).value > 0.5);
  CHECK(to_string(deserialise(serialise(fit)).summary()) == to_string(fit.summary()));

  const RowCounts weighted = model.fit(y.weighted({0, 2, 2, 2, 2, 2, 2, 2, 2, 2}), x).rows();
  CHECK((weighted.missing == 4 && weighted.zero_weight == 5 && weighted.weight == 10));
  CHECK(weibull().fit(complete_cases({"arm"}, complete_cases({"age"}, all, x), x)).rows().missing == 4);
  CHECK_REFUSES(complete_cases({"unused"}, exact(clean["time"]), clean), "each of the 6 rows", "'unused'");
}

TEST_CASE("an interval that lacks one end is not taken for a missing response", "[data]") {
  const Covariates x = parse_csv("lower,upper\n1,2\n2,5\nNA,NA\n3,NA\n");
  CHECK_REFUSES(weibull().fit(complete_cases(weibull(), interval_censored(x["lower"], x["upper"]))), "row 3",
                "open end");
}
