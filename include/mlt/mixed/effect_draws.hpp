/// \file
/// New random effects for the groups of some rows.
#pragma once

#include <mlt/core/special.hpp>
#include <mlt/mixed/random_reader.hpp>

#include <map>

namespace mlt::detail {

/// The rows' groups need not be those of any fit. The parameters must outlive it.
class EffectDraws {
public:
  /// For the terms whose target is a new group. Where x lacks one of a term's keys, each row is a group of
  /// its own.
  EffectDraws(const Design& design, const PredictionTarget& target, const Vector& phi, const Covariates& x, Index rows)
      : rows_(rows) {
    const RandomReader reader(design, &target, x, rows);
    for (Index t = 0; t < std::ssize(random_terms(design)); ++t) {
      const RandomTerm& term = random_terms(design)[t];
      if (group_target(target, t) != GroupTarget::new_group) continue;
      Term& own = terms_.emplace_back(Term{term.distribution, phi[term.first], Matrix(term.z.size, rows)});
      number_groups(term, x, own);
      RowList list;
      Panel z;
      Panel scratch;
      z.reserve(term.z.size);
      for (Index row = 0; row < rows; ++row) {
        const Index zero = 0;
        reader.check_functions(term, t, row);
        list.assign(row, &zero, 1);
        reader.evaluate(term, t, list, random_sign(design), z[0], scratch);
        for (Index b = 0; b < term.z.size; ++b) {
          own.loads(b, row) = 0;
          for (Index a = 0; a <= b; ++a) own.loads(b, row) += z[a][0] * phi[term.index(a, b)];
        }
      }
    }
  }

  /// What a draw of all effects adds to each row's h.
  Vector shifts(FunctionRef<double()> uniform) const {
    Vector result = filled(rows_);
    for (const Term& term : terms_) {
      const Index size = term.loads.rows();
      Vector v(size * term.count);
      for (double& one : v)
        one = term.distribution == EffectDistribution::gamma ? draw_frailty(term.first, uniform)
                                                             : normal_quantile(uniform());
      for (Index row = 0; row < rows_; ++row)
        result[row] += dot(&term.loads(0, row), v.data() + size * term.groups[row], size);
    }
    return result;
  }

private:
  struct Term {
    EffectDistribution distribution;
    double first; // Its first Cholesky entry.
    Matrix loads; // A column for each row.
    std::vector<Index> groups{};
    Index count = 0;
  };

  /// In the order in which they come.
  void number_groups(const RandomTerm& term, const Covariates& x, Term& own) const {
    const std::vector<std::string> names = x.names();
    std::vector<Column> keys;
    if (std::ranges::all_of(term.keys, [&](const Atom& key) { return std::ranges::count(names, key.column) > 0; }))
      for (const Atom& key : term.keys) keys.push_back(with_exact_labels(column_of_size(x, key.column, rows_)));
    std::map<std::vector<double>, Index> numbers;
    for (Index row = 0; row < rows_; ++row) {
      std::vector<double> levels;
      for (const Column& key : keys)
        if (std::isnan(levels.emplace_back(key[row])))
          refuse({"covariates, row ", row, ": its group in '", term.name(), "' is missing (nan)"});
      own.groups.push_back(keys.empty() ? row : numbers.emplace(std::move(levels), std::ssize(numbers)).first->second);
    }
    own.count = keys.empty() ? rows_ : std::ssize(numbers);
  }

  /// log w / s, for a gamma w of mean 1 and variance s². By Marsaglia and Tsang (2000), for a shape that is one higher.
  static double draw_frailty(double s, FunctionRef<double()> uniform) {
    if (abs(s) < 1e-4) return normal_quantile(uniform());
    const double shape = 1 / (s * s);
    const double d = shape + 2.0 / 3;
    while (true) {
      const double normal = normal_quantile(uniform());
      const double logarithm = 3 * log1p(normal / std::sqrt(9 * d));
      if (log(uniform()) < normal * normal / 2 - d * (expm1(logarithm) - logarithm))
        return (log(d / shape) + logarithm + log(uniform()) / shape) / s;
    }
  }

  Index rows_;
  std::vector<Term> terms_;
};

} // namespace mlt::detail
