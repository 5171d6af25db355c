// Survival times in many centres.
#pragma once

#include <support/checks.hpp>
#include <support/samples.hpp>

namespace support {

// The covariates are the numbers a and b, the centre, and a ward that is crossed with it.
struct Centres {
  Numbers time, event, a, b, centre, ward;

  Centres(int rows, int centres, int wards = 10, std::uint64_t seed = 1) {
    Draws draws(seed);
    for (int i = 0; i < rows; ++i) {
      const double x = draws.normal();
      const double own = std::floor(draws.uniform() * wards);
      const double failure = std::pow(
          -std::log(draws.uniform()) / std::exp(0.5 * x + 0.4 * std::sin(i % centres) + 0.2 * std::cos(own)), 0.8);
      const double end = 4 * draws.uniform();
      add(std::min(failure, end), failure <= end, i % centres, x);
      b.back() = draws.uniform();
      ward.back() = own;
    }
  }

  void add(double at, bool observed, double place, double x = 0.3) {
    time.push_back(at), event.push_back(observed ? 1 : 0), centre.push_back(place), a.push_back(x);
    b.push_back(0.5), ward.push_back(0);
  }

  mlt::Response y() const { return mlt::right_censored(time, event); }
  mlt::Covariates x() const { return {{"a", a}, {"b", b}, {"centre", centre}, {"ward", ward}}; }
};

// Adds a column of numbers for each level of a factor from `first` on, and returns those columns.
inline mlt::CovariateBasis spelt_out(mlt::Covariates& x, const std::string& column, int first, int count) {
  mlt::CovariateBasis columns;
  for (int level = first; level < count; ++level) {
    x.add(column + std::to_string(level), (as_vector(x[column]).array() == level).cast<double>());
    columns += mlt::numeric(column + std::to_string(level));
  }
  return columns;
}

} // namespace support
