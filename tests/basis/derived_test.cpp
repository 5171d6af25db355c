#include <support/checks.hpp>
#include <support/samples.hpp>

#include <mlt/io/json.hpp>

using namespace mlt;
using namespace support;

namespace {

// It keeps Linear's `transform` and `inverse`, which are not those of its functions.
struct Cubed : Linear {
  static void values(Points y, Table out) {
    Index i = 0;
    for (const double point : y) out.row(i++) << 1, point * point * point;
  }

  static void derivatives(Points y, Table out) {
    Index i = 0;
    for (const double point : y) out.row(i++) << 0, 3 * point * point;
  }
};

struct Relabelled : Bernstein<2> {
  static std::vector<std::string> names(const std::string& /*variable*/) { return {"low", "middle", "high"}; }
};

struct Unchanged : Bernstein<2> {};

struct GenericGumbel {
  template <class T>
  static BasicJet<T> log_density(T z) {
    return {z - std::exp(z), 1 - std::exp(z), -std::exp(z)};
  }
  template <class T>
  static T log_cdf(T z) {
    return std::log(-std::expm1(-std::exp(z)));
  }
  template <class T>
  static T log_survival(T z) {
    return -std::exp(z);
  }
  static double quantile(double p) { return MinExtremeValue::quantile(p); }
  static double upper_quantile(double q) { return MinExtremeValue::upper_quantile(q); }
};

struct DerivedGumbel : MinExtremeValue {
  template <class T>
  static T log_survival(T z) {
    return -std::exp(z);
  }
};

} // namespace

TEST_CASE("a derived basis with functions of its own is a basis of its own", "[basis]") {
  const Vector y = Vector::LinSpaced(30, 1, 4);
  const Fit fit = model<Normal>(Cubed()).fit(exact(y));
  CHECK_THAT(fit.distribution().median(), near(std::cbrt(y.array().cube().mean())));
  CHECK(check_derivatives(Cubed(), {1, 2, 3}).passed());
  CHECK_FAILS(BadFile, serialise(fit), "not one of the library's");
  CHECK_FAILS(BadFile, serialise(linear(smooth("u", Cubed())).fit(exact(y), {{"u", y}})), "not one of the library's");
}

TEST_CASE("a derived basis is saved only if a file brings all of it back", "[basis]") {
  const Response y = exact({1, 3, 2, 5, 4, 9, 7});
  const Fit plain = model<Normal>(Bernstein<2>()).fit(y);
  const Fit relabelled = model<Normal>(Relabelled()).fit(y);
  CHECK(relabelled.coefficient("middle") == plain.coefficient(1));
  CHECK_FAILS(BadFile, serialise(relabelled), "not one of the library's");
  CHECK(serialise(model<Normal>(Unchanged()).fit(y)) == serialise(plain));
}

TEST_CASE("an error distribution may be written as templates", "[error]") {
  const Mixed data(100);
  const double expected = weibull().fit(data.y).log_likelihood();
  CHECK_THAT(model<GenericGumbel>(Log()).fit(data.y).log_likelihood(), near(expected));
  CHECK_THAT(model<DerivedGumbel>(Log()).fit(data.y).log_likelihood(), near(expected));
}
