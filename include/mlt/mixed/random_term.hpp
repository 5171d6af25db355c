/// \file
/// One term of random effects.
#pragma once

#include <mlt/design/names.hpp>

#include <span>

namespace mlt::detail {

enum class EffectDistribution { normal, gamma };

/// Each group has the effects u = U v on the functions z(x), where v is standardised, and U is an upper triangular root
/// of their covariance. Its entries are coefficients, by columns and with free signs. With the intercept first,
/// centring the other functions keeps U triangular, and so is a linear map of the coefficients.
struct RandomTerm {
  EffectDistribution distribution;
  Product keys; ///< The factors whose levels together name a group.
  std::vector<Product> products;
  std::vector<double> codes{}; ///< With several keys, the combinations that occur, the first key running fastest.

  std::vector<Index> order{}; ///< The function of each row of U, if a profile has reordered them.

  // What follows is derived by `lay_out`.
  Index first = 0;          ///< Among the coefficients.
  Index first_function = 0; ///< Among those of all terms.
  Index first_effect = 0;   ///< Among the v of all groups of all terms.
  Side z{};

  Index size() const { return z.size * (z.size + 1) / 2; }
  Index index(Index row, Index column) const { return first + column * (column + 1) / 2 + row; }
  Index groups() const { return keys.size() == 1 ? keys[0].levels.size() : std::ssize(codes); }
  Index effect(Index group, Index function) const { return first_effect + group * z.size + function; }
  bool has_intercept() const { return products[0].empty(); }

  std::string name() const {
    std::string result;
    for (const Atom& key : keys) result += text({result.empty() ? "" : ":", key.column});
    return result;
  }

  std::string label(Index group) const {
    Index code = keys.size() == 1 ? group : static_cast<Index>(codes[group]);
    std::string result;
    for (const Atom& key : keys) {
      result += text({&key == keys.data() ? "" : ":", key.levels.labels()[code % key.levels.size()]});
      code /= key.levels.size();
    }
    return result;
  }
};

/// "Subject" for a random intercept, and "Subject:Days" for a slope.
inline Names effect_names(const RandomTerm& term) { return crossed({term.name()}, covariate_names(term.products)); }

/// An entry of some U: the coefficient with which a group's v `effect` enters its u for `function`. Both count through
/// all terms.
struct CholeskyEntry {
  Index function;
  Index effect;
  Index coefficient;
};

/// In the order of their coefficients.
inline std::vector<CholeskyEntry> cholesky_entries(std::span<const RandomTerm> terms) {
  std::vector<CholeskyEntry> cholesky;
  for (const RandomTerm& term : terms)
    for (Index b = 0; b < term.z.size; ++b)
      for (Index a = 0; a <= b; ++a)
        cholesky.push_back({term.first_function + (term.order.empty() ? a : term.order[a]), term.first_function + b,
                            term.index(a, b)});
  return cholesky;
}

} // namespace mlt::detail
