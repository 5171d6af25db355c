#include <support/checks.hpp>
#include <support/classical.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

// B-spline j of some degree on the knots `all`, from its definition.
double by_recurrence(const Numbers& all, std::size_t j, std::size_t degree, double t) {
  if (degree == 0) return all[j] <= t && t < all[j + 1] ? 1 : 0;
  const auto rising = [&](std::size_t k) {
    return all[k + degree] > all[k] ? (t - all[k]) / (all[k + degree] - all[k]) : 0;
  };
  return rising(j) * by_recurrence(all, j, degree - 1, t) +
         (1 - rising(j + 1)) * by_recurrence(all, j + 1, degree - 1, t);
}

Matrix spline_table(const AnyBasis& basis, const Vector& y, bool derivatives = false) {
  Matrix table(y.size(), basis.size());
  const Points points(y.data(), static_cast<std::size_t>(y.size()));
  derivatives ? basis.derivatives(points, table) : basis.values(points, table);
  return table;
}

// The same functions as a basis of the user's own, to which the engine gives a lane each.
struct DenseSpline : BSpline {
  using BSpline::BSpline;
  void values(Points y, const Table& out) const { BSpline::values(y, out); }
};

} // namespace

TEST_CASE("B-splines are those of their recurrence, on every axis", "[basis]") {
  const Numbers knots{0.5, 0.7, 0.71, 2, 9};
  const Vector y = Vector::LinSpaced(171, 0.5, 8.99);
  const std::vector<std::pair<Axis, double (*)(double)>> axes{
      {Axis::identity, [](double v) { return v; }},
      {Axis::log, [](double v) { return std::log(v); }},
      {Axis::log1p, [](double v) { return std::log1p(v); }},
      {Axis::asinh, [](double v) { return std::asinh((v - 0.71) / 1.3); }}};
  for (const auto& [axis, g] : axes) {
    Numbers all(3, g(knots.front()));
    for (const double knot : knots) all.push_back(g(knot));
    all.insert(all.end(), 3, all.back());
    Matrix expected(y.size(), 7);
    for (Index i = 0; i < expected.size(); ++i)
      expected(i) = by_recurrence(all, static_cast<std::size_t>(i / y.size()), 3, g(y[i % y.size()]));
    CHECK(distance(spline_table(BSpline(knots, axis), y), expected) < 1e-13);
  }
}

TEST_CASE("a spline's derivatives, transformation and inverse agree with its values, also outside", "[basis]") {
  const Vector y = Vector::LinSpaced(57, 0.11, 12);
  const auto check = [&](const auto& basis) {
    const Vector theta =
        Vector::LinSpaced(basis.size(), -1, 2).array().cube() + Vector::LinSpaced(basis.size(), 0, 1).array();
    const Matrix values = spline_table(basis, y);
    const Matrix slopes = spline_table(basis, y, true);
    CHECK(distance(values.rowwise().sum(), Vector::Ones(y.size())) < 1e-13);
    CHECK(distance(slopes, (spline_table(basis, y.array() + 1e-6) - spline_table(basis, y.array() - 1e-6)) / 2e-6) <
          1e-7);
    for (Index i = 0; i < y.size(); ++i) {
      const Transformed h = basis.transform(y[i], theta.data());
      CHECK_THAT(h.value, near(values.row(i).dot(theta), 1e-12));
      CHECK_THAT(h.slope, near(slopes.row(i).dot(theta), 1e-11));
      CHECK_THAT(basis.inverse(h.value, theta.data()), near(y[i], 1e-10));
    }
  };
  for (const Axis axis : {Axis::identity, Axis::log, Axis::asinh}) {
    for (const Numbers& knots : {Numbers{1, 9}, Numbers{1, 2, 9}, Numbers{0.5, 1, 1.1, 3, 4, 9}}) {
      check(BSpline(knots, axis));
      check(NaturalSpline(knots, axis));
    }
  }
}

