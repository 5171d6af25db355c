// The named models, chosen by their names at run time.
#pragma once

#include <mlt/mlt.hpp>

#include <stdexcept>

namespace support {

inline mlt::FormulaModel named_model(const std::string& name, const mlt::Formula& formula) {
  if (name == "cox") return mlt::cox(formula);
  if (name == "weibull") return mlt::weibull(formula);
  if (name == "exponential") return mlt::exponential(formula);
  if (name == "log_normal") return mlt::log_normal(formula);
  if (name == "log_logistic") return mlt::log_logistic(formula);
  if (name == "proportional_hazards") return mlt::proportional_hazards(formula);
  if (name == "additive_hazards") return mlt::additive_hazards(formula);
  if (name == "nonparametric") return mlt::nonparametric(formula);
  if (name == "linear") return mlt::linear(formula);
  if (name == "box_cox") return mlt::box_cox(formula);
  if (name == "logistic") return mlt::logistic(formula);
  if (name == "probit") return mlt::probit(formula);
  if (name == "cloglog") return mlt::cloglog(formula);
  if (name == "log_binomial") return mlt::log_binomial(formula);
  if (name == "proportional_odds") return mlt::proportional_odds(formula);
  if (name == "multinomial") return mlt::multinomial(formula);
  if (name == "count_regression") return mlt::count_regression(formula);
  throw std::invalid_argument("there is no model '" + name + "'");
}

} // namespace support
