/// \file
/// The interface through which an optional feature takes part in fits and predictions.
///
/// The core calls these hooks and never names a feature. A term such as `cure()` adds its component to the design, so
/// only a program that writes the term compiles the feature. docs/architecture.md shows how to add one.
#pragma once

#include <mlt/basis/covariate_basis.hpp>
#include <mlt/design/estimates.hpp>
#include <mlt/optimize/objective.hpp>

#include <functional>
#include <memory>
#include <span>

namespace mlt {
class Covariates;
struct Convergence;
struct FitAttempt;
struct ModelData;
struct Summary;
} // namespace mlt

namespace mlt::detail {

class Adjustment;
class CaseError;
class Engine;
class ErrorInterface;
class Estimator;
class Integrator;
class Predictors;
class RowLikelihood;
class RowVariances;
class Summariser;
class Supplement;
struct Case;
struct Constraints;
struct Dataset;
struct Design;
struct FitRecord;
struct FitRequest;
struct FitState;
struct Groups;
struct StandardisedPenalty;
struct ModelSpec;
struct NewtonOptions;
struct NewtonResult;
struct Nonlinearity;
struct Notes;
struct Optimum;
struct Parameters;
struct Problem;
struct Reference;
struct Roughness;
struct RowList;

/// The hooks of several components are called in the order of their stages, and within a stage in the order of their
/// names. So the wrappers of an earlier stage lie inside those of a later one, whatever the order of the model's terms.
enum class Stage {
  error_shape,  ///< Estimates the error distribution itself, and so has no other component inside it.
  error,        ///< Changes the error distribution within a group. A gamma frailty refuses this.
  latent_shift, ///< Averages over a random shift of h.
  smoothing,
  penalty,
  distribution, ///< Changes the distribution of the whole population, as a cured share does.
  observation,  ///< Changes what is seen of that distribution, as deaths from other causes do.
  covariance,   ///< Changes only what follows the search.
};

/// What a component does to the assumptions on which the core relies.
struct Traits {
  Stage stage = Stage::distribution;
  bool wraps_rows = false; ///< The component overrides `wrap_rows`, so a row's distribution is no longer F(h).
  bool links_rows = false; ///< The component overrides `integrator`, so rows are no longer independent.
  bool has_mass_at_infinity = false; ///< P(Y = ∞) is positive on purpose.
  bool has_several_maxima = false;   ///< The start of a search matters, and must not depend on the order of the rows.
  bool estimates_penalty = false;    ///< The component overrides `estimate`.
  bool is_pseudo_likelihood = false; ///< The weights are no frequencies, so the sum over rows is no true likelihood.
  /// The automatic smooths in its term are small, and shrink to 0 where others shrink to a line.
  bool has_vanishing_smooths = false;
  bool adjusts_likelihood = false; ///< The component overrides `adjustment`.
  bool chooses_reference = false;  ///< The component overrides `choose_reference`.
  /// The likelihood of an exact row is no product of Δ and a function of z, so `wrap_rows` must supply all of it.
  bool joins_slope = false;
  /// The rows do not follow the distribution that the model predicts, so nothing may compare the two.
  bool predicts_unobserved = false;
  bool supplements_rows = false; ///< The component overrides `supplement`.
};

/// A coefficient that is a predictor by itself, with the same value in every row. The parameters of an error
/// distribution are a block of these.
struct SharedParameter {
  std::string name;
  double start = 0;
  double least = -infinity;  ///< A lower bound, which the estimate may reach.
  bool is_penalised = false; ///< It is one coefficient of a curve, so it needs no prior and no line in a summary.
  std::string_view owner{};  ///< The name of its component. `lay_out` sets it.
};

/// Why predictions are wanted, where that overrides whom the user said they are for.
enum class Purpose {
  observed_rows, ///< To compare with rows of data, as residuals do.
  sampling,      ///< To draw responses. The shifts that `shift_sampler` draws are then held at 0.
  bootstrap,     ///< To draw a new sample like the training data, with all shifts drawn anew.
};

enum class NestedTest { likelihood_ratio, score };

/// A second start for the optimiser, where the likelihood may have a higher maximum than the one that was found.
struct Restart {
  Vector start;
  Span held{}; ///< Coefficients that stay at their start values, to reach a maximum on a boundary.
  /// Whether such a maximum may be a saddle point. If it is higher, the search then goes on from close by.
  bool may_be_saddle = false;
};

/// For a batch of rows, returns the same number of entries for each, row after row. They become `Case::extras`.
using CaseReader = std::function<std::vector<SparseEntry>(const RowList&)>;

/// Draws a shift of h for each row from a source of uniform numbers.
using ShiftSampler = std::function<Vector(FunctionRef<double()>)>;

/// An optional feature of a model. Derive from `ComponentOf`, and override the hooks that the feature needs. The
/// `Design` that a hook gets is the one that holds the component, and φ stands for its standardised coefficients.
class Component {
public:
  /// `description` is a noun phrase for messages, such as "random effects".
  Component(const char* description, Traits traits) : description_(description), traits_(traits) {}
  virtual ~Component() = default;

