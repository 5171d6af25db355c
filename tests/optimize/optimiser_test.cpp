#include <support/checks.hpp>
#include <support/samples.hpp>

#include <mlt/optimize/feasibility.hpp>
#include <mlt/optimize/newton.hpp>

#include <Eigen/LU>

using namespace mlt;
using namespace support;

namespace {

using detail::Constraints;
using detail::Derivatives;
using detail::Evaluation;
using detail::NewtonResult;

detail::Arrowhead matrix_of(const Matrix& dense) {
  detail::Arrowhead result(dense.rows());
  for (Index i = 0; i < dense.rows(); ++i)
    for (Index j = 0; j <= i; ++j) result.at(i, j) = dense(i, j);
  return result;
}

Constraints constraints_of(const Matrix& rows, const Vector& bounds) {
  Constraints result;
  for (Index i = 0; i < rows.rows(); ++i)
    result.listed.push_back({detail::sparse(Vector(rows.row(i)).data(), rows.cols()), bounds[i]});
  return result;
}

// The least ½ xᵀHx + gᵀx subject to A x ≥ b, by trying every set of active constraints.
double minimum_by_enumeration(const Matrix& h, const Vector& g, const Matrix& a, const Vector& b) {
  double least = infinity;
  for (unsigned set = 0; set < 1U << a.rows(); ++set) {
    const Index size = h.rows() + std::popcount(set);
    Matrix system = Matrix::Zero(size, size);
    Vector right(size);
    system.topLeftCorner(h.rows(), h.rows()) = h;
    right.head(h.rows()) = -g;
    for (Index i = 0, k = h.rows(); i < a.rows(); ++i) {
      if (((set >> i) & 1U) == 0) continue;
      system.col(k).head(h.rows()) = system.row(k).head(h.rows()) = a.row(i);
      right[k++] = b[i];
    }
    const Vector x = system.fullPivLu().solve(right).head(h.rows());
    if ((a * x - b).minCoeff() > -1e-10) least = std::min(least, x.dot(h * x) / 2 + g.dot(x));
  }
  return least;
}

NewtonResult minimise(detail::Objective objective, const Vector& start, const Constraints& constraints = {},
                      const Vector& l1 = {}, const detail::NewtonOptions& options = {}) {
  Evaluation at;
  objective(start, Derivatives::hessian, at);
  return detail::Newton(objective, at.hessian.shared_pattern(), constraints, l1, options).minimise(start, at);
}

auto quadratic(const Matrix& h, const Vector& g) {
  return [h, g](const Vector& x, Derivatives /*wanted*/, Evaluation& out) {
    out = {x.dot(h * x) / 2 + g.dot(x), 1e-14, h * x + g, matrix_of(h)};
  };
}

void rosenbrock(const Vector& x, Derivatives /*wanted*/, Evaluation& out) {
  const double valley = x[1] - x[0] * x[0];
  out = {100 * valley * valley + (1 - x[0]) * (1 - x[0]), 1e-15,
         Vector{{-400 * x[0] * valley - 2 * (1 - x[0]), 200 * valley}},
         matrix_of(Matrix{{1200 * x[0] * x[0] - 400 * x[1] + 2, -400 * x[0]}, {-400 * x[0], 200}})};
}

} // namespace

TEST_CASE("a quadratic programme is solved with degenerate and redundant constraints, and a singular Hessian",
          "[optimize]") {
  Draws draws(1);
  for (int trial = 0; trial < 300; ++trial) {
    const Matrix root = draws.normals(trial % 3 == 0 ? 2 : 4, 4);
    const Matrix h = root.transpose() * root;
    const Vector g = root.transpose() * draws.normals(root.rows()); // In the range of H, so a minimum exists.
    Matrix a = draws.normals(7, 4).array().round();
    a.row(0) = Vector{{0, -1, 1, 0}};
    a.row(1) = Vector{{0, 0, -1, 1}};
    a.row(2) = Vector{{0, 2, 0, 0}};
    a.row(6) = trial % 2 == 0 ? Vector(a.row(0) + a.row(1)) : Vector(3 * a.row(4));
    const Vector b = trial % 5 < 3 ? Vector(Vector::Zero(7))
                                   : Vector(-draws.normals(7).array().round().abs()); // Mostly all meet at the start.
    CAPTURE(trial);
    const NewtonResult result = minimise(quadratic(h, g), Vector::Zero(4), constraints_of(a, b));
    CHECK(result.stop == NewtonResult::Stop::converged);
    CHECK((a * result.x - b).minCoeff() > -1e-11);
    CHECK_THAT(result.at.value, near(minimum_by_enumeration(h, g, a, b), 1e-8));
    CHECK(result.residual < 1e-6);
  }
}

