#include <support/classical.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

// Without ties, and with delayed entry for two rows in three, as in tests/classical/histories.R.
CompetingEvents untied_events(const Covariates& x, bool is_late) {
  const Eigen::ArrayXd time = as_vector(x["time"]);
  const Eigen::ArrayXd id = Eigen::ArrayXd::LinSpaced(time.size(), 1, static_cast<double>(time.size()));
  const CompetingEvents y = competing_events(time + id / 2000, x["cause"]);
  return is_late ? y.truncated_below((id > 3 * (id / 3).floor()).cast<double>() * (time / 3).floor()) : y;
}

// Each competing row becomes a censored row for each later time, weighted by the Kaplan-Meier estimate of censoring.
struct Expanded {
  Numbers time, event, weight;
  std::vector<Index> source;

  Expanded(const Eigen::ArrayXd& times, const Eigen::ArrayXd& causes) {
    for (Index row = 0; row < times.size(); ++row) {
      double left = 1;
      for (double at = times[row]; causes[row] == 2 && at < times.maxCoeff(); ++at) {
        const auto censored = static_cast<double>((times == at && causes == 0).count());
        const double share = left * censored / (censored + static_cast<double>((times > at).count()));
        add(row, at, 0, share);
        left -= share;
      }
      add(row, causes[row] == 2 ? times.maxCoeff() : times[row], causes[row] == 1 ? 1 : 0, left);
    }
  }

  void add(Index row, double at, double is_event, double share) {
    source.push_back(row), time.push_back(at), event.push_back(is_event), weight.push_back(share);
  }
};

} // namespace

TEST_CASE("a Fine-Gray fit is the weighted fit to expanded rows", "[events][fine_gray]") {
  const Covariates data = example_data("mgus");
  const Eigen::ArrayXd years = (as_vector(data["time"]).head(500).array() / 24).ceil();
  const Eigen::ArrayXd causes = as_vector(data["cause"]).head(500);
  const Covariates x{{"age", as_vector(data["age"]).head(500)}, {"o", Vector::LinSpaced(500, 0, 1)}};
  const Expanded rows(years, causes);
  const Response y = right_censored(rows.time, rows.event).weighted(rows.weight);
  const Covariates repeated{{"age", picked(x["age"], rows.source)}, {"o", picked(x["o"], rows.source)}};
  const AnyModel model =
      GENERATE(as<AnyModel>(), weibull(numeric("age"), offset("o")), proportional_hazards(numeric("age")),
               cox(Bernstein(2, {1, 15}, Axis::log), numeric("age"), numeric("o")));
  const Fit fit = fine_gray(model, 1).fit(competing_events(years, causes), x);
  const Fit expected = clustered(model.fit(y, repeated), y, repeated, rows.source);
  CHECK_THAT(fit.log_likelihood(), near(expected.log_likelihood(), 1e-10));
  CHECK(distance(fit.coefficients(), expected.coefficients()) < 1e-6);
  CHECK(distance(fit.covariance(), expected.covariance()) < 1e-5);
}

TEST_CASE("Fine-Gray agrees with R's finegray and coxph, also under delayed entry", "[events][fine_gray]") {
  const Covariates x = example_data("mgus");
  for (const nlohmann::json& expected : classical("fine_gray")) {
    const Fit fit =
        fine_gray(proportional_hazards(numeric("age"), factor("sex")), 1).fit(untied_events(x, expected["late"]), x);
    for (std::size_t j = 0; const char* const name : {"age", "sex=M"}) {
      const double error = expected["errors"][j];
      CHECK_THAT(fit.coefficient(name), near(expected["estimates"][j++], 0.02, error));
      CHECK_THAT(fit.standard_error(name).value_or(0), relatively_near(error, 0.01));
    }
  }
}

