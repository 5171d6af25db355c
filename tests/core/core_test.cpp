#include <support/checks.hpp>
#include <support/samples.hpp>

#include <mlt/core/arrowhead.hpp>
#include <mlt/core/parallel.hpp>

#include <Eigen/Cholesky>

using namespace mlt;
using namespace support;

TEST_CASE("the SIMD functions agree with the standard library's", "[core]") {
  const auto lane = [](detail::Pack pack) { return largest(pack); };
  for (double size = 1e-300; size < 700; size *= size < 1e-3 ? 1e7 : 1.07) {
    for (const double x : {size, -size}) {
      CAPTURE(x);
      CHECK_THAT(lane(exp(detail::Pack(x))), relatively_near(std::exp(x), 1e-15));
      CHECK_THAT(lane(expm1(detail::Pack(x))), relatively_near(std::expm1(x), 2e-15));
      if (x > -1) CHECK_THAT(lane(log1p(detail::Pack(x))), relatively_near(std::log1p(x), 1e-15));
    }
  }
  CHECK(lane(exp(detail::Pack(-infinity))) == 0);
  CHECK(lane(exp(detail::Pack(720))) == infinity);
}

TEST_CASE("each number in a register gets its own exponential and logarithm, to two units of rounding", "[core]") {
  using detail::Pack;
  // Where long double is no wider than double, the reference has up to one unit of rounding itself.
  const double limit = std::numeric_limits<long double>::digits > std::numeric_limits<double>::digits ? 2 : 3;
  Draws draws(1);
  const auto worst_error = [&](const auto& ours, const auto& exact, const auto& draw) {
    long double worst = 0;
    for (int i = 0; i < 20000; ++i) {
      std::array<double, Pack::size> x{};
      std::array<double, Pack::size> y{};
      std::ranges::generate(x, draw);
      ours(Pack::load(x.data())).store(y.data());
      for (std::size_t k = 0; k < x.size(); ++k) {
        const long double error = std::abs(y[k] / exact(static_cast<long double>(x[k])) - 1);
        if (!(error <= worst)) worst = std::isnan(error) ? HUGE_VALL : error;
      }
    }
    return static_cast<double>(worst) / detail::epsilon;
  };
  for (const double reach : {1e-3, 2.0, 700.0}) {
    CAPTURE(reach);
    const auto around_zero = [&] { return reach * (2 * draws.uniform() - 1); };
    const auto positive = [&] { return std::exp(around_zero()); };
    const auto log1p_exactly = [](long double x) { return std::log1p(x); };
    CHECK(worst_error([](Pack x) { return exp(x); }, [](long double x) { return std::exp(x); }, around_zero) < limit);
    CHECK(worst_error([](Pack x) { return expm1(x); }, [](long double x) { return std::expm1(x); }, around_zero) <
          limit);
    CHECK(worst_error([](Pack x) { return log(x); }, [](long double x) { return std::log(x); }, positive) < limit);
    CHECK(worst_error([](Pack x) { return log1p(x); }, log1p_exactly,
                      [&] { return std::expm1(std::max(-30.0, around_zero())); }) < limit);
    CHECK(worst_error([](Pack x) { return log1p_of_fraction(x); }, log1p_exactly,
                      [&] { return std::exp(-reach * draws.uniform()); }) < limit);
  }
}

TEST_CASE("the SIMD functions are right at the ends of their domains", "[core]") {
  using detail::Pack;
  const auto first = [](Pack pack) {
    double number = 0;
    detail::store_up_to(&number, 1, pack);
    return number;
  };
  CHECK(first(exp(Pack(0))) == 1);
  CHECK(first(exp(Pack(infinity))) == infinity);
  CHECK(first(expm1(Pack(-infinity))) == -1);
  CHECK(first(expm1(Pack(infinity))) == infinity);
  CHECK(first(log(Pack(0))) == -infinity);
  CHECK(first(log(Pack(1))) == 0);
  CHECK(first(log(Pack(infinity))) == infinity);
  CHECK(first(log1p(Pack(-1))) == -infinity);
  CHECK_THAT(first(log(Pack(1.7e308))), relatively_near(std::log(1.7e308), 1e-15));
  const Pack unknown = std::nan("");
  for (const Pack result :
       {exp(unknown), expm1(unknown), log(unknown), log1p(unknown), log1p_of_fraction(unknown), log(Pack(-1))})
    CHECK(std::isnan(first(result)));
}

