#include <support/checks.hpp>
#include <support/samples.hpp>

#include <boost/math/special_functions/zeta.hpp>

using namespace mlt;
using namespace support;

namespace {

// (1, y + sin(k y) / k), which rises in ever more ripples as k grows.
struct Rippled {
  double k;

  static Index size() { return 2; }
  static std::vector<LinearConstraint> constraints() { return Linear::constraints(); }
  static std::vector<std::string> names(const std::string& variable) { return Linear::names(variable); }

  void values(Points y, Table out) const {
    Index i = 0;
    for (const double point : y) out.row(i++) << 1, point + std::sin(k * point) / k;
  }

  void derivatives(Points y, Table out) const {
    Index i = 0;
    for (const double point : y) out.row(i++) << 0, 1 + std::cos(k * point);
  }
};

} // namespace

TEST_CASE("a moment whose quadrature misses its tolerance is not returned", "[distribution]") {
  const auto of = [](double k) { return model<Normal>(Rippled{k}).with_coefficients({-3, 1}).distribution(); };
  CHECK_THAT(of(20).mean(), near(3, 1e-9));
  CHECK_FAILS(Undetermined, of(1e5).mean(), "quadrature");
}

TEST_CASE("moments near the limit of existence, or of the numbers, are right or refused", "[distribution]") {
  for (const double shape : {1.0003, 1.01}) {
    const double angle = std::numbers::pi / shape;
    CHECK_THAT(log_logistic().with_coefficients({0, shape}).distribution().mean(),
               relatively_near(angle / std::sin(angle), 1e-7));
  }
  const auto with_sigma = [](double sigma) { return log_normal().with_coefficients({0, 1 / sigma}).distribution(); };
  CHECK_THAT(with_sigma(10).variance(), relatively_near(std::exp(200.0), 1e-9));
  CHECK_THAT(with_sigma(18).mean(), relatively_near(std::exp(162.0), 1e-9));
  CHECK_FAILS(Undetermined, with_sigma(14).variance(), "could not be computed");
}

TEST_CASE("moments keep their digits far from 0, and for large counts", "[distribution]") {
  const Distribution narrow = linear().with_coefficients({-1e9, 1}).distribution();
  CHECK_THAT(narrow.mean(), near(1e9, 1e-15));
  CHECK_THAT(narrow.variance(), near(1, 1e-6));
  for (const double rate : {0.3, 1e-2, 1e-3, 1e-6, 1e-14}) {
    const Distribution geometric =
        model<Exponential>(Linear()).for_counts().with_coefficients({rate, rate}).distribution();
    CHECK_THAT(geometric.mean(), relatively_near(1 / std::expm1(rate), 1e-9));
    CHECK_THAT(geometric.variance(), relatively_near(std::exp(rate) / std::pow(std::expm1(rate), 2), 1e-9));
  }
}

TEST_CASE("counts with a heavy tail have the mean of their series", "[distribution]") {
  // P(Y > k) = (k + 1)⁻ᵃ / e, whose sum over k ≥ 0 is ζ(a) / e.
  for (const double power : {2.0, 4.0}) {
    const Distribution d = model<Exponential>(Bernstein(1, {0, std::numbers::e - 1}, Axis::log1p))
                               .for_counts()
                               .with_coefficients({1, 1 + power})
                               .distribution();
    CHECK_THAT(d.mean(), relatively_near(boost::math::zeta(power) / std::numbers::e, 1e-9));
  }
}

TEST_CASE("a mean beyond the largest number is infinite", "[distribution]") {
  for (const double slope : {0.015, 0.02, 0.025, 0.03, 0.04})
    CHECK(log_logistic().with_coefficients({0, slope}).distribution().mean() == infinity);
  CHECK(log_normal().with_coefficients({0, 0.02}).distribution().mean() == infinity);
  CHECK(weibull().with_coefficients({0, 0.003}).distribution().mean() == infinity);
}