  virtual std::string_view name() const = 0;
  virtual std::unique_ptr<Component> clone() const = 0;
  const char* description() const { return description_; }
  const Traits& traits() const { return traits_; }

  // The model. The first five are called in this order.

  /// Finds what the component left to the data, such as levels. The bases of the response are already placed.
  virtual void resolve(Design& /*design*/, const Covariates& /*x*/, const Dataset& /*data*/) {}
  /// Takes the place of `resolve` for a model whose coefficients are given by hand.
  virtual void resolve_without_data(Design& /*design*/) {}
  /// Refuses a model that the component does not suit, and may add to `design.size` coefficients that enter no
  /// predictor. It is also called for a model that is loaded from a file.
  virtual void lay_out(Design& /*design*/) {}
  /// Reads what the likelihood needs from its own columns into `data.attachments` or `data.known`, for training data
  /// and new data.
  virtual void read(const Design& /*design*/, const Covariates& /*x*/, Dataset& /*data*/) const {}
  /// The last step before a fit: refuses data that cannot determine the component, and adds constraints.
  virtual void prepare(Design& /*design*/, const Dataset& /*data*/) {}

  /// Sets `data` to the response and the covariates in a table, if the component knows how to find them.
  virtual void read_table(const ModelSpec& /*spec*/, const Covariates& /*table*/,
                          std::optional<ModelData>& /*data*/) const {}

  /// Its block of shared parameters, which may have any length. `Design::shared_of` then finds their coefficients.
  virtual std::vector<SharedParameter> shared_parameters(const Design& /*design*/) const { return {}; }

  /// Adds constraints on φ, or refuses a model whose constraints would not be linear.
  virtual void add_constraints(const Design& /*design*/, Constraints& /*constraints*/) const {}

  /// Whether it leaves the baseline in other units than those of h, so that no bound on h holds for the baseline.
  virtual bool distorts_baseline(const Design& /*design*/) const { return false; }

  /// Visits the columns that the component reads outside the design's terms: for the predictions of a target, or for a
  /// fit if the target is null.
  virtual void for_each_atom(const PredictionTarget* /*target*/, FunctionRef<void(const Atom&)> /*visit*/) const {}
  /// Its settings as text, by which MPI ranks check that they fit the same model.
  virtual std::string fingerprint() const { return {}; }
  /// Appends the names of the coefficients that `lay_out` added.
  virtual void add_names(std::vector<std::string>& /*names*/) const {}
  /// A coefficient that `lay_out` added, on the original scale, as a linear function of φ. The default is the entry of
  /// φ itself.
  virtual std::optional<SparseRow> original_coefficient(Index /*index*/) const { return std::nullopt; }
  /// Whether its penalty draws the levels of a product towards the last one, so that none needs rows of its own.
  virtual bool shrinks(const Design& /*design*/, const Product& /*product*/) const { return false; }

  // The likelihood.

  /// How its nonlinear term enters h, if it owns one. `stretch` must do the same for predictions.
  virtual const Nonlinearity* nonlinearity() const { return nullptr; }

