// Trees learn the whole distribution of house values in Boston, which are censored at $50,000.
#include "support/dependence_figure.hpp"
#include "support/example.hpp"

#include <mlt/xgboost/boosted.hpp>

int main() {
  mlt::Covariates tracts = support::example_data("boston");
  tracts.add("row", mlt::Vector::LinSpaced(tracts.size(), 1, static_cast<double>(tracts.size())));
  const auto model = [](const std::string& terms, const std::string& rows) {
    return mlt::proportional_odds(mlt::formula("Surv(medv, medv < 50) ~ " + terms, {.weights = rows}));
  };
  const std::string plain = "crim + rm + dis + lstat";
  const std::string training = "row %% 4 != 0";

  const mlt::BoostedFit fit = boosted(model(plain, training)).fit(tracts, {.threads = 2});
  std::cout << fit.summary() << "\nOn the quarter of the tracts that no model has seen:\n";

  const mlt::Response test = model(plain, "row %% 4 == 0").data(tracts).y;
  const auto score = [&](const char* name, const mlt::ConditionalDistribution& own) {
    std::cout << std::setprecision(4) << name << ": log-likelihood " << own.log_likelihoods(test, tracts).sum()
              << ", CRPS " << crps(own, test, tracts, {.horizon = 50}) << '\n';
  };
  score("linear  ", model(plain, training).fit(tracts));
  score("additive", model("s(log(crim)) + s(rm) + s(dis) + s(lstat)", training).fit(tracts));
  score("boosted ", fit);

  support::draw_dependence("boosting", fit, {model_data(fit, tracts).y, tracts}, "Value in $1,000",
                           {support::quantile_dependence("10%", 0.1), support::quantile_dependence("median", 0.5),
                            support::quantile_dependence("90%", 0.9)},
                           {{"crim", "Crime rate per capita (crim)"},
                            {"rm", "Rooms per dwelling (rm)"},
                            {"dis", "Distance to centres of employment (dis)"},
                            {"lstat", "Residents of lower status, in % (lstat)"}});
}
