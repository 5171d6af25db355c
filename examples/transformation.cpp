// The idea of a transformation model in one figure: h maps a two-peaked distribution onto the standard normal one.
#include "support/example.hpp"

#include <boost/math/distributions/normal.hpp>

int main() {
  const mlt::Covariates geyser = support::example_data("geyser");
  const mlt::Distribution waiting = mlt::density_estimate().fit(mlt::exact(geyser["waiting"])).distribution();

  // An interval of y and its image under h have the same probability.
  const mlt::Interval shaded{60, 75};
  const mlt::Interval image{waiting.transformation(shaded.lower), waiting.transformation(shaded.upper)};
  const boost::math::normal normal;
  std::cout << "Waits of " << shaded << " minutes have h from " << image << ", and so the probability "
            << cdf(normal, image.upper) - cdf(normal, image.lower) << ".\n";

  const mlt::Vector y = mlt::Vector::LinSpaced(281, 40, 110);
  support::Figure("transformation", 1200, 400)
      .table("fit", {y, waiting.density(y), waiting.transformation(y)})
      .table("ends", {{40, shaded.lower, shaded.lower, mlt::infinity, 40, shaded.upper, shaded.upper},
                      {image.lower, image.lower, -3.5, 0, image.upper, image.upper, -3.5}})
      .draw(
          R"(set multiplot layout 1,3; unset key; inside(y) = y >= 60 && y <= 75; f(z) = exp(-z * z / 2) / sqrt(2 * pi)
        set title 'The response Y has two peaks'; set xlabel 'y (minutes between eruptions)'; set ylabel 'Density of Y'
        set xrange [40:110]; set yrange [0:0.05]
        plot $fit using 1:(inside($1) ? $2 : NaN) with filledcurves y=0 lt 2, '' using 1:2 with lines lt 1 lw 2.5
        set title 'The estimated transformation h'; set ylabel 'z = h(y)'; set yrange [-3.5:3.5]
        plot $ends with lines lt 2 dt 2 lw 1.5, $fit using 1:3 with lines lt 1 lw 2.5
        set title 'h(Y) has the distribution F'; set xlabel 'z'; set ylabel 'Standard normal density'
        set xrange [-3.5:3.5]; set yrange [0:0.45]
        plot $fit using 3:(inside($1) ? f($3) : NaN) with filledcurves y=0 lt 2, f(x) lt 1 lw 2.5)");
}
