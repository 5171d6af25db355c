// Growth curves: every quantile of boys' head circumference as a smooth function of age. They cannot cross.
#include "support/example.hpp"

int main() {
  const mlt::Covariates boys = support::example_data("boys");
  const Eigen::Map<const Eigen::ArrayXd> age(boys["age"].data(), boys.size());

  // Heads grow fastest in the first year, which the cube root of age spreads out.
  const auto growth =
      mlt::model<mlt::Normal>(mlt::Kronecker(mlt::Bernstein<3>(), mlt::of("root", mlt::Bernstein<3>())));
  const mlt::Fit fit = growth.fit(mlt::exact(boys["head"]), {{"root", age.pow(1.0 / 3)}});
  const mlt::Interval usual = fit.given({{"root", std::cbrt(2.0)}}).prediction_interval(0.96);
  std::cout << fit.summary() << "\nAt the age of 2, 96% of heads measure " << usual.lower << " to " << usual.upper
            << " cm.\n";

  const Eigen::ArrayXd roots =
      Eigen::ArrayXd::LinSpaced(120, std::cbrt(age.minCoeff()) + 1e-6, std::cbrt(age.maxCoeff()) - 1e-6);
  const auto quantiles = fit.predict({{"root", roots}}, [](const mlt::Distribution& d) {
    return d.quantile({0.5, 0.25, 0.75, 0.1, 0.9, 0.02, 0.98, 0.004, 0.996});
  });
  support::Figure("growth_curves", 900, 540)
      .table("boys", {age, boys["head"]})
      .table("curves", roots.cube(), support::stacked(quantiles))
      .draw(R"(
    set title 'Head circumference of Dutch boys'; set key bottom right; set xrange [0.3:2.8]
    set xlabel 'Age (years, on a cube-root scale)'; set ylabel 'Head circumference (cm)'
    set xtics ('0.1' 0.1**(1./3), '0.5' 0.5**(1./3), '1' 1, '2' 2**(1./3), '5' 5**(1./3), '10' 10**(1./3), '15' 15**(1./3), '20' 20**(1./3))
    label(k) = word('25 10 2 0.4', k) . '% and ' . word('75 90 98 99.6', k) . '%'
    plot $boys using ($1**(1./3)):2 with points pt 7 ps 0.4 lt 6 title 'Boys', $curves using ($1**(1./3)):2 with lines lc 'black' lw 2.5 title 'Median', \
         for [j = 3:10] $curves using ($1**(1./3)):(column(j)) with lines lt (j - 1) / 2 lw 1.5 title (j % 2 ? label((j - 1) / 2) : ''))");
}
