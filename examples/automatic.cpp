// Boston's census tracts: a skewed density and an additive model, with nothing to tune.
#include "support/example.hpp"

int main() {
  const mlt::Covariates boston = support::example_data("boston");

  // Crime rates span four orders of magnitude. A polynomial cannot follow them, and its summary says so.
  const mlt::Response crime = mlt::exact(boston["crim"]);
  const mlt::Fit automatic = mlt::density_estimate().fit(crime);
  const mlt::Fit polynomial = mlt::box_cox().fit(crime);
  std::cout << automatic.summary() << "\nThe polynomial: " << polynomial.summary().notes.at(0) << "\n\n";

  const mlt::Vector rates = Eigen::ArrayXd::LinSpaced(300, std::log(0.003), std::log(150)).exp();
  const auto per_decade = [&](const mlt::Fit& fit) {
    return mlt::Vector(std::log(10) * fit.distribution().density(rates).cwiseProduct(rates));
  };
  const mlt::Calibration good = mlt::calibration(automatic, crime);
  const mlt::Calibration bad = mlt::calibration(polynomial, crime);
  support::Figure("automatic_density", 1100, 440)
      .table("density", {rates, per_decade(automatic), per_decade(polynomial)})
      .table("rows", {boston["crim"]})
      .table("calibration", {good.fitted, good.observed, bad.fitted, bad.observed})
      .draw(R"(set multiplot layout 1,2; set key top left; set title 'Crime rates of 506 tracts'
        set xlabel 'Crime rate per head'; set ylabel 'Density (per decade)'; set xrange [-2.5:2.2]; set yrange [0:1.1]
        set xtics ('0.01' -2, '0.1' -1, '1' 0, '10' 1, '100' 2); set boxwidth 0.19
        plot $rows using (floor(log10($1) * 5) / 5. + 0.1):(5. / 506) smooth frequency with boxes lt 6 title 'Histogram', \
             $density using (log10($1)):2 with lines lt 1 lw 2.5 title 'Automatic', \
             $density using (log10($1)):3 with lines lt 2 lw 2.5 title 'Polynomial of order 6'
        set title 'Calibration'; set xlabel 'Fitted probability'; set ylabel 'Observed share'
        set xtics autofreq; set xrange [0:1]; set yrange [0:1]; set key bottom right
        plot x lt 6 dt 2 title 'A perfect fit', $calibration using 1:2 with lines lt 1 lw 2.5 title 'Automatic', \
             $calibration using 3:4 with lines lt 2 lw 2.5 title 'Polynomial of order 6')");

  // Values were recorded only up to 50 thousand dollars. Each effect is a log odds ratio of a higher value.
  const mlt::Vector value = Eigen::Map<const mlt::Vector>(boston["medv"].data(), boston.size());
  const std::vector<std::string> columns{"lstat", "rm", "crim", "dis"};
  mlt::CovariateBasis effects;
  for (const std::string& column : columns) effects += mlt::smooth(column, mlt::Automatic());
  const mlt::Fit additive =
      mlt::proportional_odds(mlt::Automatic(), effects).fit(mlt::right_censored(value, value.array() < 50), boston);
  std::cout << additive.summary() << '\n';

  support::Figure figure("automatic_additive", 1000, 720);
  for (const std::string& column : columns) {
    const auto [least, most] = std::minmax_element(boston[column].data(), boston[column].data() + boston.size());
    const mlt::Curve band = mlt::smooth_band(additive, column, mlt::Vector::LinSpaced(100, *least, *most), boston);
    figure.table(column, {band.grid, band.estimate, band.lower, band.upper}).table(column + "_rows", {boston[column]});
  }
  figure.draw(R"(set multiplot layout 2,2 title 'Median house value: effects with simultaneous 95% bands'
    unset key; set ylabel 'Log odds of a higher value'; set yrange [-12:11]; set autoscale xfix
    names = 'lstat rm crim dis'
    array labels[4] = ['Households of lower status (%)', 'Rooms per dwelling', 'Crime rate per head', 'Distance to employment centres']
    do for [i = 1:4] {
      set xlabel labels[i]
      plot '$'.word(names, i) using 1:3:4 with filledcurves lt 1, '' using 1:2 with lines lt 1 lw 2.5, \
           '$'.word(names, i).'_rows' using 1:(-12):(0):(0.6) with vectors nohead lt 6
    })");
}
