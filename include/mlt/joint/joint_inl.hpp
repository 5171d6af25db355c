/// \file
/// The definitions for `joint.hpp`.
#pragma once

#include <mlt/joint/joint.hpp>
#include <mlt/joint/joint_robust.hpp>
#include <mlt/joint/joint_search.hpp>

namespace mlt {

namespace detail {

/// Refuses a margin whose rows are not independent, or have no normal score.
inline Fit fit_margin(const AnyModel& model, const Response& y, const Covariates& x, const FitOptions& options) {
  const ModelSpec spec = spec_of(model);
  for (const auto& component : spec.components)
    if (const Traits& traits = component->traits();
        traits.has_mass_at_infinity || traits.links_rows || traits.predicts_unobserved)
      refuse({component->description(), " cannot be part of a joint model",
              traits.links_rows ? ": leave them out, and use mlt::clustered" : ""});
  Fit fit = model.fit(y, x, options);
  const Design& design = *parameters_of(fit).design;
  if (design.size == 0) refuse({"it has a single value, and so no correlation"});
  if (!design.limits.strata.empty())
    refuse({"the stratum '", Strata(design).name(design.limits.strata[0].stratum), "' has no maximum, since ",
            reason_for(design.limits.strata[0]),
            ". A joint model needs one: merge it with another, or use mlt::pooled_strata"});
  return fit;
}

inline void check_pairs(const JointRows& rows) {
  for (Index b = 0; b < rows.count(); ++b) {
    for (Index a = 0; a < b; ++a) {
      const Observations& one = rows.margins[a].data.y;
      const Observations& other = rows.margins[b].data.y;
      const std::string both = text({"the responses '", rows.margins[a].name, "' and '", rows.margins[b].name, "'"});
      if (rows.pair_weights[pair_place(rows.count(), a, b)] == 0)
        refuse({both, " are never observed in the same row, so their correlation cannot be estimated"});
      Index row = 0;
      while (row < one.size() && !(one.counts(row) && other.counts(row) && one.given(row) != other.given(row))) ++row;
      if (row == one.size()) refuse({both, " are the same in every row that has both: drop one"});
    }
  }
}

} // namespace detail

MLT_INLINE JointFit JointModel::fit(const std::vector<Response>& y, const Covariates& x,
                                    const FitOptions& options) const {
  using namespace detail;
  Names names = checked_names(margins_, "response");
  if (names.size() < 2) refuse({"a joint model needs at least two responses, and has ", names.size()});
  const std::vector<Response> responses = checked_responses(names, y);
  std::vector<Fit> fits;
  for (std::size_t m = 0; m < names.size(); ++m)
    fits.push_back(
        on_part("response", names[m], [&] { return fit_margin(margins_[m].model, responses[m], x, options); }));
  const JointRows rows(names, fits, responses, x, options.threads);
  if (rows.size > max_coefficients)
    refuse({"the joint model has ", rows.size, " coefficients, and the limit is ", max_coefficients});
  check_pairs(rows);

  JointSearch search(rows, options);
  Optimum optimum = search.run(fits);
  if (optimum.convergence.status != Status::converged) throw FitFailure(optimum.convergence);
  const Vector phi = optimum.phi;
  FitRecord record{-optimum.loss.value, static_cast<double>(rows.pair_weights.size()), rows.counts, optimum.convergence,
                   optimum.active};
  if (search.has_given_penalty()) {
    record.kind = CovarianceKind::none;
  } else {
    search.penalty().add_to(phi, Derivatives::hessian, 1, optimum.loss);
    record.information = std::move(optimum.loss.hessian);
  }
  for (std::size_t m = 0; m < names.size(); ++m) {
    const Margin& margin = rows.margins[m];
    Parameters parameters(margin.design, {part_of(phi, margin.coefficients()), margin.smoothing});
    Evaluation at;
    Engine(*margin.design, margin.data).evaluate(parameters.phi, Derivatives::value, 1, at);
    FitRecord own = state_of(fits[m]);
    record.smooths.insert(record.smooths.end(), own.smooths.begin(), own.smooths.end());
    own.log_likelihood = at.value;
    record.degrees_of_freedom += own.degrees_of_freedom;
    fits[m] = {std::move(parameters), std::move(own)};
  }
  if (state_of(fits[0]).sampling) allow_for_sampling(rows, fits, phi, record);
  return JointFit(
      join(std::move(names), std::move(fits), part_of(phi, {rows.first_correlation(), rows.size}), std::move(record)));
}

MLT_INLINE Attempt<JointFit> JointModel::try_fit(const std::vector<Response>& y, const Covariates& x,
                                                 const FitOptions& options) const {
  return detail::attempt([&] { return fit(y, x, options); });
}

} // namespace mlt