TEST_CASE("without covariates, Fine-Gray gives the incidence of Aalen and Johansen in each stratum",
          "[events][fine_gray]") {
  const Covariates x = example_data("mgus");
  const Column times{12, 120, 300};
  const int cause = GENERATE(1, 2);
  for (const CompetingEvents& y :
       {competing_events(x["time"], x["cause"]), untied_events(x, true).weighted(x["age"])}) {
    const Fit fit = fine_gray(proportional_hazards(strata("sex")), cause).fit(y, x);
    const Curve expected =
        incidence_intervals(competing_risks(nonparametric(strata("sex"))).fit(y, x), cause, times, {{"sex", "M"}});
    CHECK(distance(fit.given({{"sex", "M"}}).cdf(times), expected.estimate) < 1e-7);
  }
}

TEST_CASE("a Fine-Gray model takes a formula, clusters and threads", "[events][fine_gray]") {
  const Covariates x = example_data("mgus");
  const auto written = fine_gray(cox(formula("Surv(time, factor(cause, c(0, 2, 1))) ~ sex + cluster(age)")), 1);
  const Fit fit = written.fit(x, {.threads = 2});
  const Fit by_hand = fine_gray(cox(Automatic(), factor("sex")), 1).clustered_by("age").fit(written.response(x), x);
  CHECK(fit.covariance_kind() == CovarianceKind::clustered);
  CHECK(to_string(fit.summary()) == to_string(by_hand.summary()));
  CHECK(fit.summary().warnings.empty());
}

TEST_CASE("Gray's test is that of cmprsk", "[events][fine_gray]") {
  const Covariates x = example_data("mgus");
  const CompetingEvents y = competing_events(x["time"], x["cause"]);
  const Column bands = (as_vector(x["age"]).array() / 25).floor();
  for (const int cause : {1, 2}) {
    CHECK_THAT(gray_test(y, cause, x["sex"]).statistic, relatively_near(classical("gray")["by_sex"][cause - 1], 1e-8));
    const GrayTest test = gray_test(y, cause, bands, x["sex"]);
    CHECK_THAT(test.statistic, relatively_near(classical("gray")["by_age_within_sex"][cause - 1], 1e-8));
    CHECK(test.degrees_of_freedom == 3);
  }
  CHECK_REFUSES(gray_test(y.with_sampling_weights(x["age"]), 1, x["sex"]), "Gray's test", "sampling weights");
}

TEST_CASE("Fine-Gray refuses what it cannot do", "[events][fine_gray]") {
  const Covariates x = example_data("mgus");
  const CompetingEvents y = competing_events(x["time"], x["cause"]);
  CHECK_REFUSES(fine_gray(log_logistic(), 1).fit(y), "proportional hazards", "logistic errors");
  CHECK_REFUSES(fine_gray(weibull(varying(numeric("age"))), 1).fit(y, x), "vary with time");
  CHECK_REFUSES(fine_gray(weibull(random_effects("age")), 1).fit(y, x), "random effects", "clustered_by");
  CHECK_REFUSES(fine_gray(weibull(), 3).fit(y), "no cause '3'");
  CHECK_REFUSES(fine_gray(weibull(), 1).fit(competing_events({1, 3, 4, 5}, {2, 1, 1, 0}).truncated_below({0, 2, 2, 2})),
                "before other rows enter");
  const Fit fit = fine_gray(weibull(numeric("age")), 1).fit(y, x);
  CHECK_REFUSES(sandwich(fit, y.of(1), x), "Fine-Gray", "clustered_by");
  CHECK_REFUSES(fit.log_likelihoods(y.of(1), x), "Fine-Gray");
  CHECK_REFUSES(brier_score(fit, {60}, y.of(1), x), "Fine and Gray");
  CHECK_REFUSES(concordance(fit, y.of(1), x), "Fine and Gray");
  CHECK_REFUSES(likelihood_ratio_test(fine_gray(weibull(), 1).fit(y), fit), "Fine-Gray", "wald_test");
}
