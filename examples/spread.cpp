// Beyond the location: growth centiles whose spread changes with age, and an error distribution that is estimated.
#include "support/example.hpp"

namespace {

void draw_growth_centiles() {
  const mlt::Covariates boys = support::example_data("boys");
  const Eigen::ArrayXd root = Eigen::Map<const Eigen::ArrayXd>(boys["age"].data(), boys.size()).pow(1.0 / 3);
  const mlt::Covariates table{{"head", boys["head"]}, {"root", root}}; // The cube root spreads out the first year.
  const mlt::Fit fit = mlt::linear(mlt::formula("head ~ s(root) + dispersion(s(root))")).fit(table);
  std::cout << fit.summary() << '\n';

  const mlt::Vector grid = mlt::Vector::LinSpaced(120, root.minCoeff(), root.maxCoeff());
  const auto centiles = fit.predict(
      {{"root", grid}}, [](const mlt::Distribution& d) { return d.quantile({0.5, 0.25, 0.75, 0.03, 0.97}); });
  const mlt::Curve spread = mlt::dispersion_band(fit, "root", grid, table);
  support::Figure("spread_growth", 1100, 440)
      .table("boys", {root, boys["head"]})
      .table("centiles", grid, support::stacked(centiles))
      .table("spread", {grid, spread.estimate, spread.lower, spread.upper})
      .draw(R"(set multiplot layout 1,2; set key bottom right; set autoscale xfix
        set xlabel 'Age (years, on a cube-root scale)'
        set xtics ('0.1' 0.1**(1./3), '1' 1, '2' 2**(1./3), '5' 5**(1./3), '10' 10**(1./3), '20' 20**(1./3))
        set title 'Head circumference of Dutch boys'; set ylabel 'Head circumference (cm)'
        plot $boys with points pt 7 ps 0.4 lt 6 notitle, $centiles using 1:2 with lines lc 'black' lw 2.5 title 'Median', \
             for [j = 3:6] $centiles using 1:(column(j)) with lines lt (j - 1) / 2 lw 1.5 \
                 title (j == 3 ? '25% and 75%' : j == 5 ? '3% and 97%' : '')
        set title 'The spread, with a simultaneous 95% band'; set ylabel 'Standard deviation, relative to its average'
        plot $spread using 1:(exp($3)):(exp($4)) with filledcurves lt 1 notitle, \
             $spread using 1:(exp($2)) with lines lt 1 lw 2.5 notitle, 1 lt 6 dt 2 notitle)");
}

// House values were recorded only up to 50 thousand dollars, so the highest ones are censored.
void draw_error_density() {
  const mlt::Formula values = mlt::formula("Surv(medv, medv < 50) ~ log(lstat) + rm + crim + dis");
  const mlt::Covariates boston = support::example_data("boston");
  const mlt::Fit fit = mlt::linear(values, mlt::estimated_errors()).fit(boston);
  std::cout << fit.summary() << "\nWith normal errors, the AIC is " << mlt::linear(values).fit(boston).aic() << ".\n";

  const mlt::Curve density = mlt::error_density_intervals(fit, mlt::Vector::LinSpaced(200, -4, 4));
  support::Figure("spread_errors", 820, 480)
      .table("density", {density.grid, density.estimate, density.lower, density.upper})
      .draw(R"(set title 'The errors of a linear model of house values'; set xrange [-4:4]; set yrange [0:0.55]
        set xlabel 'Error, scaled to the quartiles of the normal distribution'; set ylabel 'Density'
        plot $density using 1:3:4 with filledcurves lt 1 notitle, \
             $density using 1:2 with lines lt 1 lw 2.5 title 'Estimated, with 95% intervals', \
             exp(-x * x / 2) / sqrt(2 * pi) lt 2 lw 2 title 'Normal')");
}

} // namespace

int main() {
  draw_growth_centiles();
  draw_error_density();
}
