// The columns of formulas against those of R, which generated.R recorded.
#include <support/checks.hpp>
#include <support/samples.hpp>

#include <mlt/inference/intervals/shift_part.hpp>

#include <nlohmann/json.hpp>

#include <fstream>

TEST_CASE("generated formulas have the columns of R's model matrix, and the fits of lm", "[formula]") {
  using support::near;
  const mlt::Covariates table = mlt::read_csv(MLT_SOURCE_DIR "/tests/formula/table.csv");
  mlt::Covariates first_rows;
  for (const std::string& name : table.names()) first_rows.add(name, picked(table[name], {0, 1, 2, 3, 4, 5, 6}));
  int fits_with_aliases = 0;
  for (const nlohmann::json& r : nlohmann::json::parse(std::ifstream(MLT_SOURCE_DIR "/tests/formula/generated.json"))) {
    const std::string text = r["formula"];
    CAPTURE(text);
    std::optional<mlt::Fit> fit;
    try {
      fit = mlt::linear(mlt::formula(text)).fit(table);
    } catch (const mlt::BadInput& error) { // Where R drops a collinear column, the library may refuse it by name.
      CAPTURE(error.what());
      CHECK(r["aliased"] > 0);
      continue;
    }
    fits_with_aliases += r["aliased"] > 0 ? 1 : 0;
    CHECK(fit->coefficients().size() == r["columns"].get<mlt::Index>() + 2);
    CHECK_THAT(fit->log_likelihood(), near(r["log_likelihood"], 1e-9));
    CHECK_THAT(fit->given(mlt::Row(table, 6)).quantile(0.5), near(r["fitted"], 1e-6));
    if (!r.contains("digest")) continue;
    const mlt::detail::Design& design = *parameters_of(*fit).design;
    const mlt::detail::ShiftPart shift(design, design.find(mlt::detail::Role::shift),
                                       [](const mlt::detail::Product&) { return true; });
    double digest = 0;
    for (const auto& [j, mean] : shift.mean_over(first_rows, 7)) digest += mean * std::sqrt(static_cast<double>(j - 1));
    CHECK_THAT(digest, near(r["digest"], 1e-9));
  }
  CHECK(fits_with_aliases > 0);
}