TEST_CASE("islands that are solved by themselves give the minimum of the dense programme", "[optimize]") {
  constexpr Index width = 4;
  constexpr Index banded = 12 * width;
  constexpr Index size = banded + 2;
  std::vector<Index> first;
  for (Index i = 0; i < banded; ++i) first.push_back(i - i % width);
  const auto pattern = std::make_shared<const detail::Pattern>(size, first);
  Draws draws(5);
  for (int trial = 0; trial < 40; ++trial) {
    Matrix h = 1e-3 * Matrix::Identity(size, size);
    Constraints constraints;
    for (Index begin = 0; begin < banded; begin += width) {
      Matrix root = Matrix::Zero(width, size);
      root.middleCols(begin, width) = draws.normals(width, width);
      root.rightCols(2) = draws.normals(width, 2);
      h += root.transpose() * root;
      for (Index j = begin + 1; j < begin + width; ++j) constraints.listed.push_back({{{j - 1, -1.0}, {j, 1.0}}});
      if (trial % 2 == 1)
        constraints.listed.push_back({{{begin, 1.0}, {begin + 2, 0.5}, {banded, draws.normal()}}, -1});
    }
    if (trial % 4 == 3) constraints.listed.push_back({{{1, 1.0}, {width + 1, -1.0}}});
    detail::Arrowhead sparse(pattern);
    for (Index i = 0; i < size; ++i)
      for (Index j = 0; j <= i; ++j)
        if (pattern->holds(i, j)) sparse.at(i, j) = h(i, j);
    const detail::Arrowhead dense = matrix_of(h);
    const Vector g = draws.normals(size);
    const auto found = detail::QuadraticProgram(pattern, constraints).solve(sparse, g, Vector::Zero(size));
    const auto expected =
        detail::QuadraticProgram(dense.shared_pattern(), constraints).solve(dense, g, Vector::Zero(size));
    CAPTURE(trial);
    CHECK(found.optimal);
    CHECK(detail::is_feasible(constraints, found.point));
    CHECK(distance(found.point, expected.point) < 1e-8);
  }
}

TEST_CASE("isotonic regression is the min-max of the means", "[optimize]") {
  Draws draws(2);
  const Vector y = draws.normals(60) + Vector::LinSpaced(60, 0, 2);
  const NewtonResult result =
      minimise(quadratic(Matrix::Identity(60, 60), -y), Vector::LinSpaced(60, -1, 1), {ordered_coefficients(60), {}});
  Index ties = 0;
  for (Index i = 0; i < 60; ++i) {
    double expected = -infinity;
    for (Index from = 0; from <= i; ++from) {
      double least = infinity;
      for (Index to = i; to < 60; ++to) least = std::min(least, y.segment(from, to - from + 1).mean());
      expected = std::max(expected, least);
    }
    CHECK_THAT(result.x[i], near(expected, 1e-12));
    ties += i > 0 && result.x[i] == result.x[i - 1] ? 1 : 0;
  }
  CHECK(std::ssize(result.active) == ties);
}

TEST_CASE("a family of 2^30 constraints is never listed", "[optimize]") {
  // The projection onto x₀ ≥ Σ |xⱼ| shrinks every xⱼ by the amount that x₀ rises.
  Draws draws(3);
  for (const double first : {4.0, -1.0, -50.0}) {
    Vector y = draws.normals(31);
    y[0] = first;
    const auto worst = [](const Vector& x) {
      LinearConstraint corner{{{0, 1.0}}};
      for (Index j = 1; j < x.size(); ++j) corner.row.push_back({j, x[j] > 0 ? -1.0 : 1.0});
      return corner;
    };
    const Vector x = minimise(quadratic(Matrix::Identity(31, 31), -y), Vector::Unit(31, 0), {{}, {worst}}).x;
    const double shrinkage = x[0] - y[0];
    CHECK_THAT(x[0], near(x.tail(30).lpNorm<1>(), 1e-10));
    CHECK(distance(x.tail(30), y.tail(30).array().sign() * (y.tail(30).array().abs() - shrinkage).max(0)) < 1e-10);
  }
}

