// Two ends of a monoclonal gammopathy: progression to a malignancy, and death before that.
#include "support/example.hpp"

int main() {
  const mlt::Covariates x = support::example_data("mgus");
  const mlt::CompetingEvents y = mlt::competing_events(x["time"], x["cause"]); // 1 is progression, and 2 death.
  const mlt::CompetingRisksFit fit =
      competing_risks(mlt::cox(mlt::Automatic(), mlt::numeric("age"), mlt::factor("sex"))).fit(y, x);
  std::cout << fit.summary() << '\n';

  const mlt::Row man{{"age", 70}, {"sex", "M"}};
  std::cout << "Of the next 20 years, a man of 70 loses " << fit.given(man).years_lost(1, 240) / 12
            << " to progression, and " << fit.given(man).years_lost(2, 240) / 12 << " to death before it.\n";

  const mlt::Vector months = mlt::Vector::LinSpaced(101, 0, 300);
  const mlt::CompetingRisksFit everyone = mlt::aalen_johansen().fit(y);
  support::Figure figure("competing", 820, 480);
  for (const std::string& cause : fit.causes()) {
    const mlt::Curve curve = incidence_intervals(fit, cause, months, man);
    figure.table("cause" + cause, {months, curve.estimate, curve.lower, curve.upper,
                                   incidence_intervals(everyone, cause, months).estimate});
  }
  figure.draw(R"(set title 'Cumulative incidence after a monoclonal gammopathy'; set yrange [0:1]; set key top left
    set xlabel 'Months since the diagnosis'; set ylabel 'Probability'
    plot $cause2 using 1:3:4 with filledcurves lt 2 notitle, '' using 1:2 with lines lt 2 lw 2.5 title 'Death, for a man of 70, with 95% intervals', \
         $cause1 using 1:3:4 with filledcurves lt 1 notitle, '' using 1:2 with lines lt 1 lw 2.5 title 'Progression, for him', \
         '' using 1:5 with steps lt 6 lw 1.5 title 'All patients, by Aalen and Johansen', $cause2 using 1:5 with steps lt 6 lw 1.5 notitle)");
}
