/// \file
/// The component of random effects, and what the rest of this folder asks of a design.
#pragma once

#include <mlt/mixed/group_target.hpp>
#include <mlt/mixed/random_term.hpp>

#include <span>

namespace mlt::detail {

using MakeIntegrator = std::shared_ptr<Integrator> (*)(const Design&, const Dataset&);

/// The integrator is large, and so is the part of Eigen that it needs. It is a template, and the component gets it as a
/// pointer, so that only a program with random effects compiles it.
template <class Real = double>
std::shared_ptr<Integrator> make_mixed_integrator(const Design& design, const Dataset& data);

/// All terms of random effects in a model. Its extra coefficients are the entries of their Cholesky factors.
class RandomEffects final : public ComponentOf<RandomEffects> {
public:
  static constexpr std::string_view key = "random";

  std::vector<RandomTerm> terms;
  /// Set in a loaded fit whose likelihood is Laplace's approximation. Release 0.2 used it for nested intercepts too.
  bool keeps_laplace = false;

  explicit RandomEffects(MakeIntegrator make)
      : ComponentOf("random effects", {.stage = Stage::latent_shift, .links_rows = true}), make_integrator_(make) {}

  // The hooks below are defined in `model_hooks_inl.hpp`.
  MLT_HOOK void resolve(Design& design, const Covariates& x, const Dataset& data) override;
  MLT_HOOK void resolve_without_data(Design& design) override;
  MLT_HOOK void lay_out(Design& design) override;
  MLT_HOOK void read(const Design& design, const Covariates& x, Dataset& data) const override;
  MLT_HOOK void prepare(Design& design, const Dataset& data) override;
  MLT_HOOK void for_each_atom(const PredictionTarget* target, FunctionRef<void(const Atom&)> visit) const override;
  MLT_HOOK std::string fingerprint() const override;
  MLT_HOOK void add_names(std::vector<std::string>& names) const override;
  MLT_HOOK std::optional<SparseRow> original_coefficient(Index index) const override;
  MLT_HOOK std::shared_ptr<Integrator> integrator(const Design& design, const Dataset& data) const override;
  MLT_HOOK void link_rows(const Design& design, const Dataset& data, Groups& groups, bool are_given,
                          const char* argument) const override;

  // In `estimation_hooks_inl.hpp`.
  MLT_HOOK void set_start(const Design& design, const Dataset& data, Vector& phi) const override;
  MLT_HOOK void improve_start(Engine& rows, Vector& phi) const override;
  MLT_HOOK bool search(Estimator& estimator, const Vector& phi, const NewtonOptions& options,
                       std::optional<NewtonResult>& result) const override;
  MLT_HOOK std::optional<Restart> restart(Engine& rows, const Constraints& constraints,
                                          const Vector& phi) const override;
  MLT_HOOK bool is_unbounded(const Design& design, const Vector& phi, Objective loss) const override;
  MLT_HOOK std::string explain_divergence(const Design& design, const Vector& direction) const override;
  MLT_HOOK void review(Engine& engine, const NewtonResult& result, Convergence& verdict) const override;
  MLT_HOOK void finish(Engine& engine, const Optimum& optimum, const Design& fitted, Estimates& estimates,
                       FitRecord& record) const override;
  MLT_HOOK void add_latent_draws(const Design& design, const Dataset& data, const Estimates& estimates,
                                 Predictors& at) const override;

  // In `prediction_hooks_inl.hpp`.
  MLT_HOOK std::string prediction_obstacle(const PredictionTarget& target) const override;
  MLT_HOOK void retarget(const Design& design, Purpose purpose, PredictionTarget& target) const override;
  MLT_HOOK CaseReader case_reader(const Design& design, const PredictionTarget& target, const Covariates& x,
                                  Index rows) const override;
  MLT_HOOK bool predicts_with_latent(const PredictionTarget& target) const override;
  MLT_HOOK double shift(const Design& design, const Estimates& estimates, const Case& x) const override;
  MLT_HOOK void add_shift_gradient(const Parameters& parameters, const Case& x, double factor,
                                   Vector& gradient) const override;
  MLT_HOOK void wrap_error(const Parameters& parameters, const Case& x,
                           std::unique_ptr<const CaseError>& error) const override;
  MLT_HOOK ShiftSampler shift_sampler(Purpose purpose, const Parameters& parameters, const Covariates& x,
                                      Index rows) const override;

  // In `inference_hooks_inl.hpp`.
  MLT_HOOK bool regularise(const Design& design, double share, Arrowhead& information) const override;
  MLT_HOOK void check_profile(const Design& design, Index coefficient) const override;
  MLT_HOOK void check_test(NestedTest test, const Design& restricted, const Design& full) const override;
  MLT_HOOK bool is_on_boundary(const Design& restricted, const Design& full) const override;
  MLT_HOOK void summarise(const Summariser& fit, Summary& summary, Notes& notes) const override;

private:
  MakeIntegrator make_integrator_;
};

/// The terms of random effects in a design, of which there may be none.
inline std::span<const RandomTerm> random_terms(const Design& design) {
  const auto* const component = design.components.find<RandomEffects>();
  return component != nullptr ? component->terms : std::span<const RandomTerm>();
}

inline std::span<RandomTerm> random_terms(Design& design) {
  auto* const component = design.components.find<RandomEffects>();
  return component != nullptr ? component->terms : std::span<RandomTerm>();
}

inline bool is_mixed(const Design& design) { return !random_terms(design).empty(); }

/// The number of random effects that one row has.
inline Index count_random_functions(const Design& design) {
  const std::span<const RandomTerm> terms = random_terms(design);
  return terms.empty() ? 0 : terms.back().first_function + terms.back().z.size;
}

/// The number of random effects of all groups together.
inline Index count_random_effects(const Design& design) {
  const std::span<const RandomTerm> terms = random_terms(design);
  return terms.empty() ? 0 : terms.back().effect(terms.back().groups(), 0);
}

/// The coefficients that are the entries of the Cholesky factors.
inline Span cholesky_coefficients(const Design& design) {
  const std::span<const RandomTerm> terms = random_terms(design);
  return terms.empty() ? Span{design.size, design.size}
                       : Span{terms.front().first, terms.back().first + terms.back().size()};
}

/// The factor with which the random effects are added to h. A frailty multiplies the hazard whatever the shift's sign.
inline double random_sign(const Design& design) {
  return design.settings.sign == Sign::minus && random_terms(design)[0].distribution == EffectDistribution::normal ? -1
                                                                                                                   : 1;
}

} // namespace mlt::detail
