// The GBSG-2 trial with a prior: traces, survivor curves with credible bands, and a comparison of two models.
#include "support/example.hpp"

int main() {
  const mlt::Covariates x = support::example_data("gbsg2");
  const mlt::Response y = mlt::right_censored(x["time"], x["event"]);

  // A sceptic's prior for the therapy, and the defaults for all else.
  const mlt::Priors priors{.coefficients = {{"horTh=yes", mlt::Prior::normal(0, 0.35)}}};
  const auto sample = [&](const auto& nodes) {
    return sample_posterior(mlt::cox(mlt::Automatic(), mlt::factor("horTh"), nodes), y, x, priors, {.threads = 2});
  };
  const mlt::Posterior curved = sample(mlt::smooth("pnodes", mlt::Automatic()));
  const auto helps = [](const mlt::ConditionalDistribution& model) { return model.coefficient("horTh=yes") < 0; };
  std::cout << curved.summary() << "The therapy lowers the hazard with probability " << curved.estimate(helps).mean
            << ".\n\n";

  const mlt::LeaveOneOut score = leave_one_out(curved, y, x);
  const mlt::Estimate gain = elpd_difference(score, leave_one_out(sample(mlt::numeric("pnodes")), y, x));
  std::cout << score << "A curve in the nodes gains " << gain.value << " on a line, with a standard error of "
            << *gain.standard_error << ".\n";

  const mlt::Matrix draws = curved.draws();
  const mlt::Index length = curved.sampler().draws;
  const mlt::Vector iterations = mlt::Vector::LinSpaced(length, 1, static_cast<double>(length));
  support::Figure("bayes_traces", 820, 480)
      .table("therapy", iterations, draws.col(curved[0].index_of("horTh=yes")).reshaped(length, 4))
      .table("level", iterations, draws.col(0).reshaped(length, 4))
      .draw(R"(set multiplot layout 2, 1 title 'Four chains for the GBSG-2 trial'; unset key; set lmargin 11
        set ylabel 'Log hazard ratio'; set ytics 0.25; plot for [k=2:5] $therapy using 1:k with lines lt k-1 lw 0.5
        set ylabel 'First coefficient of h'; set ytics 5; set xlabel 'Draw'; plot for [k=2:5] $level using 1:k with lines lt k-1 lw 0.5)");

  const mlt::Vector days = mlt::Vector::LinSpaced(120, 0, 2500);
  support::Figure figure("bayes_survival", 820, 480);
  for (const char* const arm : {"no", "yes"}) {
    const mlt::Curve band = credible_band(curved, mlt::Quantity::survival, days, {{"horTh", arm}, {"pnodes", 3}});
    figure.table(arm, {days, band.estimate, band.lower, band.upper});
  }
  figure.draw(
      R"(set title 'Three positive nodes: posterior medians with 95% credible bands'; set yrange [0:1]; set key bottom left
    set xlabel 'Days'; set ylabel 'Survival without recurrence'
    plot $no using 1:3:4 with filledcurves lt 1 notitle, '' using 1:2 with lines lt 1 lw 2.5 title 'No hormonal therapy', \
         $yes using 1:3:4 with filledcurves lt 2 notitle, '' using 1:2 with lines lt 2 lw 2.5 title 'Hormonal therapy')");
}
