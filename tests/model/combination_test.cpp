#include <mlt/io/json.hpp>

#include <support/centres.hpp>

#include <fstream>
#include <sstream>

using namespace mlt;
using namespace support;

namespace {

using Cells = std::vector<std::string>;

// The first table of the manual's page.
std::vector<Cells> table_of_combinations() {
  std::ifstream page(MLT_SOURCE_DIR "/docs/combining.md");
  std::vector<Cells> table;
  for (std::string line; std::getline(page, line) && (table.empty() || line.starts_with('|'));) {
    if (!line.starts_with('|') || line.starts_with("| ---")) continue;
    std::erase_if(line, [](char c) { return c == '`' || c == '*'; });
    std::istringstream cells(line.substr(1));
    table.emplace_back();
    for (std::string cell; std::getline(cells, cell, '|');) table.back().push_back(cell.substr(1, cell.size() - 2));
  }
  return table;
}

AnyModel cox_with(const std::string& part, const std::string& use) {
  const std::map<std::string, Terms> parts{{"strata", Terms().add(strata("arm"))},
                                           {"pooled_strata", Terms().add(pooled_strata("centre"))},
                                           {"varying", Terms().add(varying(numeric("b")))},
                                           {"scale", Terms().add(scale(numeric("b")))},
                                           {"random_effects", Terms().add(random_effects("centre"))},
                                           {"gamma_frailty", Terms().add(gamma_frailty("centre"))},
                                           {"cure", Terms().add(cure())}};
  Terms terms;
  if (use == "Step baseline") terms.add(UnitVector());
  else if (part == "Automatic") terms.add(Automatic());
  else terms.add(Bernstein(2, Axis::log));
  terms.add(numeric("a"));
  if (parts.contains(part)) terms.add(parts.at(part));
  if (use == "A further random_effects") terms.add(random_effects("ward"));
  if (use == "A further cure") terms.add(cure());
  const AnyModel plain = model<MinExtremeValue>(terms);
  return part == "ridge" ? plain.with_penalty(ridge(1)) : plain;
}

// Returns a figure of the result.
double try_combination(const std::string& part, const std::string& use) {
  const Centres data(160, 8, 5);
  const auto time = as_vector(Column(data.time)).array().eval();
  const auto seen = (as_vector(Column(data.event)).array() == 1).eval();
  const Vector arm = Vector::NullaryExpr(160, [](Index i) { return static_cast<double>(i / 8 % 2); });
  const Covariates x = data.x().add("arm", arm);
  const AnyModel chosen = cox_with(part, use);
  const Response y = data.y();
  const std::map<std::string, Response> responses{
      {"Interval censoring", interval_censored(time, seen.select(1.2 * time, infinity))},
      {"Truncation", y.truncated_below(0.1 * time.min(0.1))},
      {"Frequency weights", y.weighted(arm.array() + 1)},
      {"Sampling weights", y.with_sampling_weights(arm.array() + 1)},
      {"Step baseline", right_censored((2 * time).ceil().min(3), data.event)}};
  if (use == "sample_posterior")
    return sample_posterior(chosen, y, x, {}, {.chains = 2, .draws = 500}).estimate("a").mean;
  if (use == "competing_risks") {
    const Vector cause = seen.select(1 + (as_vector(x["ward"]).array() < 2).cast<double>(), 0);
    return competing_risks(chosen).fit(competing_events(data.time, cause), x).log_likelihood();
  }
  if (use == "joint")
    return joint({{"time", chosen}, {"other", linear()}})
        .fit({y, exact(Draws(2).normals(160).col(0).eval())}, x)
        .log_likelihood();

  Fit fit = chosen.fit(responses.contains(use) ? responses.at(use) : y, x, {.threads = use == "Threads" ? 2 : 1});
  if (!fit.summary().variance_components.empty()) fit = for_new_unit(fit);
  const Row row(x, 0);
  if (use == "Threads") CHECK(fit.coefficients() == chosen.fit(y, x).coefficients());
  if (use == "Saving") CHECK(deserialise(serialise(fit)).given(row).cdf(1) == fit.given(row).cdf(1));
  if (use == "confidence_band") return confidence_band(fit, Quantity::survival, {0.5, 1}, row).lower[0];
  if (use == "sandwich") return sandwich(fit, y, x).standard_error("a").value_or(infinity);
  if (use == "profile_interval") return profile_interval(fit, "a", y, x).upper;
  if (use == "bootstrap") return bootstrap(fit, y, x, {.replicates = 2}).fits.at(0).log_likelihood();
  if (use == "calibration") return calibration(fit, y, x).distance;
  return fit.given(row).cdf(1);
}

} // namespace

TEST_CASE("each combination works or is refused, as the manual says", "[model][slow]") {
  const std::vector<Cells> table = table_of_combinations();
  REQUIRE(table.size() > 10);
  for (std::size_t i = 1; i < table.size(); ++i) {
    for (std::size_t j = 1; j < table[0].size(); ++j) {
      std::string found = "no";
      std::string reason;
      try {
        found = std::isfinite(try_combination(table[0][j], table[i][0])) ? "yes" : "not finite";
      } catch (const FitFailure& failure) {
        found = failure.what();
      } catch (const Exception& refusal) {
        reason = refusal.what();
      }
      INFO(table[i][0] << " / " << table[0][j] << ": " << found << ' ' << reason);
      CHECK(found == table[i].at(j));
    }
  }
}