TEST_CASE("a matrix with a band and a border multiplies and solves like the dense one", "[core]") {
  Draws draws(1);
  const std::vector<Index> first{0, 0, 1, 3, 1, 5, 5, 7, 7, 7, 10};
  std::vector<Index> order(17);
  for (Index slot = 0; slot < 17; ++slot) order[static_cast<std::size_t>(slot)] = 5 * slot % 17;
  const auto pattern = std::make_shared<detail::Pattern>(17, first, order);
  detail::Arrowhead matrix(pattern);
  Matrix dense = Matrix::Zero(17, 17);
  for (Index i = 0; i < 17; ++i)
    for (Index j = 0; j <= i; ++j)
      if (pattern->holds(i, j))
        dense(5 * i % 17, 5 * j % 17) = dense(5 * j % 17, 5 * i % 17) = matrix.at(i, j) =
            draws.normal() + (i == j ? 9 : 0);
  const Vector right = draws.normals(17);
  CHECK(distance(matrix.times(right), dense * right) < 1e-14);
  CHECK((pattern->islands()[2].end == 5 && pattern->islands()[9].begin == 7));
  REQUIRE(matrix.factorise(Vector::Zero(17).eval().data()) == 17);
  Vector x = pattern->to_slots(right);
  matrix.solve_lower(x.data());
  matrix.solve_upper(x.data(), 17);
  CHECK(distance(pattern->from_slots(x), dense.llt().solve(right)) < 1e-14);
}

TEST_CASE("parallel tasks pass on the first failure", "[core][threads]") {
  const auto task = [](Index i, Index /*worker*/) {
    if (i >= 40) detail::refuse({"task ", i, "."});
  };
  CHECK_REFUSES(detail::parallel_for(1000, 3, task), "task 40.");
  CHECK_REFUSES(detail::parallel_for(1, 0, task), "'threads' is 0");
}

TEMPLATE_TEST_CASE("uniform draws come from any engine's bits", "[core]", std::mt19937_64, std::mt19937,
                   std::minstd_rand, std::ranlux24) {
  TestType engine(5);
  Eigen::ArrayXd draws(20000);
  for (double& draw : draws) draw = detail::uniform(engine);
  CHECK(draws.minCoeff() > 0);
  CHECK(draws.maxCoeff() < 1);
  CHECK_THAT(draws.mean(), near(0.5, 0.007));
  CHECK_THAT(draws.square().mean(), near(1.0 / 3, 0.007));
}

TEST_CASE("a seed gives the draw that the standard's engine implies", "[core]") {
  std::mt19937_64 engine; // The standard fixes its 10,000th number.
  engine.discard(9999);
  CHECK(detail::uniform(engine) == (static_cast<double>(9981545732273789042ULL >> 12U) + 0.5) * 0x1p-52);
}

TEST_CASE("a large dense matrix has Eigen's Cholesky factor", "[core]") {
  constexpr Index size = 71;
  const Matrix root = Draws(3).normals(2 * size, size);
  const Matrix dense = root.transpose() * root;
  detail::Arrowhead matrix(size);
  for (Index i = 0; i < size; ++i)
    for (Index j = 0; j <= i; ++j) matrix.at(i, j) = dense(i, j);
  REQUIRE(matrix.factorise(Vector::Zero(size).eval().data()) == size);
  Vector x = Vector::Ones(size);
  matrix.solve_lower(x.data());
  CHECK(distance(x, dense.llt().matrixL().solve(Vector::Ones(size))) < 1e-13);
}
