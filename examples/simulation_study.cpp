// How well is a conditional distribution recovered, beside a kernel estimate, as covariates of pure noise are added?
// The truth is Y = (x1 + ε) / (x0 + 0.5), with x0 uniform on [0, 1], x1 uniform on [−2, 2] and ε standard normal.
#include "support/example.hpp"
#include "support/kernel_cdf.hpp"

#include <iomanip>

namespace {

// Every column but x1 lies in [0, 1].
mlt::Matrix draw_covariates(mlt::Index rows, mlt::Index columns, std::mt19937_64& engine) {
  mlt::Matrix x(rows, columns);
  for (double& entry : x.reshaped()) entry = static_cast<double>(engine() >> 11U) * 0x1p-53;
  x.col(1) = 4 * x.col(1).array() - 2;
  return x;
}

mlt::Vector minimum_median_maximum(mlt::Vector values) {
  std::sort(values.begin(), values.end());
  return mlt::Vector{
      {values[0], (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2, values[values.size() - 1]}};
}

// The least, median and greatest mean absolute deviation (MAD) over a grid of (x0, x1): the model's, then the kernel's.
mlt::Vector one_sample(mlt::Index noise, std::mt19937_64& engine) {
  const mlt::ConditionalDistribution truth =
      mlt::linear(mlt::varying(mlt::numeric("x0"), mlt::numeric("x1"))).with_coefficients({0, 0.5, 0, 1, -1, 0});
  const mlt::Matrix matrix = draw_covariates(200, 2 + noise, engine);
  const mlt::Covariates x(matrix);
  const mlt::Vector y = truth.sample(x, engine);

  mlt::CovariateBasis effects; // Monotone over the whole range of each covariate, and not just over the sample's.
  for (const std::string& name : x.names())
    effects += mlt::numeric(name, name == "x1" ? mlt::Interval{-2, 2} : mlt::Interval{0, 1});
  const mlt::Fit fit = mlt::linear(mlt::varying(effects)).fit(mlt::exact(y), x);

  mlt::Matrix at = draw_covariates(100, 2 + noise, engine);
  at.col(0) = mlt::Vector::LinSpaced(10, 0, 1).replicate(10, 1);
  at.col(1) = mlt::Vector::LinSpaced(10, -2, 2).transpose().replicate(10, 1).reshaped();
  const mlt::Vector grid = mlt::Vector::LinSpaced(25, y.minCoeff(), y.maxCoeff());
  const auto table = [&](const mlt::ConditionalDistribution& model) {
    return support::stacked(
        model.predict(mlt::Covariates(at), [&](const mlt::Distribution& d) { return d.cdf(grid); }));
  };
  const auto summary = [&](const mlt::Matrix& estimate) {
    return minimum_median_maximum((estimate - table(truth)).cwiseAbs().rowwise().mean());
  };
  mlt::Vector result(6);
  result << summary(table(fit)), summary(support::KernelCdf(matrix, y)(at, grid));
  return result;
}

} // namespace

int main() {
  std::mt19937_64 engine(2018);
  mlt::Matrix results(600, 6);
  mlt::Vector noise(600);
  std::cout << "Medians over 100 samples of the minimum, median and maximum MAD\nnoise    transformation model         "
               " kernel estimate\n"
            << std::fixed << std::setprecision(4);
  for (mlt::Index count = 0; count <= 5; ++count) {
    for (mlt::Index sample = 0; sample < 100; ++sample) results.row(100 * count + sample) = one_sample(count, engine);
    noise.segment(100 * count, 100).setConstant(static_cast<double>(count));
    std::cout << std::setw(5) << count;
    for (mlt::Index j = 0; j < 6; ++j)
      std::cout << std::setw(j == 3 ? 11 : 8) << minimum_median_maximum(results.col(j).segment(100 * count, 100))[1];
    std::cout << '\n';
  }
  support::Figure("simulation_study", 1200, 460).table("mad", noise, results).draw(R"(
    set multiplot layout 1,3 title 'Error of the estimated conditional distribution function, in 100 samples of 200 rows'
    set xlabel 'Noise covariates'; set ylabel 'Mean absolute deviation (probability)'; set xrange [-0.6:5.6]; set xtics 1; set yrange [0:*]
    set style fill solid 0.4 border; set style boxplot pointtype 7; set pointsize 0.35; set key at screen 0.5, 0.03 center horizontal; set bmargin 5.5
    do for [j = 1:3] {
      set title word('Minimum Median Maximum', j) . ' over the covariates'
      plot for [p = 0:5] $mad every ::100 * p::100 * p + 99 using (p - 0.18):(column(j + 1)):(0.3) with boxplot lt 1 title (p ? '' : 'Transformation model'), \
           for [p = 0:5] $mad every ::100 * p::100 * p + 99 using (p + 0.18):(column(j + 4)):(0.3) with boxplot lt 2 title (p ? '' : 'Kernel estimate')
      unset key
    })");
}
