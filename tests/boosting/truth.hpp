// Simulated tables with a known distribution, whose shift and spread have interactions.
#pragma once

#include <support/samples.hpp>

namespace boosting {

using namespace mlt;

// P(Y ≤ y | x) = F((2 log y − m(x)) / exp(s(x))). The first half of the rows is for training.
struct Truth {
  Covariates x;
  Eigen::ArrayXd m;
  Eigen::ArrayXd s;
  Eigen::ArrayXd time;
  Eigen::ArrayXd chance;  // Uniform numbers, for censoring and the like.
  Eigen::ArrayXd is_test; // 1 or 0.

  explicit Truth(Index rows, const AnyError& error = Logistic(), double spread = 0.5)
      : m(2 * rows), s(2 * rows), time(2 * rows), chance(2 * rows), is_test(2 * rows) {
    support::Draws draws(1);
    Matrix numbers(2 * rows, 3);
    std::vector<std::string> g;
    for (Index i = 0; i < 2 * rows; ++i) {
      for (double& number : numbers.row(i)) number = 2 * draws.uniform() - 1;
      g.emplace_back(1, static_cast<char>('p' + i % 6));
      m[i] = (i % 3 == 0 ? 3 : -1.5) * numbers(i, 0) + (numbers(i, 1) > 0 ? 1 : -1);
      s[i] = numbers(i, 1) * numbers(i, 0) > 0 ? spread : -spread;
      time[i] = std::exp((m[i] + std::exp(s[i]) * error.quantile(draws.uniform())) / 2);
      chance[i] = draws.uniform();
      is_test[i] = i >= rows ? 1 : 0;
    }
    x = Covariates(std::move(numbers), {"a", "b", "noise"}).add("g", g).add("m", m).add("s", s).add("time", time);
    x.add("is_test", is_test);
  }

  static CovariateBasis covariates() { return numeric("a") + numeric("b") + numeric("noise") + factor("g"); }

  Response training(const Response& y) const { return y.weighted(1 - is_test); }

  // The mean log-likelihood of the other half.
  double score(const ConditionalDistribution& model, const Response& y) const {
    return model.log_likelihoods(y.weighted(is_test), x).sum() / is_test.sum();
  }
};

} // namespace boosting
