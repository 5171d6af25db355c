/// \file
/// The data of a fit, handed in again.
#pragma once

#include <mlt/design/read_data.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/likelihood/engine.hpp>
#include <mlt/survey/design_based.hpp>

namespace mlt::detail {

inline double log_likelihood_on(const Fit& fit, Engine& engine) {
  Evaluation at;
  engine.evaluate(parameters_of(fit).phi, Derivatives::value, 1, at);
  return engine.data().ruled_out.empty() ? at.value + state_of(fit).adjustment : -infinity;
}

inline bool is_training_data(const Fit& fit, Engine& engine) {
  return is_same_likelihood(log_likelihood_on(fit, engine), fit.log_likelihood(), fit.rows(),
                            quadrature_error(state_of(fit)));
}

/// A fit keeps no data, so whatever needs them gets them again. Other data would give a wrong answer in silence.
inline Dataset read_training_data(const Fit& fit, const Response& y, const Covariates& x, int threads = 1) {
  state_of(fit).require_own_maximum("a method that reads the training data again");
  const Parameters& parameters = parameters_of(fit);
  Dataset data = read_data(*parameters.design, y, x, {threads});
  if (!has_weights_of(*parameters.design, data.y))
    refuse({"these are not the data of the fit: only ", state_of(fit).sampling ? "the fit has" : "they have",
            " sampling weights"});
  if (Engine engine(*parameters.design, data); !is_training_data(fit, engine))
    refuse({"these are not the data of the fit: their log-likelihood is ", log_likelihood_on(fit, engine),
            ", and the fit's is ", fit.log_likelihood()});
  return data;
}

} // namespace mlt::detail
