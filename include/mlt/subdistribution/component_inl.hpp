/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/design/origin.hpp>
#include <mlt/fit/covariance/score_variance.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/subdistribution/component.hpp>
#include <mlt/subdistribution/supplement.hpp>

namespace mlt::detail {

/// The sums over the competing rows are quick only because the cumulative hazard is a product of two factors.
MLT_INLINE void Subdistribution::lay_out(Design& design) {
  const auto refuse_part = [](const std::string& part, const char* advice) {
    refuse({"a Fine-Gray model needs proportional hazards and independent rows, so it cannot have ", part, advice});
  };
  for (const auto& component : design.components)
    if (const Traits& traits = component->traits();
        traits.wraps_rows || traits.links_rows || component->nonlinearity() != nullptr)
      refuse_part(component->description(), traits.links_rows ? ". Use clustered_by instead" : "");
  if (!has_hazard_ratios(design))
    refuse_part(text({design.error.name(), " errors, as this model has"}),
                ". Use mlt::cox, mlt::weibull or mlt::proportional_hazards");
  const DesignTerm& baseline = design.terms[0];
  if (!(baseline.is_plain() || (baseline.products.size() == 1 && Strata(design).count() > 0)) ||
      std::ranges::count(design.terms, Role::shift, &DesignTerm::role) + 1 < std::ssize(design.terms))
    refuse_part("effects that vary with time", ". For a factor, use mlt::strata");
  if (design.moves_response())
    refuse_part(
        "an offset in units of log time",
        ". A formula's offset() has those units in a Weibull model, so use mlt::cox, or add the C++ term mlt::offset");
  if (design.space.kind == SampleSpace::Kind::counts) refuse_part("a baseline for counts", "");
}

MLT_INLINE void Subdistribution::read(const Design& design, const Covariates& x, Dataset& data) const {
  if (std::ranges::count(x.names(), competing_column) == 0)
    refuse({"a Fine-Gray fit cannot read data again, since a response does not mark the competing events. Its errors "
            "are robust already. For clusters, fit the model with clustered_by"});
  data.attachments.set(find_censoring_weights(data.y, x[competing_column], SpecStrata(design, x, data.y.size())));
}

MLT_INLINE std::shared_ptr<const Supplement> Subdistribution::supplement(const Design& design,
                                                                         const Dataset& data) const {
  return std::make_shared<CompetingSupplement>(design, data);
}

/// Sampling weights bring robust errors of their own.
MLT_INLINE void Subdistribution::finish(Engine& engine, const Optimum& /*optimum*/, const Design& fitted,
                                        Estimates& estimates, FitRecord& record) const {
  if (record.kind == CovarianceKind::none || fitted.has(&Traits::is_pseudo_likelihood)) return;
  record.kind = CovarianceKind::sandwich;
  record.meat = variance_of_rows(fitted, engine.data(), estimates.phi).uncentred();
  allow_for_smoothing(fitted, estimates.smoothing, record.meat);
}

MLT_INLINE void Subdistribution::check_test(NestedTest /*test*/, const Design& /*restricted*/,
                                            const Design& /*full*/) const {
  refuse({"the weighted log-likelihood of a Fine-Gray model is not a true one, so it gives no test. Use mlt::wald_test "
          "or mlt::term_tests"});
}

MLT_INLINE void Subdistribution::summarise(const Summariser& /*fit*/, Summary& summary, Notes& notes) const {
  summary.title = text({"Fine-Gray model of the cause '", cause, "'"});
  if (!summary.ratio_name.empty()) summary.ratio_name = "subdistribution hazard ratio";
  notes.remark("The distribution function is the cumulative incidence. The right-censored rows include those of "
               "competing causes, whose weights make the log-likelihood, AIC and BIC only rough guides");
}

} // namespace mlt::detail
