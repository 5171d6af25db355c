// An illness-death model: patients with a monoclonal gammopathy may progress to a malignancy, and may die before or
// after that.
#include "support/example.hpp"

int main() {
  const mlt::Covariates x = support::example_data("mgus_states");
  const mlt::EventHistories y = mlt::event_histories(x["id"], x["start"], x["stop"], x["from"], x["to"]);

  // The prognosis of a malignancy depends on the time since the progression, so the clock is reset in each state.
  const mlt::MultiStateFit fit =
      multi_state(mlt::cox(mlt::Automatic(), mlt::numeric("age"), mlt::numeric("male")), mlt::StateClock::reset)
          .fit(y, x);
  std::cout << fit.summary() << '\n';

  const mlt::Row woman{{"age", 60}, {"male", 0}};
  std::cout << "Months that a woman of 60 can expect to live with a malignancy, within 10 and 20 years:\n"
            << time_in_state_intervals(fit, "ill", {120, 240}, woman);

  const mlt::Vector months = mlt::Vector::LinSpaced(121, 0, 360);
  const mlt::Curve well = state_probability_intervals(fit, "well", months, woman);
  const mlt::Curve ill = state_probability_intervals(fit, "ill", months, woman);
  support::Figure states("illness_death", 820, 480);
  states.table("states", {months, well.estimate, well.estimate + ill.estimate});
  states.draw(R"(set title 'The state of a woman who is 60 at the diagnosis'; set yrange [0:1]; set xrange [0:360]
    set xlabel 'Months since the diagnosis'; set ylabel 'Probability, stacked'; set key top right opaque
    set style fill solid 0.55 noborder
    plot $states using 1:3:(1) with filledcurves lc rgb '#b0b0b0' title 'Dead', \
         '' using 1:2:3 with filledcurves lt 2 title 'Alive with a malignancy', \
         '' using 1:(0):2 with filledcurves lt 1 title 'Alive without one')");

  const mlt::MultiStateFit everyone = mlt::multi_state(mlt::nonparametric()).fit(y);
  support::Figure prevalence("illness_death_prevalence", 820, 480);
  prevalence.table("ill", {months, ill.estimate, ill.lower, ill.upper,
                           state_probability_intervals(everyone, "ill", months).estimate});
  prevalence.draw(R"(set title 'The probability of living with a malignancy'; set key top left; set xrange [0:360]
    set xlabel 'Months since the diagnosis'; set ylabel 'Probability'; set yrange [0:0.055]
    plot $ill using 1:3:4 with filledcurves lt 2 notitle, \
         '' using 1:2 with lines lt 2 lw 2.5 title 'A woman of 60, with 95% intervals', \
         '' using 1:5 with steps lt 6 lw 1.5 title 'All patients, by Aalen and Johansen')");
}
