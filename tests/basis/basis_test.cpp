#include <support/checks.hpp>
#include <support/samples.hpp>

#include <boost/math/distributions/binomial.hpp>

using namespace mlt;
using namespace support;

namespace {

Matrix values_of(const AnyBasis& basis, const Numbers& y) {
  Matrix values(std::ssize(y), basis.size());
  basis.values(y, values);
  return values;
}

} // namespace

static_assert(Basis<Bernstein<>> && Basis<Bernstein<3>> && Basis<Linear> && Basis<Log> && Basis<UnitVector> &&
              Basis<AnyBasis> && Basis<WithoutIntercept>);
static_assert(!Basis<Normal> && !ErrorDistribution<Linear> && ErrorDistribution<AnyError>);
static_assert(ResponseTerm<Kronecker<Kronecker<Log, CovariateBasis>, CovariateBasis>> &&
              !ResponseTerm<Kronecker<CovariateBasis, CovariateBasis>>);

TEST_CASE("Bernstein functions are binomial probabilities, up to order 100 and beyond", "[basis]") {
  const Numbers t{0, 1e-3, 0.2, 0.5, 0.77, 0.999, 1};
  for (const int order : {1, 2, 9, 100, 500}) {
    const Matrix values = values_of(Bernstein(order, {0, 1}), t);
    for (Index i = 0; i < values.rows(); ++i)
      for (int m = 0; m <= order; ++m)
        CHECK_THAT(values(i, m),
                   near(pdf(boost::math::binomial(order, t[static_cast<std::size_t>(i)]), m), 2e-13, 1e-100));
  }
}

TEST_CASE("a Bernstein basis is linear in g(y) at order 1, and outside its support", "[basis]") {
  CHECK(distance(values_of(Bernstein(1, {1, 100}, Axis::log), {10}), Matrix{{0.5, 0.5}}) < 1e-15);
  CHECK(distance(values_of(Bernstein(1, {0, 99}, Axis::log1p), {9}), Matrix{{0.5, 0.5}}) < 1e-15);
  CHECK(distance(values_of(Bernstein(3, {0, 2}), {-1, 6}), Matrix{{2.5, -1.5, 0, 0}, {0, 0, -6, 7}}) < 1e-15);
}

TEST_CASE("an order fixed at compile time gives the same basis", "[basis]") {
  const Numbers y{0.1, 0.9, 1.5, 2.2, 7};
  CHECK(distance(values_of(Bernstein<7>({0.5, 3}, Axis::log), y), values_of(Bernstein(7, {0.5, 3}, Axis::log), y)) <
        1e-15);
}

TEST_CASE("every basis's derivatives match differences of its values", "[basis]") {
  for (const AnyBasis& basis : std::initializer_list<AnyBasis>{
           Linear(), Log(), Bernstein(12, {1, 4}), Bernstein<4>({1, 4}, Axis::log), Bernstein(100, {1, 4}, Axis::log1p),
           WithoutIntercept(Bernstein(3, {1, 4})), WithoutIntercept(Log())}) {
    const DerivativeCheck check = check_derivatives(basis, {0.3, 1.2, 2.5, 3.9, 6});
    INFO(check.worst);
    CHECK(check.passed());
  }
}

TEST_CASE("the checker finds a wrong derivative", "[basis]") {
  struct Mistaken : Linear {
    static void derivatives(Points /*y*/, Table out) { out.setOnes(); }
  };
  struct Lopsided : Logistic {
    static double quantile(double p) { return 1.01 * Logistic::quantile(p); }
  };
  const DerivativeCheck check = check_derivatives(Mistaken(), {1.0, 2.0});
  CHECK(!check.passed());
  CHECK(check.worst.find("the derivative of function 0") != std::string::npos);
  CHECK(check_derivatives(Lopsided()).worst.find("quantile") != std::string::npos);
}

TEST_CASE("a unit vector picks its level", "[basis]") {
  CHECK(values_of(UnitVector(4), {2, 0, 1}) == Matrix{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}});
  CHECK(UnitVector(4).constraints().size() == 2);
}

TEST_CASE("a Kronecker product has every product, the first index fastest, and nests", "[basis]") {
  const Covariates x{{"u", {2.0, 3.0, 5.0, 9.0}}, {"g", {"a", "b", "b", "a"}}};
  const Column y{1.0, 10.0, 100.0, 7.0};
  const Likelihood left =
      model<Normal>(Kronecker(Kronecker(Linear(), indicators("g")), of("u", Linear()))).likelihood(exact(y), x);
  const Likelihood right =
      model<Normal>(Kronecker(Linear(), Kronecker(indicators("g"), of("u", Linear())))).likelihood(exact(y), x);
  CHECK(left.names() ==
        std::vector<std::string>{"g=a", "y:g=a", "g=b", "y:g=b", "g=a:u", "y:g=a:u", "g=b:u", "y:g=b:u"});
  CHECK(left.design_matrix(y, x).row(1) == Matrix{{0, 0, 1, 10, 0, 0, 3, 30}});
  CHECK(left.derivative_matrix(y, x).row(0) == Matrix{{0, 1, 0, 0, 0, 2, 0, 0}});
  CHECK(left.design_matrix(y, x) == right.design_matrix(y, x));
  CHECK(left.constraints(Vector::Zero(8)).size() == 4); // Two levels by two ends of u.
}

TEST_CASE("a basis refuses what it cannot be", "[basis]") {
  CHECK_REFUSES(Bernstein(0), "'order'", "is 0");
  CHECK_REFUSES(Bernstein(Index{1} << 40), "'order'", "500");
  CHECK_REFUSES(Bernstein(3, {2, 1}), "'support'", "from 2 to 1");
  CHECK_REFUSES(Bernstein(3, {0, 1}, Axis::log), "'support'", "ends at 0");
  CHECK_REFUSES(values_of(Bernstein(3), {1}), "no 'support' yet");
  CHECK_REFUSES(UnitVector(1), "1 'levels'");
  CHECK_REFUSES(smooth("u", 4, {.penalty = -1}), "'penalty'", "-1");
}
