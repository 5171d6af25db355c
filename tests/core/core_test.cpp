#include <support/checks.hpp>
#include <support/samples.hpp>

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

TEST_CASE("a skyline matrix multiplies and solves like the dense one", "[core]") {
  Draws draws(1);
  const detail::List<Index> envelope{0, 0, 1, 3, 1, 4, 0, 0};
  detail::Skyline matrix;
  matrix.reshape(envelope);
  Matrix dense = Matrix::Zero(8, 8);
  for (Index i = 0; i < 8; ++i)
    for (Index j = envelope[i]; j <= i; ++j)
      dense(i, j) = dense(j, i) = matrix.row(i)[j] = draws.normal() + (i == j ? 9 : 0);
  Vector x = draws.normals(8);
  CHECK(distance(matrix.times(x), dense * x) < 1e-14);
  const Vector expected = dense.llt().solve(x);
  REQUIRE(matrix.factorise(Vector::Zero(8).eval().data()) == 8);
  matrix.solve_lower(x.data(), 8);
  matrix.solve_upper(x.data(), 8);
  CHECK(distance(x, expected) < 1e-14);
}

TEST_CASE("a list keeps its items through growth, copies and erasure", "[core]") {
  detail::List<std::string> list;
  std::vector<std::string> expected;
  for (int i = 0; i < 100; ++i) {
    expected.push_back(std::string(30, 'x') + std::to_string(i));
    list.push_back(expected.back());
  }
  list.push_back(list.front());
  expected.push_back(expected.front());
  list.insert(3, "inserted");
  expected.insert(expected.begin() + 3, "inserted");
  const auto ends_in_7 = [](const std::string& item) { return item.back() == '7'; };
  const detail::List<std::string> before = list;
  list.erase_if(ends_in_7);
  std::erase_if(expected, ends_in_7);
  CHECK(std::vector<std::string>(list) == expected);
  CHECK(before.size() == 102);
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