TEST_CASE("an l1 term gives soft thresholding, with exact zeros", "[optimize]") {
  const Vector y{{3, -0.5, 0.9, -2, 0.2}};
  const Vector x =
      minimise(quadratic(Matrix::Identity(5, 5), -y), Vector{{-1, 1, -1, 1, 1}}, {}, Vector{{1, 1, 1, 1, 0}}).x;
  CHECK(distance(x, Vector{{2, 0, 0, -1, 0.2}}) < 1e-13);
  CHECK((x[1] == 0 && x[2] == 0));
}

TEST_CASE("an indefinite Hessian is damped, and a saddle is left", "[optimize]") {
  CHECK(distance(minimise(&rosenbrock, Vector{{-1.2, 3}}).x, Vector{{1, 1}}) < 1e-9);
  const NewtonResult bounded =
      minimise(&rosenbrock, Vector{{-1.2, 3}}, constraints_of(Matrix{{-1, 0}}, Vector{{-0.5}}));
  CHECK(distance(bounded.x, Vector{{0.5, 0.25}}) < 1e-9);
  CHECK(bounded.active.size() == 1);

  const Constraints box = constraints_of(Matrix{{0, 1}, {0, -1}}, Vector{{-2, -2}});
  const NewtonResult saddle = minimise(quadratic(Matrix{{1, 0}, {0, -1}}, Vector::Zero(2)), Vector::Zero(2), box);
  CHECK(saddle.stop == NewtonResult::Stop::converged);
  CHECK_THAT(saddle.at.value, near(-2));
}

TEST_CASE("the optimiser says when it stops early, or drifts", "[optimize]") {
  CHECK(minimise(&rosenbrock, Vector{{-1.2, 3}}, {}, {}, {.max_iterations = 2}).stop ==
        NewtonResult::Stop::iteration_limit);
  const auto decay = [](const Vector& x, Derivatives /*wanted*/, Evaluation& out) {
    const double value = std::exp(-x[0]);
    out = {value, 0, Vector{{-value}}, matrix_of(Matrix{{value}})};
  };
  const Vector drift = minimise(decay, Vector::Zero(1)).drift;
  REQUIRE(drift.size() == 1);
  CHECK(drift[0] > 1);
}

TEST_CASE("the nearest feasible point is found, or there is none", "[optimize]") {
  Constraints constraints = constraints_of(Matrix{{1, 0, 0}}, Vector{{2}});
  constraints.listed.push_back({{{0, 1.0}, {1, 1.0}, {2, 1.0}}, 1, true});
  CHECK(distance(detail::nearest_feasible(constraints, detail::identity_matrix(3), Vector::Zero(3)).value_or(Vector()),
                 Vector{{2, -0.5, -0.5}}) < 1e-9);
  constraints.listed.push_back({{{1, 1.0}, {2, 1.0}}, 0});
  CHECK(!detail::nearest_feasible(constraints, detail::identity_matrix(3), Vector::Zero(3)));
}

TEST_CASE("a constraint that follows from the others does not block a step, whatever its units", "[optimize]") {
  Draws draws(1);
  for (int trial = 0; trial < 50; ++trial) {
    // These equalities hold the first two variables at 0, but only to rounding error.
    Matrix rows = Matrix::Zero(5, 4);
    rows.topLeftCorner(3, 2) = draws.normals(3, 2);
    rows.topRightCorner(3, 2) = draws.normals(3, 1) * draws.normals(1, 2);
    rows.row(3).head(2) = 1e11 * draws.normals(1, 2);
    rows.row(4) = -rows.row(3);
    Constraints cone = constraints_of(rows, Vector::Zero(5));
    for (Index i = 0; i < 3; ++i) cone.listed[i].equality = true;
    const Vector gradient = draws.normals(4);
    const Vector free = Vector{{0, 0, rows(0, 3), -rows(0, 2)}}.normalized();
    const auto solution = detail::QuadraticProgram(std::make_shared<detail::Pattern>(4), cone)
                              .solve(detail::identity_matrix(4), gradient, Vector::Zero(4));
    CAPTURE(trial);
    CHECK(solution.optimal);
    CHECK(distance(solution.point, -free.dot(gradient) * free) < 1e-9);
  }
}
