// The parts of the sampler that know no model.
#include <support/classical.hpp>
#include <support/samples.hpp>

#include <mlt/optimize/feasibility.hpp>
#include <mlt/sampling/chains.hpp>
#include <mlt/sampling/mode.hpp>
#include <mlt/sampling/unconstrained.hpp>

#include <Eigen/LU>

using namespace mlt;
using namespace support;

namespace {

// Neal's funnel in its first coordinate, and a normal pair of correlation 0.99 with unlike scales in its last two.
class Funnel final : public detail::LogDensity {
public:
  double operator()(const Vector& x, Vector& gradient) override {
    const double precision = std::exp(-2 * x[0]);
    const double residual = (x[3] / 1000 - 0.99 * x[2]) / (1 - 0.99 * 0.99);
    gradient << -x[0] - 1 + x[1] * x[1] * precision, -x[1] * precision, -x[2] + 0.99 * residual, -residual / 1000;
    return -x[0] - (x[0] * x[0] + x[1] * x[1] * precision + x[2] * x[2] + residual * residual * (1 - 0.99 * 0.99)) / 2;
  }
};

// The same series as in answers.R: a slow wave, a fast one, and chains that disagree.
double wave(Index i, Index length) {
  const auto t = static_cast<double>(i + 1);
  const Index chain = i / length;
  return std::sin(t * t) + 0.5 * std::sin(t / 9) + 0.05 * static_cast<double>(chain);
}

} // namespace

TEST_CASE("the unconstrained map stays inside its constraints, and has its Jacobian and its inverse", "[bayes]") {
  using namespace detail;
  const std::vector<std::vector<SparseRow>> corners{
      {{{1, -1.0}}, {{1, 2.0}}}, {{{2, -1.0}}, {{2, 1.0}}}, {{}, {{3, 1.0}}}};
  const Constraints constraints = GENERATE_COPY(
      Constraints{ordered_coefficients(4), {}},
      Constraints{{{{{0, 1.0}}, -1}, {{{0, -1.0}}, -2}, {{{1, 1.0}}}, {{{2, 1.0}}}, {{{1, -1.0}, {2, -1.0}}, -1}}, {}},
      Constraints{{{{{0, -1.0}, {1, 1.0}}}, {{{0, -1.0}, {2, 1.0}}}, {{{1, -1.0}, {3, 1.0}}}, {{{2, -1.0}, {3, 1.0}}}},
                  {}},
      Constraints{{{{{0, -0.9}, {1, 1.0}, {3, -0.1}}},
                   {{{0, 0.1}, {1, -1.0}, {2, 1.0}, {3, -0.1}}},
                   {{{0, 0.1}, {2, -1.0}, {3, 0.9}}}},
                  {}},
      Constraints{{{{{2, 1.0}}, 0.5}}, {SumOfChoices{{{0, 1.0}}, corners, 0}}});
  UnconstrainedMap map(bounds_in_turn(constraints, Vector{{1, 4, 3, 2}}), {0, 1, 2, 3});
  REQUIRE(map.size() == 4);
  Draws draws(3);
  Vector x(4), moved(4), back(4), by_u(4);
  double constant = 0; // The logarithm leaves the units of the coordinates out.
  map.apply(Vector(draws.normals(4)).data(), x);
  map.invert(x, 0, 0.3, back.data());
  for (int trial = 0; trial < 20; ++trial) {
    const Vector u = 2 * draws.normals(4);
    const Vector by_x = draws.normals(4);
    const double log_jacobian = map.apply(u.data(), x);
    map.pull_back(by_x, by_u.data());
    CHECK(is_feasible(constraints, x));
    Matrix jacobian(4, 4);
    for (Index j = 0; j < 4; ++j) {
      const double change = map.apply(Vector(u + 1e-7 * Vector::Unit(4, j)).data(), moved) - log_jacobian;
      jacobian.col(j) = (moved - x) / 1e-7;
      CHECK_THAT(by_u[j], near(by_x.dot(jacobian.col(j)) + change / 1e-7, 1e-5));
    }

    const double gap = std::log(std::abs(Eigen::Matrix4d(jacobian).determinant())) - log_jacobian;
    CHECK_THAT(gap, near(trial == 0 ? constant = gap : constant, 1e-4));
    map.invert(x, 0, 0, back.data());
    CHECK(distance(back, u) < 1e-8);
  }
}