  /// Wraps the likelihood of single rows. Plain fits, integrators and diagnostics all use the result.
  virtual std::shared_ptr<const RowLikelihood> wrap_rows(const Design& /*design*/,
                                                         std::shared_ptr<const RowLikelihood> rows) const {
    return rows;
  }
  /// What replaces the sum over independent rows, or null.
  virtual std::shared_ptr<Integrator> integrator(const Design& /*design*/, const Dataset& /*data*/) const {
    return nullptr;
  }
  /// What it adds to the sum over independent rows.
  virtual std::shared_ptr<const Supplement> supplement(const Design& /*design*/, const Dataset& /*data*/) const {
    return nullptr;
  }
  /// What a search adds to a likelihood that has an integrator.
  virtual std::shared_ptr<Adjustment> adjustment(const Design& /*design*/, const Dataset& /*data*/) const {
    return nullptr;
  }
  /// Refuses `groups` that split linked rows. If they were not given, it makes them the smallest independent sets.
  /// `argument` names them in messages.
  virtual void link_rows(const Design& /*design*/, const Dataset& /*data*/, Groups& /*groups*/, bool /*are_given*/,
                         const char* /*argument*/) const {}
  /// Adds its quadratic penalty, at the smoothing parameters in `penalty.smoothing`.
  virtual void add_penalty(const Design& /*design*/, StandardisedPenalty& /*penalty*/) const {}
  /// Adds penalties whose smoothing parameters are to be estimated.
  virtual void add_roughness(const Design& /*design*/, std::vector<Roughness>& /*all*/) const {}

  // The estimation.

  /// Sets the start values of its own coefficients.
  virtual void set_start(const Design& /*design*/, const Dataset& /*data*/, Vector& /*phi*/) const {}
  /// Improves a start that comes from a rough fit of `rows`, an engine that takes the rows as independent.
  virtual void improve_start(Engine& /*rows*/, Vector& /*phi*/) const {}
  /// Estimates smoothing parameters together with φ, and leaves their penalty in the estimator. Returns whether it did
  /// so. `start` may be null.
  virtual bool estimate(Estimator& /*estimator*/, const Estimates* /*start*/, Optimum& /*result*/) const {
    return false;
  }
  /// Replaces one run of Newton's method from φ. Returns whether it did so.
  virtual bool search(Estimator& /*estimator*/, const Vector& /*phi*/, const NewtonOptions& /*options*/,
                      std::optional<NewtonResult>& /*result*/) const {
    return false;
  }
  /// Another start to try after a search has converged at φ.
  virtual std::optional<Restart> restart(Engine& /*rows*/, const Constraints& /*constraints*/,
                                         const Vector& /*phi*/) const {
    return std::nullopt;
  }
  /// Whether coefficients that diverge in a direction approach a valid model, so that the fit has not failed.
  virtual bool has_valid_limit(Engine& /*rows*/, const Vector& /*phi*/, const Vector& /*direction*/) const {
    return false;
  }
  /// Whether the likelihood goes on rising as φ is scaled up, although the search has stopped at φ. `loss` is minus the
  /// penalised log-likelihood.
  virtual bool is_unbounded(const Design& /*design*/, const Vector& /*phi*/, Objective /*loss*/) const { return false; }
  /// Advice for the user if the component causes a divergence in this direction, and otherwise nothing.
  virtual std::string explain_divergence(const Design& /*design*/, const Vector& /*direction*/) const { return {}; }
  /// May overrule the verdict on a search.
  virtual void review(Engine& /*engine*/, const NewtonResult& /*result*/, Convergence& /*verdict*/) const {}
  /// Records the effective degrees of freedom of its penalised terms.
  virtual void count_degrees_of_freedom(const Design& /*design*/, const SmoothingParameters& /*smoothing*/,
                                        const RowVariances& /*variances*/, FitRecord& /*record*/) const {}
  /// The last step of a fit that converged: completes the estimates, and records what the training rows show. `fitted`
  /// is the design that the fit will have. It throws `Undetermined` if the maximum turns out to be none.
  virtual void finish(Engine& /*engine*/, const Optimum& /*optimum*/, const Design& /*fitted*/,
                      Estimates& /*estimates*/, FitRecord& /*record*/) const {}

  /// Adds to the h of each row of a tile a draw of its latent shift, given the data. If the model is right, the rows
  /// then follow their error distribution, which a check of the fit relies on.
  virtual void add_latent_draws(const Design& /*design*/, const Dataset& /*data*/, const Estimates& /*estimates*/,
                                Predictors& /*at*/) const {}

