// Fits a named model to a file of your own, prints the report, and draws the curves. Run it without arguments for help.
#include "support/curves.hpp"
#include "support/request.hpp"

#include <set>

namespace {

using support::Request;

// Under proportional odds, up to twenty distinct numbers are grades too.
bool has_levels(const Request& request, const mlt::Covariates& data) {
  const std::string& model = request.model();
  if (model != "proportional_odds") return model == "logistic" || model == "probit" || model == "cloglog";
  const mlt::Column& y = data[request.response()];
  std::set<double> values;
  for (mlt::Index i = 0; i < y.size() && values.size() <= 20; ++i)
    if (!std::isnan(y[i])) values.insert(y[i]);
  return request.has("levels") || y.is_categorical() ||
         (values.size() <= 20 && !request.has("event") && !request.has("upper"));
}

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

mlt::Terms terms_of(const Request& request, const mlt::Covariates& data) {
  const auto effect = [&](const std::string& name) {
    const std::vector<std::string>& labels = data[name].labels();
    if (labels.size() > 20)
      throw std::runtime_error("'" + name + "' holds " + std::to_string(labels.size()) + " labels, from '" +
                               labels.front() + "' to '" + labels.back() +
                               "'. If they are levels, give it as --factor, and if not, list it under --numbers");
    return labels.empty() ? mlt::numeric(name) : mlt::factor(name);
  };
  mlt::Terms terms;
  for (const std::string& name : request.covariates()) terms.add(effect(name));
  for (const std::string& name : request.all("factor")) terms.add(mlt::factor(name));
  for (const std::string& name : request.all("smooth")) terms.add(mlt::smooth(name, mlt::Automatic()));
  for (const std::string& name : request.all("varying")) terms.add(mlt::varying(effect(name)));
  for (const std::string& name : request.all("strata")) terms.add(mlt::strata(name));
  for (const std::string& name : request.all("pooled")) terms.add(mlt::pooled_strata(name));
  for (const std::string& name : request.all("random")) terms.add(mlt::random_effects(name));
  for (const std::string& name : request.all("frailty")) terms.add(mlt::gamma_frailty(name));
  return terms;
}

mlt::AnyModel model_of(const std::string& name, const mlt::Terms& terms) {
  const mlt::Terms flexible = mlt::Terms(terms).add(mlt::Automatic());
  if (name == "cox") return mlt::cox(flexible);
  if (name == "weibull") return mlt::weibull(terms);
  if (name == "exponential") return mlt::exponential(terms);
  if (name == "log_normal") return mlt::log_normal(terms);
  if (name == "log_logistic") return mlt::log_logistic(terms);
  if (name == "linear") return mlt::linear(terms);
  if (name == "box_cox") return mlt::box_cox(flexible);
  if (name == "logistic") return mlt::logistic(terms);
  if (name == "probit") return mlt::probit(terms);
  if (name == "cloglog") return mlt::cloglog(terms);
  if (name == "proportional_odds") return mlt::proportional_odds(flexible);
  if (name == "count_regression") return mlt::count_regression(flexible);
  Request::fail("there is no model '" + name + "'");
}

mlt::Column events_of(const Request& request, const mlt::Column& column) {
  if (!request.has("event-value")) return column;
  const std::string value = request.one("event-value");
  double code = static_cast<double>(std::ranges::find(column.labels(), value) - column.labels().begin());
  if (!column.is_categorical() && !(std::istringstream(value) >> code)) code = mlt::infinity;
  std::vector<double> events(column.data(), column.data() + column.size());
  if (std::ranges::count(events, code) == 0) throw std::runtime_error("no row has the --event-value '" + value + "'");
  for (double& event : events) event = std::isnan(event) ? event : event == code ? 1 : 0;
  return {std::move(events)};
}

// Where only this end is missing, it is open.
mlt::Column opened(const mlt::Column& ends, const mlt::Column& others, double open) {
  std::vector<double> result;
  for (mlt::Index i = 0; i < ends.size(); ++i)
    result.push_back(std::isnan(ends[i]) && !std::isnan(others[i]) ? open : ends[i]);
  return ends.is_categorical() ? ends : mlt::Column(std::move(result));
}

mlt::Response observed(const Request& request, const mlt::Covariates& data) {
  const mlt::Column& y = data[request.response()];
  const bool is_count = request.model() == "count_regression";
  if ((is_count || has_levels(request, data)) && (request.has("event") || request.has("upper")))
    Request::fail("--event and --upper are for a continuous response");
  if (has_levels(request, data)) {
    if (y.labels().size() > 2 && !request.has("levels") && request.model() == "proportional_odds")
      throw std::runtime_error("'" + request.response() + "' holds labels: give their order with --levels");
    return mlt::ordinal(y, support::split_at_commas(request.one("levels")));
  }
  if (request.has("levels")) Request::fail("--levels is for a binary model or proportional_odds");
  if (request.has("event")) return mlt::right_censored(y, events_of(request, data[request.one("event")]));
  if (request.has("upper")) {
    const mlt::Column& upper = data[request.one("upper")];
    return mlt::interval_censored(opened(y, upper, -mlt::infinity), opened(upper, y, mlt::infinity));
  }
  return is_count ? mlt::count(y) : mlt::exact(y);
}

mlt::Response response_of(const Request& request, const mlt::Covariates& data) {
  mlt::Response y = observed(request, data);
  if (request.has("entry")) y = y.truncated_below(data[request.one("entry")]);
  if (request.has("weights")) y = y.weighted(data[request.one("weights")]);
  return request.has("drop-missing") ? mlt::complete_cases(request.columns({"cluster", "random", "frailty"}), y, data)
                                     : y;
}

void draw(const Request& request, const mlt::Fit& fit, const mlt::Response& y, const mlt::Covariates& data) {
  const mlt::Population population(y, data);
  const mlt::Column& weights = *population.weights();
  const std::vector<double> seen =
      support::finite_values({data[request.response()], data[request.one("upper", request.response())]}, weights);
  const bool is_time = request.has("event") || request.has("entry") || request.model() == "cox";
  const bool is_count = request.model() == "count_regression";
  const double first = fit.levels().empty() ? seen.front() : 0;
  const double last = fit.levels().empty() ? seen.back() : static_cast<double>(fit.levels().size() - 1);
  const bool has_steps = !fit.levels().empty() || (is_count && last - first <= 30);
  const support::Curves curves{request.response(), is_time ? mlt::Quantity::survival : mlt::Quantity::cdf,
                               mlt::Vector::LinSpaced(has_steps ? std::lround(last - first + 1) : 100, first, last),
                               fit.levels(), has_steps};
  const support::Words names = request.columns();
  curves.draw(request.one("figure", "analyse"), fit, population,
              names.empty() ? std::vector<support::Arm>{{"All rows", {}}}
                            : support::arms_of(names[0], data[names[0]], weights));
}

// A part of the report that these data do not allow says why, and the rest goes on.
void if_possible(const char* part, const std::function<void()>& report) try {
  report();
} catch (const mlt::Exception& error) {
  std::cout << "There is no " << part << ": " << error.what() << '\n';
}

void analyse(const Request& request) {
  const mlt::Covariates data = mlt::read_csv(request.file(), request.csv_options());
  for (const std::string& name : data.names()) warn_of_twins(name, data[name]);
  const mlt::AnyModel model = model_of(request.model(), terms_of(request, data));
  const mlt::Response y = response_of(request, data);
  const mlt::Column clusters = request.has("cluster") ? data[request.one("cluster")] : mlt::Column();
  mlt::Fit fit = model.fit(y, data);
  if (request.has("cluster")) fit = mlt::clustered(fit, y, data, clusters);
  if (request.has("random") || request.has("frailty")) fit = mlt::for_new_unit(fit);
  std::cout << fit.summary() << '\n';
  if (fit.levels().size() == 2) std::cout << "The effects are on the chance of '" << fit.levels()[1] << "'\n\n";
  if (const mlt::TermTests tests = mlt::term_tests(fit); !tests.terms.empty()) {
    std::cout << tests << '\n';
    if_possible("concordance", [&] {
      const mlt::Concordance found = mlt::concordance(fit, y, data, {.clusters = clusters});
      std::cout << std::setprecision(3) << "Concordance " << found.value << ", standard error " << found.standard_error
                << '\n';
    });
  }
  if_possible("figure", [&] { draw(request, fit, y, data); });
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
        {"complete_cases", "The option --drop-missing leaves out the rows with missing values"},
        {"(censored)", "The option --event-value names the value that means an event"}})
    if (std::string_view(error.what()).find(sign) != std::string_view::npos) std::cerr << hint << '\n';
  return 1;
}
