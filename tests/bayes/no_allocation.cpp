// Between two transitions of one chain, nothing is taken from the heap.
#include <benchmarks/heap.hpp>
#include <support/samples.hpp>

int main() try {
  using namespace mlt;
  const support::Mixed data(100);
  const Covariates x = Covariates(data.x).add("unit", (Eigen::ArrayXd::LinSpaced(100, 0, 99) / 5).floor());
  int failures = 0;
  for (const AnyModel& any :
       {AnyModel(cox(Automatic(), varying(numeric("a") + numeric("b")))),
        AnyModel(weibull(strata("g"), random_effects("unit", numeric("a")))), AnyModel(weibull(factor("unit")))}) {
    const auto watch = [&](Index done, Index planned) {
      if (done == planned - 40) heap::reset();
      if (done == planned && heap::allocations() > 0) ++failures;
      return true;
    };
    if (try_sample_posterior(any, data.y, x, {}, {.chains = 1, .draws = 50, .warm_up = 50, .progress = watch})
            .draws.rows() != 50)
      ++failures;
  }
  return failures;
} catch (const std::exception&) {
  return 9;
}
