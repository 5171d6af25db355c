#include <support/checks.hpp>
#include <support/wide.hpp>

#include <mlt/mlt.hpp>

using namespace mlt;
using namespace support;

namespace {

struct Textbook {
  AnyError error;
  Wide (*log_density)(const Wide&);
  Wide (*log_survival)(const Wide&);
  Wide (*log_cdf)(const Wide&);
};

Wide log_one_less(const Wide& tail) { return tail < 1e-40 ? Wide(-tail - tail * tail / 2) : Wide(log(1 - tail)); }
Wide from_log_tail(const Wide& logarithm) { return logarithm < -1e5 ? Wide(0) : log_one_less(exp(logarithm)); }
Wide wide_pi() { return boost::math::constants::pi<Wide>(); }
Wide normal_log_survival(const Wide& z) {
  return z < 0 ? log_one_less(boost::math::erfc(-z / sqrt(Wide(2))) / 2)
               : Wide(log(boost::math::erfc(z / sqrt(Wide(2))) / 2));
}
Wide odds_rate_log_survival(const Wide& z) { return -log(1 + Wide(0.3) * exp(z)) / Wide(0.3); }

std::vector<Textbook> textbooks() {
  using W = const Wide&;
  return {{Normal(), [](W z) { return -z * z / 2 - log(2 * wide_pi()) / 2; }, &normal_log_survival,
           [](W z) { return normal_log_survival(-z); }},
          {Logistic(), [](W z) { return z - 2 * log(1 + exp(z)); }, [](W z) { return -log(1 + exp(z)); },
           [](W z) { return -log(1 + exp(-z)); }},
          {MinExtremeValue(), [](W z) { return z - exp(z); }, [](W z) { return -exp(z); },
           [](W z) { return from_log_tail(-exp(z)); }},
          {MaxExtremeValue(), [](W z) { return -z - exp(-z); }, [](W z) { return from_log_tail(-exp(-z)); },
           [](W z) { return -exp(-z); }},
          {Exponential(), [](W z) { return -z; }, [](W z) { return -z; }, [](W z) { return from_log_tail(-z); }},
          {Cauchy(), [](W z) { return -log(wide_pi() * (1 + z * z)); },
           [](W z) { return log(0.5 - atan(z) / wide_pi()); }, [](W z) { return log(0.5 + atan(z) / wide_pi()); }},
          {OddsRate(0.3), [](W z) { return z + (1 + Wide(0.3)) * odds_rate_log_survival(z); }, &odds_rate_log_survival,
           [](W z) { return from_log_tail(odds_rate_log_survival(z)); }}};
}

// Differences in 100 digits leave 40.
Jet wide_jet(Wide (*f)(const Wide&), double z) {
  const Wide step = 1e-21;
  const Wide left = f(z - step);
  const Wide middle = f(z);
  const Wide right = f(z + step);
  return {static_cast<double>(middle), static_cast<double>((right - left) / (2 * step)),
          static_cast<double>((right - 2 * middle + left) / (step * step))};
}

void check_jet(const Jet& found, const Jet& expected, double floor) {
  CHECK_THAT(found.value, near(expected.value, 5e-13, 1e-290));
  CHECK_THAT(found.first, near(expected.first, 5e-13, floor));
  CHECK_THAT(found.second, near(expected.second, 5e-13, floor));
}

} // namespace

TEST_CASE("each error distribution is accurate out to 40, point by point and in blocks", "[error]") {
  using detail::Logarithm;
  for (const Textbook& book : textbooks()) {
    for (const double size : {40.0, 33.3, 20.0, 9.5, 5.1, 4.9, 3.0, 1.7, 1.5, 0.6, 1e-3}) {
      for (const double z : {size, -size}) {
        if (z < book.error.quantile(0)) continue;
        for (const auto& [which, exact] : {std::pair{Logarithm::density, book.log_density},
                                           {Logarithm::survival, book.log_survival},
                                           {Logarithm::cdf, book.log_cdf}}) {
          CAPTURE(book.error.name(), z, static_cast<int>(which));
          // The derivatives of a log-density pass through 0, and Cauchy's second derivatives do.
          const double floor =
              which == Logarithm::density || book.error.name() == "cauchy" || book.error.name() == "exponential"
                  ? 1e-2
                  : 1e-30;
          const Jet expected = wide_jet(exact, z);
          check_jet(implementation(book.error)->jet(which, z), expected, floor);
          std::array<std::array<double, 8>, 4> block{};
          block[0].fill(z);
          implementation(book.error)
              ->jets(which, block[0].data(), 8, {block[1].data(), block[2].data(), block[3].data()});
          check_jet({block[1][7], block[2][7], block[3][7]}, expected, floor);
        }
      }
    }
  }
}

TEST_CASE("each error distribution has the right limits at infinity", "[error]") {
  std::vector<AnyError> errors{OddsRate(0)};
  for (const Textbook& book : textbooks()) errors.push_back(book.error);
  for (const AnyError& error : errors) {
    CAPTURE(error.name());
    CHECK(error.log_cdf(-infinity).value == -infinity);
    CHECK(error.log_cdf(infinity).value == 0);
    CHECK(error.log_survival(-infinity).value == 0);
    CHECK(error.log_survival(infinity).value == -infinity);
    CHECK(error.quantile(1) == infinity);
    CHECK(error.upper_quantile(0) == infinity);
    CHECK(error.quantile(0) == (error.name() == "exponential" ? 0 : -infinity));
    for (const double z : {-infinity, infinity}) {
      CHECK(error.log_density(z).value == -infinity);
      for (const Jet& jet : {error.log_density(z), error.log_cdf(z), error.log_survival(z)})
        CHECK(!(std::isnan(jet.first) || std::isnan(jet.second)));
    }
  }
}

TEST_CASE("quantiles invert both tails", "[error]") {
  for (const Textbook& book : textbooks()) {
    for (const double p : {1e-200, 1e-20, 1e-3, 0.3, 0.5, 0.9}) {
      CAPTURE(book.error.name(), p);
      CHECK_THAT(book.error.log_cdf(book.error.quantile(p)).value, near(std::log(p), 1e-13));
      CHECK_THAT(book.error.log_survival(book.error.upper_quantile(p)).value, near(std::log(p), 1e-13));
    }
    CHECK(check_derivatives(book.error).passed());
  }
}

TEST_CASE("the odds-rate family runs from proportional hazards to proportional odds", "[error]") {
  for (const double z : {-30.0, -1.0, 0.5, 3.0}) {
    check_jet(OddsRate(0).log_density(z), MinExtremeValue::log_density(z), 1);
    check_jet(OddsRate(1e-16).log_cdf(z), MinExtremeValue::log_cdf(z), 1);
    check_jet(OddsRate(1).log_survival(z), Logistic::log_survival(z), 1e-30);
  }
  CHECK_REFUSES(OddsRate(-1), "'rho' is -1");
}