  /// May replace a fit by a better one of a larger model, which it poses and solves itself.
  virtual void enlarge(const FitRequest& /*request*/, const Problem& /*problem*/, FitAttempt& /*attempt*/) const {}

  // Predictions.

  /// Why no prediction can be made for a target, or nothing.
  virtual std::string prediction_obstacle(const PredictionTarget& /*target*/) const { return {}; }

  /// Changes its choice in a target to the one that a purpose needs.
  virtual void retarget(const Design& /*design*/, Purpose /*purpose*/, PredictionTarget& /*target*/) const {}

  /// What reads its own columns for predictions. The design, the target and the columns outlive it.
  virtual CaseReader case_reader(const Design& /*design*/, const PredictionTarget& /*target*/, const Covariates& /*x*/,
                                 Index /*rows*/) const {
    return {};
  }

  /// Whether predictions depend on `Estimates::latent`, whose derivatives then follow those by φ in every gradient.
  virtual bool predicts_with_latent(const PredictionTarget& /*target*/) const { return false; }

  /// The factor by which it multiplies the terms of a case's h that read the response.
  virtual double stretch(const Design& /*design*/, const Vector& /*phi*/, const Case& /*x*/) const { return 1; }

  /// What it adds to the h of a case.
  virtual double shift(const Design& /*design*/, const Estimates& /*estimates*/, const Case& /*x*/) const { return 0; }

  /// Adds `factor` times the gradient of `shift`.
  virtual void add_shift_gradient(const Parameters& /*parameters*/, const Case& /*x*/, double /*factor*/,
                                  Vector& /*gradient*/) const {}

  /// Gives the error distribution the values that its shared parameters have in φ. The result serves all cases.
  virtual void fit_error(const Design& /*design*/, const Vector& /*phi*/,
                         std::shared_ptr<const ErrorInterface>& /*error*/) const {}
  /// Wraps the distribution of h(Y | x) at a case.
  virtual void wrap_error(const Parameters& /*parameters*/, const Case& /*x*/,
                          std::unique_ptr<const CaseError>& /*error*/) const {}
  /// What draws the shifts that `retarget(purpose)` holds at 0, for the rows of x.
  virtual ShiftSampler shift_sampler(Purpose /*purpose*/, const Parameters& /*parameters*/, const Covariates& /*x*/,
                                     Index /*rows*/) const {
    return {};
  }

  // Inference and reports.

  /// Raises the information on its own coefficients by a share, where numerical error has left it indefinite. Returns
  /// whether it did so.
  virtual bool regularise(const Design& /*design*/, double /*share*/, Arrowhead& /*information*/) const {
    return false;
  }
  /// Sets the distribution to which Wald statistics are referred, if it knows a better one than the normal. The
  /// contrasts are rows over φ that are tested together, and if there are several, `covariance` is theirs.
  virtual void choose_reference(const FitState& /*state*/, std::span<const SparseRow> /*contrasts*/,
                                const Matrix& /*covariance*/, Reference& /*reference*/) const {}
  /// Refuses a profile likelihood for a coefficient that has no meaningful one.
  virtual void check_profile(const Design& /*design*/, Index /*coefficient*/) const {}
  /// Refuses a test between two models that is not valid. It is called for the components of both.
  virtual void check_test(NestedTest /*test*/, const Design& /*restricted*/, const Design& /*full*/) const {}
  /// Whether `restricted` lies on a boundary of the component's parameters in `full`.
  virtual bool is_on_boundary(const Design& /*restricted*/, const Design& /*full*/) const { return false; }
  /// Adds its sections, notes and warnings to a summary.
  virtual void summarise(const Summariser& /*fit*/, Summary& /*summary*/, Notes& /*notes*/) const {}

private:
  const char* description_;
  Traits traits_;
};

/// The base of each component, which must have a static member `key` as its name.
///
/// A hook that is defined outside its class must be declared with `MLT_HOOK` inside it. Otherwise GCC emits the whole
/// component in every program that includes its header.
template <class Derived>
class ComponentOf : public Component {
public:
  std::string_view name() const final { return Derived::key; }
  std::unique_ptr<Component> clone() const final {
    return std::make_unique<Derived>(static_cast<const Derived&>(*this));
  }

private:
  friend Derived;
  ComponentOf(const char* description, Traits traits) : Component(description, traits) {}
};

} // namespace mlt::detail
