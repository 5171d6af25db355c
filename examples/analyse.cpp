// Fits a named model to a file of your own, prints the report, and draws the curves. Run it without arguments for help.
#include "support/arguments_as_formula.hpp"
#include "support/dependence_figure.hpp"
#include "support/effect_figures.hpp"
#include "support/named_models.hpp"

#include <mlt/io/json.hpp>
#ifdef MLT_WITH_XGBOOST
#include <mlt/xgboost/boosted.hpp>
#endif

namespace {

using support::Request;

// Labels that differ only in case or punctuation are likely to be slips of the pen.
void warn_of_twins(const std::string& name, const mlt::Column& column) {
  std::map<std::string, std::string> seen;
  for (const std::string& label : column.labels()) {
    std::string key;
    for (const char c : label)
      if (c != '.' && c != ' ') key += static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    if (const auto [twin, is_new] = seen.emplace(key, label); !is_new)
      std::cout << "Check '" << name << "': '" << twin->second << "' and '" << label << "' count as different labels\n";
  }
}

// A part of the report that these data do not allow says why, and the rest goes on.
void if_possible(const char* part, const std::function<void()>& report) try {
  report();
} catch (const mlt::Exception& error) {
  std::cout << "There is no " << part << ": " << error.what() << '\n';
}

// Columns that are not used may mix words and numbers. With a formula, the whole file is tried first, so that a
// misspelt column is shown in its place, and `.` finds all columns.
mlt::Covariates read_table(const Request& request) {
  if (!request.has_formula()) return mlt::read_csv(request.file(), request.csv_options(request.columns()));
  support::Words columns = mlt::formula(request.response()).columns();
  try {
    return mlt::read_csv(request.file(), request.csv_options({}));
  } catch (const mlt::BadFile&) {
    if (std::ranges::count(columns, ".") > 0) throw;
    std::ranges::copy(request.columns(), std::back_inserter(columns));
    return mlt::read_csv(request.file(), request.csv_options(columns));
  }
}

support::Curves curves_of(const Request& request, const mlt::Fit& fit, const mlt::Response& y) {
  const std::string text = formula_text(fit);
  const bool is_time = text.find("Surv(") != std::string::npos || request.has("entry") || request.model() == "cox";
  const mlt::Interval seen = fit.levels().empty() || is_time
                                 ? observed_range(y)
                                 : mlt::Interval{0, static_cast<double>(fit.levels().size() - 1)};
  const bool has_labels = !fit.levels().empty() && !is_time;
  const bool has_steps = has_labels || (request.model() == "count_regression" && seen.upper - seen.lower <= 30);
  return {is_time && request.has_formula() ? "Time" : request.response().substr(0, request.response().find('~')),
          is_time ? mlt::Quantity::survival : mlt::Quantity::cdf,
          mlt::Vector::LinSpaced(has_steps                      ? std::lround(seen.upper - seen.lower + 1)
                                 : fit.summary().groups.empty() ? 100
                                                                : 600,
                                 seen.lower, seen.upper),
          has_labels ? fit.levels() : support::Words(), has_steps};
}

// The curves are for the first column of the formula that predictions read.
void draw(const Request& request, const mlt::Fit& fit, const mlt::ModelData& data, const mlt::TermTests& terms) {
  const mlt::Population rows(data.y, data.x);
  const support::Curves curves = curves_of(request, fit, data.y);
  const support::Words read = fit.columns();
  support::Words named = mlt::formula(formula_text(fit)).columns();
  std::ranges::copy(read, std::back_inserter(named));
  const auto first = std::ranges::find_first_of(named, read);
  const std::string name = request.one("figure", "analyse");
  if_possible("figure", [&] { curves.draw(name, fit, data.y, rows, first != named.end() ? *first : ""); });
  support::EffectFigures effects(name, fit, rows, curves);
  for (const mlt::TermTest& term : terms.terms) if_possible("figure of an effect", [&] { effects.draw(term.name); });
}

// The file's other columns, such as an identifier, are kept if they can be read.
mlt::Covariates read_new_rows(const Request& request, const mlt::ConditionalDistribution& fit) try {
  return mlt::read_csv(request.one("predict"), request.options_for_new_rows({}, fit.columns()));
} catch (const mlt::BadFile&) {
  return mlt::read_csv(request.one("predict"), request.options_for_new_rows(fit.columns(), fit.columns()));
}

mlt::Distribution given_row(const mlt::ConditionalDistribution& fit, const mlt::Covariates& rows, mlt::Index row) try {
  return fit.given(mlt::Row(rows, row));
} catch (const mlt::Exception& error) {
  throw std::runtime_error("cannot predict row " + std::to_string(row) +
                           " of the new file. Taken by itself: " + error.what());
}

// For categories, the probability of each. For numbers, three quantiles and the distribution at the values of --at.
void predict(const Request& request, const mlt::ConditionalDistribution& fit) {
  const mlt::Covariates rows = read_new_rows(request, fit);
  std::vector<std::pair<std::string, std::function<double(const mlt::Distribution&)>>> questions;
  for (double level = 0; const std::string& label : fit.levels())
    questions.emplace_back("P(" + label + ")", [at = level++](const mlt::Distribution& d) { return d.density(at); });
  for (const auto& [name, p] : {std::pair{"lower_quartile", 0.25}, {"median", 0.5}, {"upper_quartile", 0.75}})
    if (fit.levels().empty())
      questions.emplace_back(name, [at = p](const mlt::Distribution& d) { return d.quantile(at); });
  for (const std::string& y : support::split_at_commas(request.one("at")))
    questions.emplace_back("P(y > " + y + ")",
                           [at = Request::number("at", y)](const mlt::Distribution& d) { return d.survival(at); });
  std::vector<std::vector<double>> answers(questions.size());
  const support::Words columns = fit.columns();
  for (mlt::Index i = 0; i < rows.size(); ++i) {
    const auto is_missing = [&](const std::string& name) { return std::isnan(rows[name][i]); };
    std::optional<mlt::Distribution> own;
    if (!request.has("drop-missing") || request.has("boost") || std::ranges::none_of(columns, is_missing))
      own = given_row(fit, rows, i);
    for (std::size_t k = 0; k < questions.size(); ++k)
      answers[k].push_back(own ? questions[k].second(*own) : std::nan(""));
  }
  mlt::Covariates table = rows;
  for (std::size_t k = 0; k < questions.size(); ++k) table.add(questions[k].first, answers[k]);
  const std::string path = request.one("output", "predictions.csv");
  mlt::write_csv(table, path);
  std::cout << "Wrote the predictions for " << rows.size() << " rows to " << path << '\n';
}

template <class Fitted>
void save_and_predict(const Request& request, const Fitted& fit) {
  if (request.has("save")) {
    mlt::save_any(fit, request.one("save"));
    std::cout << "Saved the fit to " << request.one("save") << '\n';
  }
  if (request.has("predict")) predict(request, fit);
}

mlt::BoostedFit fit_boosted([[maybe_unused]] const mlt::FormulaModel& model,
                            [[maybe_unused]] const mlt::Covariates& table) {
#ifdef MLT_WITH_XGBOOST
  return boosted(model).fit(table,
                            {.threads = static_cast<int>(std::clamp(std::thread::hardware_concurrency(), 1U, 5U))});
#else
  throw std::runtime_error("--boost needs XGBoost, which was not found when this program was built");
#endif
}

// The figure shows the chance of the second of two categories, or else the median, cut off at the range of the data.
void analyse_boosted(const Request& request, const mlt::FormulaModel& model, const mlt::Covariates& table) {
  const mlt::BoostedFit fit = fit_boosted(model, table);
  std::cout << fit.summary() << '\n';
  save_and_predict(request, fit);
  const mlt::ModelData data = model_data(fit, table);
  const mlt::Interval seen = observed_range(data.y);
  const auto median = [seen](const mlt::Distribution& d) { return std::clamp(d.median(), seen.lower, seen.upper); };
  const auto chance = [seen](const mlt::Distribution& d) { return d.survival(seen.lower); };
  support::draw_dependence(request.one("figure", "analyse"), fit, {data.y, data.x}, "Mean over the rows",
                           {fit.levels().size() == 2 ? support::Dependence{"P(" + fit.levels()[1] + ")", chance}
                                                     : support::Dependence{"median", median}});
}

void analyse(const Request& request) {
  const mlt::Covariates table = read_table(request);
  const mlt::Formula formula = support::formula_of(request, table);
  for (const std::string& name : table.names())
    if (std::ranges::count(formula.columns(), name) > 0) warn_of_twins(name, table[name]);
  const mlt::FormulaModel model = support::named_model(request.model(), formula);
  if (request.has("boost")) return analyse_boosted(request, model, table);
  mlt::Fit fit = model.fit(table);
  const mlt::Summary summary = fit.summary();
  const mlt::ModelData data = model_data(fit, table);
  if (!summary.variance_components.empty()) fit = mlt::for_new_unit(fit);
  std::cout << summary << '\n';
  if (!summary.variance_components.empty()) std::cout << "The figures and predictions are for a new group\n\n";
  if (fit.levels().size() == 2) std::cout << "The effects are on the chance of '" << fit.levels()[1] << "'\n\n";
  const mlt::TermTests terms = mlt::term_tests(fit);
  if (!terms.terms.empty()) {
    std::cout << terms << '\n';
    if (fit.levels().size() != 2)
      if_possible("test of proportionality", [&] { std::cout << mlt::proportionality_tests(fit, table) << '\n'; });
    if_possible("concordance", [&] {
      const mlt::Concordance found =
          mlt::concordance(fit, data.y, data.x, {.clusters = data.clusters.value_or(mlt::Column())});
      std::cout << std::setprecision(3) << "Concordance " << found.value << ", standard error " << found.standard_error
                << '\n';
    });
  }
  save_and_predict(request, fit);
  draw(request, fit, data, terms);
}

} // namespace

int main(int argc, char** argv) try {
  if (argc > 1 && std::string(argv[1]) != "--help") analyse(Request({argv + 1, argv + argc}));
  else std::cout << support::usage;
} catch (const std::invalid_argument& error) {
  std::cerr << "analyse: " << error.what() << "\n\n" << support::usage;
  return 2;
} catch (const std::exception& error) {
  std::cerr << "analyse: " << error.what() << '\n';
  for (const auto& [sign, hint] :
       {std::pair{", row ", "Rows count from 0, below the header"},
        {"complete_cases", "The option --drop-missing leaves out the rows with missing values"}})
    if (std::string_view(error.what()).find(sign) != std::string_view::npos) std::cerr << hint << '\n';
  return 1;
}
