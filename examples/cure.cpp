// Recurrence of colon cancer, which levels off: some patients are cured.
#include "support/example.hpp"

int main() {
  const mlt::Covariates x = support::example_data("colon");
  const mlt::Response y = mlt::right_censored(x["time"], x["status"]);
  const mlt::Fit fit =
      mlt::weibull(mlt::numeric("node4"), mlt::cure(mlt::factor("rx", {"Obs", "Lev", "Lev5FU"}), mlt::numeric("node4")))
          .fit(y, x);
  std::cout << fit.summary() << '\n';

  const mlt::Vector days = mlt::Vector::LinSpaced(150, 0, 3000);
  support::Figure figure("cure", 820, 480);
  for (const char* const arm : {"Obs", "Lev5FU"}) {
    const mlt::Row row{{"rx", arm}, {"node4", 0}};
    const mlt::Estimate share = cured_share(fit, row);
    std::cout << "With few nodes, " << arm << " cures " << share.value << ", from " << share.interval->lower << " to "
              << share.interval->upper << ".\n";
    const mlt::Curve all = confidence_intervals(fit, mlt::Quantity::survival, days, row);
    figure.table(arm, {days, all.estimate, all.lower, all.upper, for_uncured(fit).given(row).survival(days),
                       cure_given_survival(fit, days, row).estimate});
  }
  figure.draw(
      R"(set title 'Colon cancer with at most four positive nodes'; set yrange [0:1.02]; set key at graph 0.98, 0.42 right top
    set xlabel 'Days since the operation'; set ylabel 'Probability'
    plot $Lev5FU using 1:3:4 with filledcurves lt 1 notitle, '' using 1:2 with lines lt 1 lw 2.5 title 'No recurrence, with chemotherapy', \
         $Obs using 1:3:4 with filledcurves lt 2 notitle, '' using 1:2 with lines lt 2 lw 2.5 title 'No recurrence, untreated', \
         '' using 1:6 with lines lt 2 lw 2 dt 2 title 'Cured, if untreated and still well', '' using 1:5 with lines lt 6 lw 2 title 'No recurrence among the uncured')");
}
