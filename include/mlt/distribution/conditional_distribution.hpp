/// \file
/// A model with coefficients: the distribution of the response at any covariates.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/data/covariates.hpp>
#include <mlt/data/response_rows.hpp>
#include <mlt/design/contrast.hpp>
#include <mlt/distribution/distribution.hpp>
#include <mlt/survey/component.hpp> // IWYU pragma: export

#include <functional>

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

struct Case;
struct Design;
struct Parameters;

/// What a question returns for each row. `visit(use)` calls `use(row, subject)` for all, perhaps from several threads.
template <class Subject, class Question, class Visit>
auto answers_by_row(Index rows, const Question& question, const Visit& visit) {
  using Answer = std::remove_cvref_t<std::invoke_result_t<const Question&, const Subject&>>;
  std::vector<std::optional<Answer>> slots(rows);
  visit([&](Index row, const Subject& subject) { slots[row].emplace(std::invoke(question, subject)); });
  std::vector<Answer> answers;
  answers.reserve(slots.size());
  for (std::optional<Answer>& slot : slots)
    if (slot) answers.push_back(std::move(*slot));
  return answers;
}

} // namespace detail

/// P(Y ≤ y | x) at fixed coefficients: those of a `Fit`, or those given to `Model::with_coefficients`. It is an
/// immutable value that holds no data, is cheap to copy, and is safe to share between threads.
class ConditionalDistribution {
public:
  /// \cond
  explicit ConditionalDistribution(detail::Parameters parameters);
  friend const detail::Parameters& parameters_of(const ConditionalDistribution& model) { return *model.parameters_; }
  /// \endcond

  /// θ: the response terms (the response's index running fastest), then the shift, the hurdle, the scale, the logit of
  /// the cured share, ρ, and the roots of the covariances of any random effects. In a stratum without a maximum, those
  /// that have no finite estimate are stand-ins.
  const Vector& coefficients() const;
  /// One of them. For a stand-in it throws `Undetermined`.
  double coefficient(const Coefficient& which) const;
  /// The names of the coefficients, in their order.
  std::vector<std::string> names() const;
  /// The position of one among them.
  Index index_of(const Coefficient& which) const;

  /// The labels of the response's levels, by index. It is empty unless the basis is a unit vector.
  std::vector<std::string> levels() const;

  /// The covariates that a prediction reads. Under random effects, they depend on whose it is.
  std::vector<std::string> columns() const;
  /// The levels of a factor, or the units that a grouping knows. A column of numbers has none.
  std::vector<std::string> levels_of(const std::string& column) const;

  /// The distribution of a model without covariates.
  Distribution distribution() const { return given({}); }

  /// The distribution at one row of covariates.
  Distribution given(const Row& row, Extrapolation extrapolation = Extrapolation::refuse) const;

  /// What `question` returns for the `Distribution` at each row of `x`.
  template <std::invocable<const Distribution&> Question>
  auto predict(const Covariates& x, const Question& question, const PredictOptions& options = {}) const {
    return detail::answers_by_row<Distribution>(count_rows(x), question,
                                                [&](const auto& use) { for_each_distribution(x, options, use); });
  }

  /// One draw for each row of `x`. Its units get new random effects, unless those were set by `for_known_unit` or
  /// `for_typical_unit`. Without a column of units, each row is one.
  template <std::uniform_random_bit_generator Engine>
  Vector sample(const Covariates& x, Engine& engine) const {
    return draw(x, [&] { return detail::uniform(engine); });
  }

  /// The log-likelihood of each row of any data, times its weight. A row that the model rules out has −∞, and one
  /// that a fit would set aside has 0. Under random effects it is that of each row's prediction, by itself.
  Vector log_likelihoods(const Response& y, const Covariates& x = {}) const;

  /// \cond
  friend Distribution distribution_at(const ConditionalDistribution& model, const detail::Case& x, Index row,
                                      Extrapolation extrapolation) {
    return at(model.parameters_, x, extrapolation, row);
  }
  /// \endcond

protected:
  /// \cond
  const detail::Design& design() const;
  /// \endcond

private:
  using Shared = std::shared_ptr<const detail::Parameters>;

  void for_each_distribution(const Covariates& x, const PredictOptions& options,
                             detail::FunctionRef<void(Index, const Distribution&)> use) const;

  Index count_rows(const Covariates& x) const;
  Vector draw(const Covariates& x, detail::FunctionRef<double()> uniform) const;

  static Distribution at(const Shared& parameters, const detail::Case& x, Extrapolation extrapolation, Index row);

  Shared parameters_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/distribution/conditional_distribution_inl.hpp>
#endif
