// Simulated histories of patients who fall ill, recover and die.
#pragma once

#include "samples.hpp"

namespace support {

// Each transition has a Weibull hazard, which the covariate x multiplies by exp(x / 2).
struct Relapses {
  struct Transition {
    const char* from;
    const char* to;
    double shape;
    double scale;
  };

  static constexpr std::array transitions{Transition{"well", "ill", 0.7, 2}, Transition{"well", "dead", 1.5, 8},
                                          Transition{"ill", "well", 0.6, 0.7}, Transition{"ill", "dead", 1.2, 2}};

  mlt::Covariates table;
  mlt::EventHistories y;

  // With a positive `unit`, all times are rounded up to its multiples.
  Relapses(mlt::Index subjects, mlt::StateClock clock, std::uint64_t seed = 1, double unit = 0)
      : table(draw(subjects, clock, seed, unit)),
        y(mlt::event_histories(table["id"], table["start"], table["stop"], table["from"], table["to"])) {}

private:
  static mlt::Covariates draw(mlt::Index subjects, mlt::StateClock clock, std::uint64_t seed, double unit) {
    Draws draws(seed);
    const auto rounded = [&](double time) { return unit > 0 ? unit * std::ceil(time / unit) : time; };
    Numbers ids, starts, stops, xs;
    std::vector<std::string> froms, tos;
    for (mlt::Index id = 0; id < subjects; ++id) {
      const double x = draws.normal();
      const double end = rounded(2 + 6 * draws.uniform());
      std::string state = "well";
      for (double now = 0; state != "dead" && now < end;) {
        const double origin = clock == mlt::StateClock::reset ? now : 0;
        std::pair<double, std::string> next{end, "censored"};
        for (const auto& [from, to, shape, scale] : transitions) {
          const double reached = std::pow((now - origin) / scale, shape) - std::log(draws.uniform()) / std::exp(x / 2);
          const double time = origin + scale * std::pow(reached, 1 / shape) + 1e-9;
          if (from == state && time < next.first) next = {time, to};
        }
        ids.push_back(static_cast<double>(id)), xs.push_back(x), starts.push_back(now), froms.push_back(state);
        stops.push_back(now = rounded(next.first)), tos.push_back(state = next.second);
      }
    }
    return {
        {"id", std::move(ids)}, {"start", std::move(starts)}, {"stop", std::move(stops)}, {"from", froms}, {"to", tos},
        {"x", std::move(xs)}};
  }
};

} // namespace support
