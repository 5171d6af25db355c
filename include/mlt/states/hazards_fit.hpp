/// \file
/// What the fits of competing risks and of multi-state models have in common.
#pragma once

#include <mlt/inference/compound_fit.hpp>

namespace mlt {

namespace detail {
class Process;
struct HazardsRecord;
} // namespace detail

/// The base of `CompetingRisksFit` and `MultiStateFit`, which have a `Fit` for the hazard of each cause or transition.
class HazardsFit : public CompoundFit {
public:
  /// \cond
  friend const detail::HazardsRecord& record_of(const HazardsFit& fit) { return *fit.record_; }
  /// \endcond

  /// The sum over the hazards.
  double log_likelihood() const { return total(&Fit::log_likelihood); }
  /// The degrees of freedom, summed over the hazards.
  double degrees_of_freedom() const { return total(&Fit::degrees_of_freedom); }
  /// Akaike's information criterion, summed over the hazards.
  double aic() const { return total(&Fit::aic); }
  /// Schwarz's criterion, summed over the hazards.
  double bic() const { return total(&Fit::bic); }
  /// The optimiser's accounts together: the sums of the counts, and the largest residual.
  Convergence convergence() const;

protected:
  /// \cond
  using SharedProcess = std::shared_ptr<const detail::Process>;

  explicit HazardsFit(detail::HazardsRecord record);
  ~HazardsFit() = default;

  MLT_INLINE const std::vector<std::string>& labels() const override;
  MLT_INLINE const std::vector<Fit>& parts() const override;

  std::vector<Summary> summaries(double level) const;
  SharedProcess process_given(const Row& row, Extrapolation extrapolation) const;

  /// What a question returns for each row, when it is asked of a `Subject` that holds the row's process.
  template <class Subject, class Question>
  auto answers(const Covariates& x, const Question& question, const PredictOptions& options) const {
    return detail::answers_by_row<Subject>(count_rows(x), question, [&](const auto& use) {
      for_each_process(x, options, [&](Index row, const SharedProcess& own) { use(row, Subject(own)); });
    });
  }
  /// \endcond

private:
  void for_each_process(const Covariates& x, const PredictOptions& options,
                        detail::FunctionRef<void(Index, const SharedProcess&)> use) const;

  MLT_INLINE std::optional<double> error_of(const SparseRow& contrast) const override;
  MLT_INLINE Matrix covariance_of(const std::vector<SparseRow>& contrasts,
                                  detail::FunctionRef<std::string(Index)> describe) const override;

  double total(double (Fit::*figure)() const) const;

  std::shared_ptr<const detail::HazardsRecord> record_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/states/hazards_fit_inl.hpp>
#endif
