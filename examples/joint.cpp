// Loss of sight in both eyes of diabetic patients, of which one was treated by laser.
#include "support/example.hpp"

int main() {
  const mlt::Covariates x = support::example_data("eyes");
  const auto eye = mlt::cox(mlt::Automatic(), mlt::numeric("adult"));
  const mlt::JointFit fit = mlt::joint({{"treated", eye}, {"control", eye}})
                                .fit({mlt::right_censored(x["treated"], x["treated_lost"]),
                                      mlt::right_censored(x["control"], x["control_lost"])},
                                     x);
  const mlt::Estimate gap = fit.estimate(mlt::coefficient("treated:adult") - mlt::coefficient("control:adult"));
  std::cout << fit.summary() << "\nAn adult onset has a log hazard ratio that is " << -gap.value
            << " lower in the treated eye, with p = " << *gap.p_value << ".\n";

  const mlt::JointDistribution juvenile = fit.given({{"adult", 0}});
  const mlt::Vector months = mlt::Vector::LinSpaced(141, 0, 70);
  support::Figure("joint", 820, 480)
      .table("curves", {months, juvenile.conditional("treated", {{"control", 60, mlt::infinity}}).survival(months),
                        juvenile.margin("treated").survival(months),
                        juvenile.conditional("treated", {{"control", 6}}).survival(months)})
      .draw(R"(set title 'The treated eye, after a juvenile onset of diabetes'; set yrange [0:1]; set key bottom left
        set xlabel 'Months'; set ylabel 'Probability of sight'
        plot $curves using 1:2 with lines lt 1 lw 2.5 title 'The other eye still sees after 60 months', '' using 1:3 with lines lt 6 lw 2.5 title 'Nothing is known of it', \
             '' using 1:4 with lines lt 2 lw 2.5 title 'It goes blind at 6 months')");
}
