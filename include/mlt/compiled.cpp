// The heavy parts of the library, for programs that define MLT_COMPILED. Compile it with their flags.
#ifndef MLT_COMPILED
#define MLT_COMPILED
#endif

#include <mlt/io/csv.hpp>
#include <mlt/mlt.hpp>

MLT_BEGIN_SIGNED_INDICES

#include <mlt/background/component_inl.hpp>
#include <mlt/background/rate_table_inl.hpp>
#include <mlt/bayes/credible_inl.hpp>
#include <mlt/bayes/leave_one_out_inl.hpp>
#include <mlt/bayes/log_posterior_inl.hpp>
#include <mlt/bayes/posterior_distribution_inl.hpp>
#include <mlt/bayes/posterior_estimate_inl.hpp>
#include <mlt/bayes/posterior_inl.hpp>
#include <mlt/bayes/posterior_summary_inl.hpp>
#include <mlt/bayes/posterior_units_inl.hpp>
#include <mlt/bayes/sample_posterior_inl.hpp>
#include <mlt/boosting/boosted_fit_inl.hpp>
#include <mlt/boosting/boosted_model_inl.hpp>
#include <mlt/boosting/summary_inl.hpp>
#include <mlt/core/special_inl.hpp>
#include <mlt/cure/component_inl.hpp>
#include <mlt/cure/predictions_inl.hpp>
#include <mlt/dispersion/component_inl.hpp>
#include <mlt/dispersion/effects_inl.hpp>
#include <mlt/distribution/conditional_distribution_inl.hpp>
#include <mlt/distribution/distribution_inl.hpp>
#include <mlt/error_shape/component_inl.hpp>
#include <mlt/estimated_errors/component_inl.hpp>
#include <mlt/estimated_errors/inspection_inl.hpp>
#include <mlt/events/competing_events_inl.hpp>
#include <mlt/events/competing_risks_fit_inl.hpp>
#include <mlt/events/competing_risks_inl.hpp>
#include <mlt/events/event_distribution_inl.hpp>
#include <mlt/fit/fit_inl.hpp>
#include <mlt/fit/summary_inl.hpp>
#include <mlt/formula/component_inl.hpp>
#include <mlt/formula/formula_inl.hpp>
#include <mlt/formula/formula_model_inl.hpp>
#include <mlt/inference/compound_fit_inl.hpp>
#include <mlt/inference/diagnostics/calibration_inl.hpp>
#include <mlt/inference/diagnostics/residuals_inl.hpp>
#include <mlt/inference/hypotheses/nested_tests_inl.hpp>
#include <mlt/inference/hypotheses/wald_test_inl.hpp>
#include <mlt/inference/intervals/bands_inl.hpp>
#include <mlt/inference/intervals/effects_inl.hpp>
#include <mlt/inference/intervals/profile_inl.hpp>
#include <mlt/inference/intervals/smooth_effects_inl.hpp>
#include <mlt/inference/resampling/bootstrap_inl.hpp>
#include <mlt/inference/robust/robust_inl.hpp>
#include <mlt/inference/selection/cross_validation_inl.hpp>
#include <mlt/inference/selection/penalty_path_inl.hpp>
#include <mlt/io/csv_inl.hpp>
#include <mlt/joint/joint_distribution_inl.hpp>
#include <mlt/joint/joint_fit_inl.hpp>
#include <mlt/joint/joint_inl.hpp>
#include <mlt/mixed/predictions_inl.hpp>
#include <mlt/mixed/random_effects_inl.hpp>
#include <mlt/mixed/variance_profiles_inl.hpp>
#include <mlt/model/check_derivatives_inl.hpp>
#include <mlt/model/complete_cases_inl.hpp>
#include <mlt/model/likelihood_inl.hpp>
#include <mlt/model/model_inl.hpp>
#include <mlt/model/student_inl.hpp>
#include <mlt/model/term_list_inl.hpp>
#include <mlt/nonparametric/component_inl.hpp>
#include <mlt/paths/covariate_path_inl.hpp>
#include <mlt/pooled/component_inl.hpp>
#include <mlt/reml/component_inl.hpp>
#include <mlt/report/concordance_inl.hpp>
#include <mlt/report/life_table_inl.hpp>
#include <mlt/report/log_rank_inl.hpp>
#include <mlt/report/marginal_means_inl.hpp>
#include <mlt/report/partial_dependence_inl.hpp>
#include <mlt/report/prediction_error_inl.hpp>
#include <mlt/report/proportionality_inl.hpp>
#include <mlt/report/schoenfeld_inl.hpp>
#include <mlt/report/scoring_rules_inl.hpp>
#include <mlt/report/separation_inl.hpp>
#include <mlt/report/standardised_inl.hpp>
#include <mlt/report/term_tests_inl.hpp>
#include <mlt/scale/component_inl.hpp>
#include <mlt/smoothing/automatic_inl.hpp>
#include <mlt/states/event_histories_inl.hpp>
#include <mlt/states/hazards_fit_inl.hpp>
#include <mlt/states/multi_state_fit_inl.hpp>
#include <mlt/states/multi_state_inl.hpp>
#include <mlt/states/state_distribution_inl.hpp>
#include <mlt/subdistribution/component_inl.hpp>
#include <mlt/subdistribution/fine_gray_inl.hpp>
#include <mlt/subdistribution/gray_test_inl.hpp>
#include <mlt/survey/component_inl.hpp>
#include <mlt/tables/as_table_inl.hpp>

MLT_END_SIGNED_INDICES

namespace mlt::detail {

MLT_FOR_EACH_INSTANCE(template);

template const StudentFunctions* student_functions<double>();
template std::shared_ptr<Integrator> make_mixed_integrator<double>(const Design&, const Dataset&);
template class Reml<double>;

template <Index NumbersInRegister, Index NumbersInWidest, int Alignment>
bool mlt_compiled_needs_the_same_instruction_set_as_this_file() {
  return true;
}

template bool
mlt_compiled_needs_the_same_instruction_set_as_this_file<Pack::size, widest_register, EIGEN_DEFAULT_ALIGN_BYTES>();

template <bool UsesMalloc>
bool mlt_compiled_needs_the_same_address_sanitizer_setting_as_this_file() {
  return true;
}

template bool mlt_compiled_needs_the_same_address_sanitizer_setting_as_this_file<eigen_uses_malloc>();

} // namespace mlt::detail
