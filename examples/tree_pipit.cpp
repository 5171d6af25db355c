// Tree pipits: how the whole distribution of a count changes as the forest gets darker.
#include "support/example.hpp"

int main() {
  const mlt::Covariates plots = support::example_data("treepipit");

  // Each count has its own smooth function of the cover.
  const auto counts =
      mlt::model<mlt::Normal>(mlt::Kronecker(mlt::UnitVector(), mlt::of("coverstorey", mlt::Bernstein(4, {1, 110}))));
  const mlt::Fit fit = counts.fit(mlt::count(plots["counts"]), plots);
  std::cout << "Log-likelihood " << fit.log_likelihood() << " with " << fit.convergence().active_constraints
            << " active constraints\n";
  for (const int cover : {20, 50, 80})
    std::cout << "At " << cover << "% cover, a plot has " << fit.given({{"coverstorey", cover}}).mean()
              << " birds on average.\n";

  const mlt::Vector cover = mlt::Vector::LinSpaced(215, 3, 110);
  const auto curves =
      fit.predict({{"coverstorey", cover}}, [](const mlt::Distribution& d) { return d.cdf({0, 1, 2, 3, 4}); });
  support::Figure("tree_pipit", 1100, 440)
      .table("plots", {plots["coverstorey"], plots["counts"]})
      .table("curves", cover, support::stacked(curves))
      .draw(R"(
    set table $ties; plot $plots using (1000 * $2 + $1):(1) smooth frequency; unset table
    set multiplot layout 1,2; set xrange [0:113]; set xlabel 'Cover storey (%)'
    set title '86 forest plots (area: their number)'; set ylabel 'Tree pipits'; set yrange [-0.8:5.5]
    plot $ties using (int($1) % 1000):(int($1) / 1000):(strcol(3) eq 'u' ? NaN : 0.7 * sqrt($2)) with points pt 7 ps variable lt 1 notitle
    set title 'The fitted distribution function'; set ylabel 'Probability of at most so many birds'; set yrange [0:1.02]; set key bottom right
    plot for [k = 0:4] $curves using 1:(column(k + 2)) with lines lt k + 1 lw 2 title sprintf('At most %d', k))");
}
