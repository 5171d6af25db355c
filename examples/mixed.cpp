// Rows that come in units: reaction times of subjects who lack sleep, and repeated infections of kidney patients.
#include "support/example.hpp"

namespace {

void sleep_study() {
  const mlt::Covariates study = support::example_data("sleep");
  const mlt::Response reaction = mlt::exact(study["Reaction"]);

  // Each subject has an intercept and a slope of their own.
  const mlt::Terms terms =
      mlt::Terms().add(mlt::numeric("Days")).add(mlt::random_effects("Subject", mlt::numeric("Days")));
  const mlt::Fit linear = mlt::linear(terms).fit(reaction, study);
  std::cout << linear.summary() << '\n' << mlt::variance_tests(linear, reaction, study) << '\n';
  for (const mlt::Estimate& part : mlt::profile_variance_components(linear, reaction, study))
    if (part.interval)
      std::cout << "The profile of " << part.name << " runs from " << part.interval->lower << " to "
                << part.interval->upper << '\n';

  // Reaction times are skewed, and the same terms go with a smooth transformation.
  const mlt::Fit smooth = mlt::box_cox(mlt::Automatic(), terms).fit(reaction, study);
  std::cout << "A smooth transformation lowers the AIC from " << linear.aic() << " to " << smooth.aic() << ".\n";

  const mlt::Vector days = mlt::Vector::LinSpaced(37, 0, 9);
  const mlt::Fit known = mlt::for_known_unit(smooth);
  std::vector<mlt::Vector> medians;
  for (const std::string& subject : mlt::unit_effects(smooth).units) {
    const std::vector<double> own =
        known.predict({{"Days", days}, {"Subject", std::vector(37, subject)}}, &mlt::Distribution::median);
    medians.emplace_back(mlt::Vector::Map(own.data(), days.size()));
  }
  const auto quantiles = [](const mlt::Distribution& d) { return d.quantile({0.05, 0.5, 0.95}); };
  support::Figure("mixed_sleep", 820, 480)
      .table("rows", {study["Days"], study["Reaction"]})
      .table("known", days, support::stacked(medians).transpose())
      .table("new", days, support::stacked(mlt::for_new_unit(smooth).predict({{"Days", days}}, quantiles)))
      .draw(
          R"(set title 'Reaction times under a lack of sleep'; set key top left; set xrange [-0.2:9.2]; set yrange [170:520]
        set xlabel 'Day'; set ylabel 'Reaction time (ms)'
        plot $new using 1:2:4 with filledcurves lt 1 title '90% of the times of a new subject', '' using 1:3 with lines lt 1 lw 3 title 'Their median', \
             for [k=2:19] $known using 1:k with lines lt 2 title (k == 2 ? 'The median of each known subject' : ''), \
             $rows with points pt 7 ps 0.5 lt 6 notitle)");
}

void kidney_infections() {
  const mlt::Covariates patients = support::example_data("kidney");
  const mlt::Response time = mlt::right_censored(patients["time"], patients["status"]);
  const mlt::Fit fit = mlt::cox(mlt::Automatic(), mlt::factor("sex"), mlt::gamma_frailty("id")).fit(time, patients);
  std::cout << fit.summary() << '\n' << mlt::variance_tests(fit, time, patients);

  // The frail fall ill first, so the population's curve ends above that of a patient of frailty 1.
  const mlt::Vector days = mlt::Vector::LinSpaced(200, 0, 500);
  const mlt::Row woman{{"sex", 2}};
  const mlt::Curve average = confidence_intervals(mlt::for_new_unit(fit), mlt::Quantity::survival, days, woman);
  const mlt::Fit known = mlt::for_known_unit(fit);
  support::Figure("mixed_frailty", 820, 480)
      .table("curves", {days, average.estimate, average.lower, average.upper,
                        mlt::for_typical_unit(fit).given(woman).survival(days),
                        known.given({{"sex", 2}, {"id", 28}}).survival(days),
                        known.given({{"sex", 2}, {"id", 22}}).survival(days)})
      .draw(R"(set title 'Women on dialysis: a Cox model with a gamma frailty'; set xrange [0:500]; set yrange [0:1]
        set xlabel 'Days since the catheter was inserted'; set ylabel 'Probability of no infection'
        plot $curves using 1:3:4 with filledcurves lt 1 notitle, '' using 1:2 with lines lt 1 lw 2.5 title 'A new patient, with 95% intervals', \
             '' using 1:5 with lines lt 2 lw 2.5 dt 2 title 'A patient of frailty 1', \
             '' using 1:6 with lines lt 3 title 'Patient 28', '' using 1:7 with lines lt 4 title 'Patient 22')");
}

} // namespace

int main() {
  sleep_study();
  kidney_infections();
}
