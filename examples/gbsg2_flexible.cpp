// GBSG-2 with richer models: survival as a smooth function of age in each arm, and the effect of the order.
#include "support/example.hpp"

namespace {

void by_age(const mlt::Covariates& trial, const mlt::Response& time) {
  const mlt::Kronecker arm_by_age(mlt::indicators("horTh"), mlt::of("age", mlt::Bernstein(3)));
  const mlt::Fit fit = mlt::cox(mlt::Kronecker(mlt::Bernstein(10, {100, 2659}), arm_by_age)).fit(time, trial);
  std::cout << "Survival by age and arm: " << fit.coefficients().size() << " coefficients, log-likelihood "
            << fit.log_likelihood() << '\n';

  const mlt::Vector days = mlt::Vector::LinSpaced(120, 100, 2500);
  const mlt::Vector ages = mlt::Vector::LinSpaced(60, 21, 80);
  const auto surface = [&](const std::string& arm) -> mlt::Matrix {
    const mlt::Covariates patients{{"age", ages}, {"horTh", std::vector(60, arm)}};
    return support::stacked(fit.predict(patients, [&](const mlt::Distribution& d) { return d.survival(days); }))
        .transpose();
  };
  support::Figure("gbsg2_age", 1150, 480)
      .surface("no", days, ages, surface("no"))
      .surface("yes", days, ages, surface("yes"))
      .draw(R"(
    set contour; unset surface; set cntrparam levels incremental 0.1, 0.1, 0.9
    set table $no_lines; splot $no; set table $yes_lines; splot $yes; unset table
    set multiplot layout 1,2; unset grid; unset key; set style fill solid 1
 set xrange [100:2500]; set yrange [21:80]; set cbrange [0:1]; set cbtics 0.1
    set xlabel 'Time (days)'; set ylabel 'Age (years)'; set cblabel 'Probability of no recurrence'
    set palette defined (0 '#d55e00', 0.5 '#f7f7f7', 1 '#0072b2') maxcolors 10
    set title 'No hormonal therapy'; plot $no with image, $no_lines with lines lc '#333333'
    set title 'Hormonal therapy'; plot $yes with image, $yes_lines with lines lc '#333333')");
}

void by_order(const mlt::Covariates& trial, const mlt::Response& time) {
  const mlt::CovariateBasis effects = mlt::factor("horTh") + mlt::numeric("age") + mlt::factor("menostat") +
                                      mlt::numeric("tsize") + mlt::factor("tgrade") + mlt::numeric("pnodes") +
                                      mlt::numeric("progrec") + mlt::numeric("estrec");
  mlt::Matrix estimates(50, 9);
  std::string names;
  for (int order = 1; order <= 50; ++order) {
    const mlt::Fit fit = mlt::cox(mlt::Bernstein(order, {100, 2659}), effects).fit(time, trial);
    estimates.row(order - 1) = fit.coefficients().tail(9);
    if (order < 50) continue;
    std::cout << fit.summary();
    for (const mlt::Estimate& effect : fit.summary().coefficients) names += effect.name + ' ';
  }

  // From coxph in R's survival package.
  const mlt::Column partial{-0.346278, -0.00945924, -0.258445,   0.00779608, 0.636112,
                            0.779654,  0.0487886,   -0.00221724, 0.000197311};
  const mlt::Column errors{0.129075, 0.00930059, 0.183476,    0.00393902, 0.249202,
                           0.268480, 0.00744709, 0.000573529, 0.000450368};
  support::Figure("gbsg2_orders", 1150, 800)
      .table("estimates", mlt::Vector::LinSpaced(50, 1, 50), estimates)
      .table("partial", {partial, errors})
      .draw("names = '" + names + R"('
        set multiplot layout 3,3 title 'GBSG-2: log hazard ratios by the order of the baseline. Grey: the partial likelihood ± 1 s.e.'
        set xrange [1:50]; set lmargin 14
        set xlabel 'Order'; set ylabel 'Log hazard ratio'; unset key; set xtics 10; set ytics font ',9'
        do for [j = 1:9] {
          b = real(word($partial[j], 1)); s = real(word($partial[j], 2)); set title word(names, j); set yrange [b - 1.2 * s:b + 1.2 * s]
          plot '+' using 1:(b - s):(b + s) with filledcurves lt 6, b lt 6 lw 2 dt 2, \
               $estimates using 1:(column(j + 1)) with lines lt 1 lw 2
        })");
}

} // namespace

int main() {
  const mlt::Covariates trial = support::example_data("gbsg2");
  const mlt::Response time = mlt::right_censored(trial["time"], trial["event"]);
  by_age(trial, time);
  by_order(trial, time);
}
