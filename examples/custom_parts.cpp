// A basis and an error distribution from outside the library, checked and then fitted.
#include "support/example.hpp"

namespace {

// (1, y, asinh((y − centre) / width)): a line with one bend. It does not decrease if neither slope is negative.
struct BentLine {
  double centre;
  double width;

  static mlt::Index size() { return 3; }

  void values(mlt::Points y, mlt::Table out) const {
    mlt::Index i = 0;
    for (const double point : y) out.row(i++) << 1, point, std::asinh((point - centre) / width);
  }

  void derivatives(mlt::Points y, mlt::Table out) const {
    mlt::Index i = 0;
    for (const double point : y) out.row(i++) << 0, 1, 1 / std::hypot(point - centre, width);
  }

  static std::vector<mlt::LinearConstraint> constraints() { return {{.row = {{1, 1.0}}}, {.row = {{2, 1.0}}}}; }
  static std::vector<std::string> names(const std::string& y) { return {"(intercept)", y, "asinh(" + y + ")"}; }
  static mlt::Vector intercept() { return mlt::Vector::Unit(3, 0); }
};

// f(z) = 1 / (π cosh z), with tails between the normal's and the Cauchy's.
struct HyperbolicSecant {
  static const char* name() { return "hyperbolic_secant"; }

  static mlt::Jet log_density(double z) {
    const double slope = std::tanh(z);
    return {std::log(2 / std::numbers::pi) - std::abs(z) - std::log1p(std::exp(-2 * std::abs(z))), -slope,
            slope * slope - 1};
  }

  // Plain numbers are enough for the tails. The library works out their derivatives.
  static double log_cdf(double z) {
    const double smaller = std::atan(std::exp(-std::abs(z))) * 2 / std::numbers::pi;
    return z < 0 ? std::log(smaller) : std::log1p(-smaller);
  }

  static double log_survival(double z) { return log_cdf(-z); }
  static double quantile(double p) { return p > 0.5 ? -quantile(1 - p) : std::log(std::tan(std::numbers::pi / 2 * p)); }
  static double upper_quantile(double q) { return -quantile(q); }
};

static_assert(mlt::Basis<BentLine> && mlt::ErrorDistribution<HyperbolicSecant>);

} // namespace

int main() {
  const BentLine basis{80, 5};
  for (const mlt::DerivativeCheck& check :
       {mlt::check_derivatives(basis, {45, 70, 82, 105}), mlt::check_derivatives(HyperbolicSecant())}) {
    std::cout << "The derivatives are " << (check.passed() ? "right" : "wrong: " + check.worst)
              << ", to a relative error of " << check.largest_error << ".\n";
    if (!check.passed()) return 1;
  }

  const mlt::Fit fit = mlt::model<HyperbolicSecant>(basis).fit(mlt::exact(support::example_data("geyser")["waiting"]));
  std::cout << '\n' << fit.summary() << "\nThe median wait is " << fit.distribution().median() << " minutes.\n";
}
