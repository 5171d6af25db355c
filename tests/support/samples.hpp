// Real and simulated data for the tests.
#pragma once

#include <mlt/mlt.hpp>

#include <support/data.hpp>

namespace support {

using Numbers = std::vector<double>;

inline mlt::Covariates test_data(const std::string& name) {
  return mlt::read_csv(MLT_SOURCE_DIR "/tests/data/" + name + ".csv");
}

inline mlt::Vector as_vector(const mlt::Column& column) {
  return Eigen::Map<const mlt::Vector>(column.data(), column.size());
}

struct Gbsg2 {
  mlt::Covariates x = example_data("gbsg2");
  mlt::Response y = mlt::right_censored(x["time"], x["event"]);
  mlt::Row treated{{"horTh", "yes"}, {"pnodes", 3}, {"age", 50}};
  mlt::Row control{{"horTh", "no"}, {"pnodes", 3}, {"age", 50}};

  static mlt::CovariateBasis all_effects() {
    return mlt::factor("horTh") + mlt::numeric("age") + mlt::factor("menostat") + mlt::numeric("tsize") +
           mlt::factor("tgrade") + mlt::numeric("pnodes") + mlt::numeric("progrec") + mlt::numeric("estrec");
  }
};

class Draws {
public:
  explicit Draws(std::uint64_t seed) : engine(seed) {}

  double uniform() { return mlt::detail::uniform(engine); }
  double normal() { return mlt::Normal::quantile(uniform()); }

  mlt::Matrix normals(mlt::Index rows, mlt::Index columns = 1) {
    mlt::Matrix result(rows, columns);
    for (mlt::Index i = 0; i < result.size(); ++i) result(i) = normal();
    return result;
  }

  std::mt19937_64 engine;
};

// Positive responses of every kind, some truncated on either side, with weights. The covariates are the numbers a and
// b, the factor g, and a small offset o.
struct Mixed {
  mlt::Covariates x;
  mlt::Response y = mlt::exact({});

  explicit Mixed(mlt::Index rows, std::uint64_t seed = 1) {
    Draws draws(seed);
    Numbers a, b, o, lower, upper, below, above, weights;
    std::vector<std::string> g;
    for (mlt::Index i = 0; i < rows; ++i) {
      a.push_back(draws.normal());
      b.push_back(draws.uniform());
      o.push_back(0.1 * draws.uniform());
      g.emplace_back(1, static_cast<char>('p' + i % 3));
      const double time = std::exp(0.3 * a.back() + 0.5 * draws.normal());
      const mlt::Index kind = i % 5;
      lower.push_back(kind == 1 ? -mlt::infinity : kind == 0 ? time : kind == 4 ? time * (1 - 1e-9) : 0.8 * time);
      upper.push_back(kind == 2 ? mlt::infinity : kind == 0 || kind == 4 ? time : 1.3 * time);
      below.push_back(i % 7 < 2 ? 0.4 * time : -mlt::infinity);
      above.push_back(i % 14 == 1 || i % 14 == 2 ? 3 * time : mlt::infinity);
      weights.push_back(static_cast<double>(i % 11 == 0 ? 0 : 1 + i % 2));
    }
    x = {{"a", std::move(a)}, {"b", std::move(b)}, {"g", g}, {"o", std::move(o)}};
    y = mlt::interval_censored(std::move(lower), std::move(upper))
            .truncated_below(std::move(below))
            .truncated_above(std::move(above))
            .weighted(std::move(weights));
  }
};

} // namespace support
