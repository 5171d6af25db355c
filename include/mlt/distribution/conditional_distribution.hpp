/// \file
/// A model with coefficients: the distribution of the response at any covariates.
#pragma once

#include <mlt/design/coordinates.hpp>
#include <mlt/design/names.hpp>
#include <mlt/distribution/distribution.hpp>
#include <mlt/likelihood/by_row.hpp>

namespace mlt {

/// What to do where h decreases in y, which it can only do outside the region of the fit.
enum class Extrapolation {
  refuse, ///< Throw `NotMonotone`.
  allow,  ///< Go on with F(h), a density of 0 where h falls, and the first crossing as the quantile.
};

/// Options for predictions over many rows.
struct PredictOptions {
  int threads = 1;                                     ///< Results do not depend on it.
  Extrapolation extrapolation = Extrapolation::refuse; ///< What to do where h decreases.
};

namespace detail {

/// A design with its coefficients.
struct Parameters {
  std::shared_ptr<const Design> design;
  Vector inner;                                ///< φ
  Vector outer;                                ///< θ
  std::shared_ptr<const ErrorInterface> error; ///< With its shape set.
  std::vector<std::vector<LinearConstraint>>
      rises; ///< Of each group's basis. Empty if h rises whatever the covariates are.

  Parameters(std::shared_ptr<const Design> complete, Vector phi)
      : design(std::move(complete)), inner(std::move(phi)), outer(outer_coefficients(*design, inner)),
        error(design->shape == none ? implementation(design->error)
                                    : design->distribution().with_shape(inner[design->shape])) {
    const auto varies = [](const DesignTerm& term) {
      return term.role == Role::hurdle || (term.basis && !term.is_plain());
    };
    if (std::ranges::none_of(design->terms, varies)) return;
    for (Index t = 0; t < std::ssize(design->terms); ++t)
      if (const DesignTerm& term = design->terms[t]; term.role == Role::response && term.group == t)
        rises.push_back(term.basis->constraints());
  }
};

inline void check_coefficients(const Design& design, const Column& coefficients) {
  if (coefficients.size() != design.size)
    refuse({"there are ", coefficients.size(), " 'coefficients', but the model has ", design.size});
  for (Index i = 0; i < design.size; ++i)
    if (!std::isfinite(coefficients[i]) || (i == design.shape && coefficients[i] < 0))
      refuse({"'coefficients', entry ", i, ": ", coefficients[i],
              i == design.shape ? " is no finite rho of at least 0" : " is not finite"});
}

inline Vector to_vector(const Column& column) {
  Vector result(column.size());
  std::copy_n(column.data(), column.size(), result.data());
  return result;
}

} // namespace detail

/// P(Y ≤ y | x) at fixed coefficients: those of a `Fit`, or those given to `Model::with_coefficients`. It is an
/// immutable value that holds no data, is cheap to copy, and is safe to share between threads.
class ConditionalDistribution {
public:
  /// \cond
  explicit ConditionalDistribution(detail::Parameters parameters)
      : parameters_(std::make_shared<const detail::Parameters>(std::move(parameters))) {}
  friend const detail::Parameters& parameters_of(const ConditionalDistribution& model) { return *model.parameters_; }
  /// \endcond

  /// θ: the response terms (the response's index running fastest), then the shift, the hurdle, the scale and ρ.
  const Vector& coefficients() const { return parameters_->outer; }
  /// One of them.
  double coefficient(const Coefficient& which) const { return coefficients()[index_of(which)]; }
  /// Their names.
  std::vector<std::string> names() const { return detail::coefficient_names(design()); }
  /// The position of one among them.
  Index index_of(const Coefficient& which) const { return detail::NameIndex(design())(which); }

  /// The labels of the response's levels, by index. It is empty unless the basis is a unit vector.
  std::vector<std::string> levels() const {
    std::vector<std::string> labels;
    for (Index k = 0; k < std::ssize(design().space.values); ++k) labels.push_back(design().space.label(k));
    return labels;
  }

  /// The distribution of a model without covariates.
  Distribution distribution() const { return given({}); }

  /// The distribution at one row of covariates.
  Distribution given(const Row& row, Extrapolation extrapolation = Extrapolation::refuse) const {
    return at(parameters_, detail::case_of(design(), row), extrapolation, -1);
  }

  /// What `question` returns for the `Distribution` at each row of `x`.
  template <std::invocable<const Distribution&> Question>
  auto predict(const Covariates& x, const Question& question, const PredictOptions& options = {}) const {
    using Answer = std::remove_cvref_t<std::invoke_result_t<const Question&, const Distribution&>>;
    std::vector<std::optional<Answer>> slots;
    slots.resize(detail::count_rows(design(), x));
    for_each_distribution(x, options,
                          [&](Index row, const Distribution& d) { slots[row].emplace(std::invoke(question, d)); });
    std::vector<Answer> answers;
    answers.reserve(static_cast<std::size_t>(slots.size()));
    for (std::optional<Answer>& slot : slots)
      if (slot) answers.push_back(std::move(*slot));
    return answers;
  }

  /// One draw for each row of `x`.
  template <std::uniform_random_bit_generator Engine>
  Vector sample(const Covariates& x, Engine& engine) const {
    return detail::to_vector(predict(x, [&](const Distribution& d) { return d(engine); }));
  }

  /// The log-likelihood of each row of any data, times its weight. A row that the model rules out has −∞.
  Vector log_likelihoods(const Response& y, const Covariates& x = {}) const {
    const detail::Dataset data = detail::read_data(design(), y, x);
    detail::Engine engine(design(), data);
    return detail::row_log_likelihoods(engine, parameters_->inner);
  }

  /// \cond
  friend Distribution distribution_at(const ConditionalDistribution& model, const detail::Case& x, Index row) {
    return at(model.parameters_, x, Extrapolation::refuse, row);
  }
  /// \endcond

protected:
  /// \cond
  const detail::Design& design() const { return *parameters_->design; }
  /// \endcond

private:
  using Shared = std::shared_ptr<const detail::Parameters>;

  void for_each_distribution(const Covariates& x, const PredictOptions& options,
                             detail::FunctionRef<void(Index, const Distribution&)> use) const {
    detail::check_threads(options.threads);
    // Each thread counts references in a block of its own. On one block they would queue.
    std::vector<Shared> owners(options.threads, nullptr);
    detail::for_each_case(design(), x, detail::count_rows(design(), x), options.threads, &detail::every_row,
                          [&](Index row, const detail::Case& one) {
                            Shared& owner = owners[one.worker];
                            if (!owner) owner = Shared(std::make_shared<Shared>(parameters_), parameters_.get());
                            use(row, at(owner, one, options.extrapolation, row));
                          });
  }

  static Distribution at(const Shared& parameters, const detail::Case& x, Extrapolation extrapolation, Index row) {
    detail::Transformation h({parameters, parameters->design.get()}, parameters->inner, x);
    if (!parameters->rises.empty())
      if (const auto place = h.find_decrease(parameters->rises); place && extrapolation == Extrapolation::refuse)
        detail::refuse<NotMonotone>(
            {"covariates", row < 0 ? "" : detail::text({", row ", row}),
             ": they lie outside the region where the model is monotone, and h decreases at y = ", *place,
             ". Fit with a wider range or support, or pass Extrapolation::allow"});
    return {std::move(h), {parameters, parameters->error.get()}};
  }

  Shared parameters_;
};

} // namespace mlt
