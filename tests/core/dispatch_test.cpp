// The kernels of every instruction set that the processor has, against those of plain x86-64.
#include <support/checks.hpp>
#include <support/samples.hpp>

#ifdef MLT_DISPATCH

using namespace mlt;
using namespace support;

namespace {

// Checks that `compute` gives the same numbers with every size of register.
template <class Compute>
void check_in_all_registers(const Compute& compute, double tolerance) {
  struct Restorer {
    Index size = detail::register_size();
    ~Restorer() { detail::register_size() = size; }
  } const widest;
  detail::register_size() = 2;
  const Matrix expected = compute();
  for (Index size = 4; size <= widest.size; size *= 2) {
    detail::register_size() = size;
    CAPTURE(size);
    CHECK(distance(compute(), expected) < tolerance);
  }
  CHECK(expected.allFinite());
}

} // namespace

TEST_CASE("every register agrees on the error distributions, far into their tails", "[core][dispatch]") {
  Vector z = 4 * Draws(1).normals(64);
  z.head(8) << 0, -1e-300, 1e-9, -37, 37, -300, 300, -1e4;
  for (const AnyError& error :
       std::vector<AnyError>{Normal(), Logistic(), MinExtremeValue(), Cauchy(), OddsRate(0.3)}) {
    for (const auto which : {detail::Logarithm::density, detail::Logarithm::cdf, detail::Logarithm::survival}) {
      const auto jets = [&] {
        Matrix out(z.size(), 3);
        implementation(error)->jets(which, z.data(), z.size(), {&out(0, 0), &out(0, 1), &out(0, 2)});
        return Matrix(out.array() / (1 + out.array().abs())); // So that no large entry hides the others.
      };
      CAPTURE(error.name(), which);
      check_in_all_registers(jets, 1e-13);
    }
  }
}

TEST_CASE("every register gives the same fits", "[core][dispatch]") {
  const Mixed data(301);
  const Vector groups = Eigen::ArrayXd::LinSpaced(301, 0, 29.9).floor();
  const Vector time =
      (0.5 * as_vector(data.x["a"]).array() + Draws(2).normals(301).array() + groups.array().sin()).exp();
  const Covariates x = Covariates(data.x).add("unit", groups);
  const Response levels = ordinal(Vector((4 * time.array().log()).floor().max(-8).min(8)));
  const Response censored = right_censored(Vector(time.array().min(2)), Vector((time.array() < 2).cast<double>()));
  const std::vector<std::pair<AnyModel, Response>> problems{
      {cox(Bernstein<4>(Axis::log), numeric("a"), factor("g")), data.y},
      {model(OddsRate(), Log(), numeric("a"), scale(numeric("b"))), data.y},
      {cox(Bernstein(2, Axis::log), varying(numeric("b")), numeric("a")), exact(time)},
      {cox(Bernstein(3, Axis::log), strata("unit"), numeric("a")), exact(time)},
      {proportional_odds(numeric("a"), numeric("b")), levels},
      {weibull(numeric("a"), dispersion(numeric("b")), cure()), censored},
      {log_logistic(numeric("a"), random_effects("unit")), censored}};
  for (const auto& problem : problems) {
    const auto results = [&] {
      const Fit fit = problem.first.fit(problem.second, x);
      return Matrix{{fit.log_likelihood(), fit.coefficient("a"), *fit.standard_error("a")}};
    };
    CAPTURE(&problem - problems.data());
    check_in_all_registers(results, 1e-8);
  }
}

TEST_CASE("an instruction set is limited by its name", "[core][dispatch]") {
  CHECK(detail::register_size_of(nullptr) == 8);
  CHECK(detail::register_size_of("avx2") == 4);
  CHECK(detail::register_size_of("sse2") == 2);
  CHECK_REFUSES(detail::register_size_of("avx"), "MLT_MAX_INSTRUCTION_SET is 'avx'");
}

#endif
