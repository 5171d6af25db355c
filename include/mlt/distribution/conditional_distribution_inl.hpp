/// \file
/// The definitions for `conditional_distribution.hpp`.
#pragma once

#include <mlt/design/model_data.hpp>
#include <mlt/design/read_data.hpp>
#include <mlt/distribution/case_error.hpp>
#include <mlt/distribution/conditional_distribution.hpp>
#include <mlt/distribution/inputs.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/distribution/transformation.hpp>
#include <mlt/likelihood/by_row.hpp>

namespace mlt {

MLT_INLINE ConditionalDistribution::ConditionalDistribution(detail::Parameters parameters)
    : parameters_(std::make_shared<const detail::Parameters>(std::move(parameters))) {}

MLT_INLINE const Vector& ConditionalDistribution::coefficients() const { return parameters_->theta; }

MLT_INLINE double ConditionalDistribution::coefficient(const Coefficient& which) const {
  const Index index = index_of(which);
  detail::check_estimated(design(), index);
  return coefficients()[index];
}

MLT_INLINE std::vector<std::string> ConditionalDistribution::names() const {
  return detail::coefficient_names(design());
}

MLT_INLINE Index ConditionalDistribution::index_of(const Coefficient& which) const {
  return detail::NameIndex(design())(which);
}

MLT_INLINE std::vector<std::string> ConditionalDistribution::levels() const {
  std::vector<std::string> labels;
  for (Index k = 0; k < std::ssize(design().space.values); ++k) labels.push_back(design().space.label(k));
  return labels;
}

MLT_INLINE std::vector<std::string> ConditionalDistribution::columns() const {
  return detail::needed_columns({parameters_.get()});
}

MLT_INLINE std::vector<std::string> ConditionalDistribution::levels_of(const std::string& column) const {
  return detail::known_levels({parameters_.get()}, column);
}

MLT_INLINE Distribution ConditionalDistribution::given(const Row& row, Extrapolation extrapolation) const {
  return at(parameters_, detail::case_of(*parameters_, row), extrapolation, -1);
}

MLT_INLINE Vector ConditionalDistribution::log_likelihoods(const Response& y, const Covariates& x) const {
  using namespace detail;
  const ModelData given = data_for(design(), y, x);
  const bool are_independent = !design().has(&Traits::links_rows);
  const Dataset data = read_data(design(), given.y, given.x, {}, are_independent);
  if (are_independent) {
    Engine engine(design(), data);
    return row_log_likelihoods(engine, parameters_->phi);
  }
  const auto log_between = [](const Distribution& d, Interval ends) {
    if (ends.lower <= transformation_of(d).space().start) return d.log_cdf(ends.upper);
    return d.cdf(ends.lower) < 0.5 ? log_difference(d.log_cdf(ends.upper), d.log_cdf(ends.lower))
                                   : log_difference(d.log_survival(ends.lower), d.log_survival(ends.upper));
  };
  const auto observed = std::make_shared<const Parameters>(as_observed(*parameters_));
  Vector values = filled(given.y.size());
  for_each_case(
      *observed, given.x, given.y.size(), 1, [&](Index row) { return data.y.counts(row); },
      [&](Index row, const Case& one) {
        if (one.limit != nullptr && one.limit->is_void()) return;
        const Distribution d = at(observed, one, Extrapolation::allow, row);
        const Interval ends = data.y.cut(row, data.y.given(row));
        const double value = ends.lower == ends.upper ? d.log_density(ends.lower) : log_between(d, ends);
        values[row] = value > -infinity ? data.y.weight(row) * (value - log_between(d, data.y.truncation(row))) : value;
      });
  return values;
}

MLT_INLINE Vector ConditionalDistribution::draw(const Covariates& x, detail::FunctionRef<double()> uniform) const {
  using namespace detail;
  if (!design().has(&Traits::links_rows))
    return to_vector(predict(x, [&](const Distribution& d) { return d.quantile(uniform()); }));
  const auto rest = std::make_shared<const Parameters>(retargeted(*parameters_, Purpose::sampling));
  const Index rows = detail::count_rows(*rest, x);
  Vector draws = shift_sampler(*parameters_, Purpose::sampling, x, rows)(uniform);
  for_each_case(*rest, x, draws.size(), 1, &every_row, [&](Index row, const Case& one) {
    draws[row] = shifted(at(rest, one, Extrapolation::refuse, row), draws[row]).quantile(uniform());
  });
  return draws;
}

MLT_INLINE const detail::Design& ConditionalDistribution::design() const { return *parameters_->design; }

MLT_INLINE void
ConditionalDistribution::for_each_distribution(const Covariates& x, const PredictOptions& options,
                                               detail::FunctionRef<void(Index, const Distribution&)> use) const {
  detail::check_threads(options.threads);
  // Each thread counts references in a block of its own. On one block they would queue.
  std::vector<Shared> owners(options.threads, nullptr);
  detail::for_each_case(*parameters_, x, count_rows(x), options.threads, &detail::every_row,
                        [&](Index row, const detail::Case& one) {
                          Shared& owner = owners[one.worker];
                          if (!owner) owner = Shared(std::make_shared<Shared>(parameters_), parameters_.get());
                          use(row, at(owner, one, options.extrapolation, row));
                        });
}

MLT_INLINE Index ConditionalDistribution::count_rows(const Covariates& x) const {
  return detail::count_rows(*parameters_, x);
}

MLT_INLINE Distribution ConditionalDistribution::at(const Shared& parameters, const detail::Case& x,
                                                    Extrapolation extrapolation, Index row) {
  if (const std::string obstacle = parameters->obstacle(); !obstacle.empty()) detail::refuse({obstacle});
  auto h = std::make_shared<detail::Transformation>(
      std::shared_ptr<const detail::Design>(parameters, parameters->design.get()), *parameters, x);
  if (!parameters->rises.empty())
    if (const auto place = h->find_decrease(parameters->rises); place && extrapolation == Extrapolation::refuse)
      detail::refuse<NotMonotone>({"covariates", row < 0 ? "" : detail::text({", row ", row}),
                                   ": they lie outside the region where the model is monotone, and h decreases at y = ",
                                   *place, ". Fit with a wider range or support, or pass Extrapolation::allow"});
  if (!parameters->design->has_plain_likelihood())
    return {std::move(h), detail::error_at(*parameters, x)->distribution()};
  return {std::move(h), {parameters, parameters->error.get()}};
}

} // namespace mlt
