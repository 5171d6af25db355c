// The formula that a command line of the example `analyse` stands for.
#pragma once

#include "request.hpp"

#include <mlt/mlt.hpp>

#include <iomanip>
#include <set>

namespace support {

inline std::string in_quotes(const std::string& word, char quote) {
  std::ostringstream text;
  text << std::quoted(word, quote);
  return text.str();
}

inline std::string as_name(const std::string& column) { return in_quotes(column, '`'); }

// Under proportional odds, up to twenty distinct numbers are grades too.
inline bool has_levels(const Request& request, const mlt::Covariates& data) {
  const std::string& model = request.model();
  if (model != "proportional_odds") return model == "logistic" || model == "probit" || model == "cloglog";
  const mlt::Column& y = data[request.response()];
  std::set<double> values;
  for (mlt::Index i = 0; i < y.size() && values.size() <= 20; ++i)
    if (!std::isnan(y[i])) values.insert(y[i]);
  return request.has("levels") || y.is_categorical() ||
         (values.size() <= 20 && !request.has("event") && !request.has("upper"));
}

inline std::string categories_of(const Request& request, const mlt::Covariates& data) {
  if (data[request.response()].labels().size() > 2 && !request.has("levels") && request.model() == "proportional_odds")
    throw std::runtime_error("'" + request.response() + "' holds labels: give their order with --levels");
  std::string levels;
  for (const std::string& level : split_at_commas(request.one("levels")))
    levels.append(levels.empty() ? ", c(" : ", ").append(in_quotes(level, '"'));
  return "factor(" + as_name(request.response()) + levels + (levels.empty() ? ")" : "))");
}

// Without --event-value, an event is 1, and never 2 as Surv() would guess.
inline std::string events_of(const Request& request, const mlt::Covariates& data) {
  const std::string name = request.one("event");
  const mlt::Column& column = data[name];
  const auto is_code = [&](double value) {
    return !column.is_categorical() && (value == 0 || value == 1 || std::isnan(value));
  };
  if (!request.has("event-value")) {
    if (std::all_of(column.data(), column.data() + column.size(), is_code)) return as_name(name);
    throw std::runtime_error("'" + name + "' is not 1 for an event and 0 otherwise: name the event with --event-value");
  }
  const std::string value = request.one("event-value");
  const mlt::Column events = mlt::is_one_of(column, {value});
  if (std::count(events.data(), events.data() + events.size(), 1) == 0)
    throw std::runtime_error("no row has the --event-value '" + value + "'");
  return as_name(name) + " == " + in_quotes(value, '"');
}

inline std::string left_side(const Request& request, const mlt::Covariates& data) {
  const std::string y = as_name(request.response());
  if ((request.model() == "count_regression" || has_levels(request, data)) &&
      (request.has("event") || request.has("upper")))
    Request::fail("--event and --upper are for a continuous response");
  if (has_levels(request, data)) return categories_of(request, data);
  if (request.has("levels")) Request::fail("--levels is for a binary model or proportional_odds");
  if (request.has("event")) return "Surv(" + y + ", " + events_of(request, data) + ")";
  return request.has("upper") ? "Surv(" + y + ", " + as_name(request.one("upper")) + ", type = 'interval2')" : y;
}

// A column with many labels more likely holds numbers with a slip among them.
inline void check_few_labels(const std::string& name, const Words& labels) {
  if (labels.size() > 20)
    throw std::runtime_error("'" + name + "' holds " + std::to_string(labels.size()) + " labels, from '" +
                             labels.front() + "' to '" + labels.back() +
                             "'. If they are levels, give it as --factor, and if not, list it under --numbers");
}

inline mlt::Formula formula_of(const Request& request, const mlt::Covariates& data) {
  std::string text = request.has_formula() ? request.response() : left_side(request, data) + " ~ 1";
  for (const Words& names : {request.covariates(), request.all("varying")})
    for (const std::string& name : names) check_few_labels(name, data[name].labels());
  for (const std::string& name : request.covariates()) text.append(" + ").append(as_name(name));
  for (const auto& [option, opening] : {std::pair{"factor", "factor("},
                                        {"smooth", "s("},
                                        {"varying", "varying("},
                                        {"strata", "strata("},
                                        {"pooled", "pooled("},
                                        {"random", "(1 | "},
                                        {"frailty", "frailty("},
                                        {"cluster", "cluster("}})
    for (const std::string& name : request.all(option))
      text.append(" + ").append(opening).append(as_name(name)).append(")");
  return mlt::formula(text, request.formula_options());
}

} // namespace support
