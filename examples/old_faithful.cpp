// Old Faithful: the densities of the waiting time and of the duration, and the one given the other.
#include "support/example.hpp"

int main() {
  const mlt::Covariates geyser = support::example_data("geyser");

  // The waiting times were measured exactly. At night, a duration was only noted as short, medium or long.
  const mlt::Response waiting = mlt::exact(geyser["waiting"]);
  const mlt::Response duration = mlt::interval_censored(geyser["duration_lower"], geyser["duration_upper"]);

  const mlt::Fit waiting_fit = mlt::model<mlt::Normal>(mlt::Bernstein(8, {40, 100})).fit(waiting);
  const mlt::Fit duration_fit = mlt::model<mlt::Normal>(mlt::Bernstein(8, {1, 5})).fit(duration);
  std::cout << "Waiting time\n" << waiting_fit.summary() << "\nDuration\n" << duration_fit.summary() << '\n';

  const mlt::Vector waits = mlt::Vector::LinSpaced(141, 40, 110);
  const mlt::Vector lengths = mlt::Vector::LinSpaced(141, 0.5, 5.75);
  support::Figure("old_faithful", 1100, 440)
      .table("waiting", {waits, waiting_fit.distribution().density(waits)})
      .table("duration", {lengths, duration_fit.distribution().density(lengths)})
      .table("rows", {geyser["waiting"], geyser["duration_lower"], geyser["duration_upper"]})
      .draw(R"(set multiplot layout 1,2; set key top left; set ylabel 'Density (per minute)'
        set title 'Waiting time'; set xlabel 'Minutes between eruptions'; set xrange [40:110]; set yrange [0:0.045]; set boxwidth 3.8
        plot $rows using (floor($1 / 4) * 4 + 1.5):(1. / 299 / 4) smooth frequency with boxes lt 6 title 'Histogram', \
             $waiting with lines lt 1 lw 2.5 title 'Order 8'
        set title 'Duration, censored at night'; set xlabel 'Minutes of eruption'; set xrange [0.5:5.75]; set yrange [0:0.8]
        plot $rows using ($2 == $3 ? $2 : NaN):(0.025) with impulses lt 6 title 'Exact durations', \
             $duration with lines lt 1 lw 2.5 title 'Order 8')");

  // A tensor product lets the whole distribution of the duration change smoothly with the waiting time.
  const auto tensor = mlt::model<mlt::Normal>(
      mlt::Kronecker(mlt::Bernstein<7>({1, 5}), mlt::of("waiting", mlt::Bernstein<3>({40, 110}))));
  const mlt::Fit fit = tensor.fit(duration, geyser);
  std::cout << "The median duration is " << fit.given({{"waiting", 55}}).median() << " minutes after a wait of 55, and "
            << fit.given({{"waiting", 85}}).median() << " after 85.\n";

  const auto densities =
      fit.predict({{"waiting", waits}}, [&](const mlt::Distribution& d) { return d.density(lengths); });
  support::Figure("old_faithful_conditional", 820, 540)
      .surface("density", waits, lengths, support::stacked(densities))
      .table("rows", {geyser["waiting"], geyser["duration_lower"], geyser["duration_upper"]})
      .draw(
          R"(set title 'Density of the duration, given the waiting time'; set key bottom left; unset grid; set style fill solid 1
        set xlabel 'Waiting time (minutes)'; set ylabel 'Duration (minutes)'; set cblabel 'Density (per minute)'
        set xrange [40:110]; set yrange [0.5:5.75]; set palette defined (0 'white', 0.4 '#9ecae1', 1 '#2171b5')
        from(y) = y > 0.5 ? y : 0.5; to(y) = y < 5.75 ? y : 5.75; at(c, none) = valid(c) ? column(c) : none
        plot $density with image notitle, \
             $rows using 1:(at(2, 0) == at(3, 9) ? NaN : from(at(2, 0))):(0):(to(at(3, 9)) - from(at(2, 0))) \
                   with vectors nohead lc '#b0d55e00' title 'Censored', \
             $rows using 1:(at(2, 0) == at(3, 9) ? $2 : NaN) with points pt 7 ps 0.5 lc 'black' title 'Exact')");
}
