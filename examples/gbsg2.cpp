// GBSG-2: does hormonal therapy delay the recurrence of breast cancer?
#include "support/example.hpp"

int main() {
  const mlt::Covariates trial = support::example_data("gbsg2");
  const mlt::Response time = mlt::right_censored(trial["time"], trial["event"]);
  const mlt::Row control{{"horTh", "no"}};
  const mlt::Row treated{{"horTh", "yes"}};

  // The Cox model of Hothorn, Möst and Bühlmann (2018). Its log cumulative hazard is a polynomial in time.
  const mlt::Bernstein baseline(10, {100, 2659});
  const mlt::Fit cox = mlt::cox(baseline, mlt::factor("horTh")).fit(time, trial);
  std::cout << cox.summary() << "\nThe median time to recurrence is " << cox.given(control).median()
            << " days without therapy, and " << cox.given(treated).median() << " with it.\n";

  // The summary above has a warning, which this second fit avoids.
  const mlt::Fit automatic = mlt::cox(mlt::Automatic(), mlt::factor("horTh")).fit(time, trial);
  std::cout << "\nWhy the warning? There is no event in the last months of follow-up, so the paper's polynomial\n"
               "ends with a hazard of 0. Extrapolated, it says that a third of the patients never relapse.\n"
               "The hazard ratio and the curves within follow-up are sound, but means and late quantiles are not.\n"
               "With mlt::Automatic(), the hazard stays positive, and there is no warning:\n\n"
            << automatic.summary() << '\n';

  // Kaplan and Meier's curves come from the same engine. A weight of 0 leaves out the other arm.
  const Eigen::Map<const Eigen::ArrayXd> therapy(trial["horTh"].data(), trial.size());
  const mlt::Vector days = mlt::Vector::LinSpaced(531, 0, 2650);
  const auto steps = [&](const mlt::Column& arm) {
    return mlt::nonparametric().fit(time.weighted(arm)).distribution().survival(days);
  };
  support::Figure("gbsg2_survival", 820, 480)
      .table("curves", {days, cox.given(control).survival(days), cox.given(treated).survival(days), steps(1 - therapy),
                        steps(therapy)})
      .draw(
          R"(set title 'GBSG-2: the Cox model over Kaplan-Meier'; set key bottom left; set xrange [0:2650]; set yrange [0:1]
        set xlabel 'Time (days)'; set ylabel 'Probability of no recurrence'
        plot $curves using 1:3 with lines lt 1 lw 2.5 title 'Hormonal therapy', '' using 1:5 with steps lt 1 title 'Kaplan-Meier', \
             '' using 1:2 with lines lt 2 lw 2.5 title 'No hormonal therapy', '' using 1:4 with steps lt 2 title 'Kaplan-Meier')");

  // Are the hazards proportional? Let the effect vary with time, and look at its band.
  const mlt::Fit varying = mlt::cox(baseline, mlt::varying(mlt::factor("horTh"))).fit(time, trial);
  const mlt::Vector grid = mlt::Vector::LinSpaced(60, 200, 2400);
  const mlt::Curve band = mlt::effect_band(varying, grid, treated, control);
  const mlt::Curve constant = mlt::effect_intervals(cox, grid, treated, control);
  std::cout << "The maximum test of a constant effect has p = "
            << mlt::maximum_test(varying, grid, treated, control, mlt::Effect::constant).p_value << ".\n";
  support::Figure("gbsg2_effect", 820, 480)
      .table("effect", {grid, band.estimate, band.lower, band.upper, constant.estimate, constant.lower, constant.upper})
      .draw(R"(set title 'GBSG-2: the effect of hormonal therapy over time'; set key bottom right; set xrange [200:2400]
        set xlabel 'Time (days)'; set ylabel 'Log ratio of cumulative hazards'; set xzeroaxis lt 6
        plot $effect using 1:3:4 with filledcurves lt 1 title '95% simultaneous band', '' using 1:2 with lines lt 1 lw 2.5 title 'Time-varying effect', \
             '' using 1:6:7 with filledcurves lt 2 title '95% interval', '' using 1:5 with lines lt 2 lw 2.5 dt 2 title 'Constant effect')");
}