TEST_CASE("the chains find the moments of a funnel beside a narrow ridge", "[bayes]") {
  using namespace detail;
  Funnel density;
  const Index dense = GENERATE(4, 3);
  const auto proceed = [] { return true; };
  Chains chains({&density}, metric_at_mode(density, Metric(filled(4, 1), dense), proceed), {4, 5, 10, 0.8}, proceed);
  chains.warm_up(300);
  Matrix draws(8000, 4);
  CHECK(chains.sample(2000, 1, [&](Index, Index s, const Vector& x, double) { draws.row(s) = x; }).divergences == 0);
  const auto check_mean = [](const Vector& values, double expected) {
    const PosteriorEstimate found = summarise_draws(values, 4);
    CHECK(*found.bulk_size > 300);
    CHECK(std::abs(found.mean - expected) < 4 * found.standard_deviation / std::sqrt(*found.bulk_size));
  };
  check_mean(draws.col(0), 0);
  check_mean(draws.col(0).array().square(), 1);
  check_mean((draws.col(1).array() / draws.col(0).array().exp()).square(), 1);
  check_mean(draws.col(2).array() * draws.col(3).array(), 990);
}

TEST_CASE("R-hat and the effective sizes are those of R's posterior", "[bayes]") {
  for (const nlohmann::json& expected : classical("mixing")) {
    const Index length = expected["length"];
    Vector draws(4 * length);
    for (Index i = 0; i < draws.size(); ++i)
      draws[i] = expected["rounded"] ? std::round(3 * wave(i, length)) : wave(i, length);
    const PosteriorEstimate found = summarise_draws(draws, 4);
    CHECK_THAT(*found.r_hat, near(expected["r_hat"], 1e-10));
    CHECK_THAT(*found.bulk_size, near(expected["bulk"], 1e-9));
    CHECK_THAT(*found.tail_size, near(expected["tail"], 1e-9));
    CHECK_THAT(found.interval.lower, near(expected["lower"], 1e-10));
  }
  CHECK_FALSE(summarise_draws(Vector::Ones(8), 2).r_hat);
  CHECK(summarise_draws({1, 2, 3, infinity}, 1).mean == infinity);
  CHECK_REFUSES(summarise_draws({1, 2, 3, 4, 5}, 2), "chains");
}

TEST_CASE("leave-one-out is that of R's loo", "[bayes]") {
  Matrix values(2000, 6);
  for (Index i = 0; i < values.size(); ++i) {
    const Index row = i / 2000;
    values(i) = -std::pow(Normal::quantile(std::fmod(static_cast<double>(i + 1) * std::numbers::sqrt2, 1)) + 1, 2) *
                static_cast<double>(row + 1) / 12;
  }
  const LeaveOneOut found = leave_one_out(values);
  const nlohmann::json& expected = classical("loo");
  CHECK_THAT(found.elpd, near(expected["elpd"], 1e-9));
  CHECK_THAT(found.standard_error, near(expected["error"], 1e-9));
  CHECK_THAT(found.effective_parameters, near(expected["parameters"], 1e-9));
  CHECK(distance(found.pareto_shapes, as_vector(expected["shapes"].get<Numbers>())) < 1e-8);
  CHECK(std::ssize(found.unreliable) == (found.pareto_shapes.array() > found.shape_limit).count());
  CHECK(to_string(found).find("unreliable") != std::string::npos);
}

TEST_CASE("very short chains that hardly move are worth few draws", "[bayes]") {
  Draws draws(1);
  for (Index length = 4; length <= 12; ++length) {
    const Matrix chains = (0.01 * draws.normals(length, 100)).rowwise() + draws.normals(100).col(0).transpose();
    const PosteriorEstimate estimate = summarise_draws(chains.reshaped().eval(), 100);
    CHECK(std::max(*estimate.bulk_size, *estimate.tail_size) <= 50 * static_cast<double>(length));
  }
}