TEST_CASE("splines with knots at quantiles span what R's ns and bs do", "[basis]") {
  const Covariates x = test_data("birthwt");
  const Fit fit = linear(smooth("lwt", NaturalSpline(3)), smooth("age", BSpline(2))).fit(exact(x["bwt"]), x);
  CHECK_THAT(fit.log_likelihood(), near(classical("splines")["log_likelihood"], 1e-11));
  CHECK_THAT(fit.given({{"lwt", 300}, {"age", 30}}).mean(), near(classical("splines")["beyond"], 1e-8));
  const Curve curve = smooth_intervals(fit, "lwt", {x["lwt"][0], x["lwt"][1]}, x);
  for (Index i = 0; i < 2; ++i) {
    const auto place = static_cast<std::size_t>(i);
    CHECK_THAT(curve.estimate[i], near(classical("splines")["term"][place], 1e-7));
    // R divides by n − p, and the delta method allows for σ being estimated.
    const double error = (curve.upper[i] - curve.estimate[i]) / curve.critical_value * std::sqrt(189.0 / 179);
    CHECK_THAT(error, near(classical("splines")["term_errors"][place], 1e-6));
  }
}

TEST_CASE("a spline with many knots fits alike with a few lanes for each row and with all", "[basis]") {
  const Mixed data(2500);
  const Response counts =
      count((20 * as_vector(data.x["a"]).array() + 60 * as_vector(data.x["b"]).array() + 70).max(0).floor());
  const auto models = [](const auto& many, const auto& few) {
    return std::vector<AnyModel>{box_cox(many, numeric("a")), cox(few, strata("g"), numeric("a"), scale(numeric("b"))),
                                 weibull(smooth("b", many), Kronecker(factor("g"), smooth("o", few))),
                                 box_cox(many, varying(numeric("b"))).with_monotonicity(Monotone::for_each_function)};
  };
  const std::vector<AnyModel> local = models(BSpline(26, Axis::log1p), BSpline(5, Axis::log));
  const std::vector<AnyModel> dense = models(DenseSpline(26, Axis::log1p), DenseSpline(5, Axis::log));
  for (std::size_t k = 0; k < 2 * local.size() - 2; ++k) {
    CAPTURE(k);
    const Response& y = k < local.size() ? data.y : counts;
    const std::size_t which = k < local.size() ? k : 3 * (k - local.size());
    const Vector theta = local[which].try_fit(y, data.x, {.max_iterations = 3}).coefficients;
    const Likelihood one = local[which].likelihood(y, data.x);
    const Likelihood other = dense[which].likelihood(y, data.x);
    CHECK_THAT(one.value(theta), near(other.value(theta), 1e-10));
    CHECK(distance(one.score(theta), other.score(theta)) < 1e-7);
    CHECK(distance(one.hessian(theta), other.hessian(theta)) < 1e-7);
  }
  CHECK_THAT(local[0].fit(data.y, data.x).log_likelihood(), near(dense[0].fit(data.y, data.x).log_likelihood(), 1e-10));
}

TEST_CASE("a stratum that leaves some knots without events keeps its distribution elsewhere", "[basis]") {
  Draws draws(4);
  const Eigen::ArrayXd group = (Eigen::ArrayXd::LinSpaced(400, 0, 399) >= 300).cast<double>();
  const Eigen::ArrayXd time = (draws.normals(400).array() * (1 - 0.8 * group) + 1.5 * group).exp();
  const Eigen::ArrayXd early = (Eigen::ArrayXd::LinSpaced(400, 0, 399) >= 395).cast<double>();
  const Covariates x{{"g", Vector(group)}};
  const Fit fit = cox(BSpline(4, Axis::log), strata("g")).fit(right_censored(time * (1 - 0.95 * early), 1 - early), x);
  CHECK_THAT(fit.given({{"g", 1}}).median(), near(std::exp(1.5), 0.1));
  CHECK(fit.given({{"g", 1}}).cdf(0.1) == 0);
  CHECK(fit.degrees_of_freedom() < 16);
}

TEST_CASE("bad knots are refused by name", "[basis]") {
  CHECK_REFUSES(BSpline({1, 3, 2}), "'knots'", "entry 2");
  CHECK_REFUSES(BSpline({0, 1, 2}, Axis::log), "'knots'", "entry 0");
  CHECK_REFUSES(NaturalSpline(Numbers{1}), "1 'knots'");
  CHECK_REFUSES(BSpline(-1), "'inner_knots'");
  CHECK_REFUSES(BSpline(3, {2, 1}), "'support'");
  CHECK_REFUSES(Bernstein(3, Axis::asinh), "asinh", "BSpline");
  CHECK_REFUSES(box_cox(BSpline(1)).with_coefficients({0, 1, 2, 3, 4}), "knots of 'y'");
}
