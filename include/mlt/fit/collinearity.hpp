/// \file
/// The check that the covariates can tell their coefficients apart.
#pragma once

#include <mlt/design/names.hpp>
#include <mlt/fit/gram.hpp>

namespace mlt::detail {

/// Whether something other than the data settles each coefficient: a penalty or an equality.
inline std::vector<char> settled_coefficients(const Design& design) {
  std::vector<char> settled(design.size, 0);
  NameIndex names(design);
  for (const Restriction& restriction : design.settings.restrictions)
    if (restriction.equality)
      for (const SparseEntry& entry : names(restriction.contrast)) settled[entry.index] = 1;
  const Penalty& penalty = design.settings.penalty;
  for (const DesignTerm& term : design.terms) {
    Index k = 0;
    for (const Product& product : term.products) {
      const bool smoothed = std::ranges::any_of(product, [](const Atom& atom) { return atom.smoothing.penalty > 0; });
      for (const Index end = k + size_of(product); k < end; ++k) {
        const bool exempt = k < std::ssize(penalty.weights) && penalty.weights[k] == 0;
        if (smoothed || (term.role == Role::shift && penalty.lambda > 0 && !exempt)) settled[term.index(0, k)] = 1;
      }
    }
  }
  return settled;
}

/// Functions of x that multiply the same function of y, and so must be linearly independent.
struct Rivals {
  std::vector<CovariateFunction> functions;
  bool with_one = false; ///< Whether the constant is among them, without being listed.
};

MLT_THROWS inline void refuse_collinear(const Design& design, const Rivals& rivals, const Skyline& gram,
                                        const Skyline& factor, Index culprit) {
  const Index skipped = rivals.with_one ? 1 : 0;
  std::vector<Names> names;
  for (const DesignTerm& term : design.terms) names.push_back(covariate_names(term));
  const auto name_of = [&](Index i) {
    const auto [t, k] = rivals.functions[i - skipped];
    return names[t][k];
  };
  std::vector<double> combination(factor.row(culprit), factor.row(culprit) + culprit);
  factor.solve_upper(combination.data(), culprit);
  Names others;
  for (Index i = skipped; i < culprit; ++i)
    if (abs(combination[i]) * std::sqrt(gram(i, i)) > 1e-5 * std::sqrt(gram(culprit, culprit)) &&
        name_of(i) != intercept_name)
      others.push_back(name_of(i));
  const std::string name = name_of(culprit);
  if (name == intercept_name)
    refuse({"two terms of the model each hold an intercept: wrap the later response basis in mlt::WithoutIntercept, or "
            "drop the later mlt::intercept()"});
  for (Index i = skipped; i < culprit; ++i)
    if (name_of(i) == name)
      refuse({"covariates: '", name, "' enters the model twice, so its two effects cannot be told apart: drop one. ",
              "A term in mlt::varying, mlt::strata or mlt::Kronecker holds the shift of its covariate already"});
  if (others.empty())
    refuse({"covariates: '", name,
            "' is constant over the rows that count, so its effect cannot be estimated: drop it. If it is a level, no "
            "row has it"});
  refuse({"covariates: '", name, "' is a linear combination of ", quoted_list(others),
          " and the intercept, so their effects cannot be told apart: drop one of them. ",
          "Where two terms each hold an intercept, use mlt::factor for mlt::indicators, mlt::smooth for mlt::of, ",
          "or mlt::WithoutIntercept on the response basis"});
}

/// Functions that are independent on some rows are so on all, and a sample usually shows it.
inline void check_independent(const Design& design, const Dataset& data, const Rivals& rivals) {
  if (rivals.functions.size() + (rivals.with_one ? 1 : 0) < 2) return;
  const auto surplus = static_cast<std::uint64_t>(data.census.rows.informative() / (4 * rivals.functions.size() + 256));
  const int halvings = surplus < 4 ? 0 : std::ilogb(static_cast<double>(surplus));
  for (const bool sampled : {true, false}) {
    if (sampled && halvings == 0) continue;
    const Skyline gram = gram_matrix(design, data, sampled ? thinned(data.segments, halvings) : data.segments,
                                     rivals.functions, rivals.with_one);
    std::vector<double> floor;
    for (Index i = 0; i < gram.size(); ++i) floor.push_back((sampled ? 1e-6 : 1e-12) * gram(i, i));
    Skyline factor = gram;
    const Index culprit = factor.factorise(floor.data());
    if (culprit == gram.size()) return;
    if (!sampled) refuse_collinear(design, rivals, gram, factor, culprit);
  }
}

/// This is a fact about the covariates alone. A response basis that is richer than the data is no error.
inline void check_collinearity(const Design& design, const Dataset& data) {
  const std::vector<char> settled = settled_coefficients(design);
  Rivals shared; // The terms whose response side holds the constant.
  for (Index t = 0; t < std::ssize(design.terms); ++t) {
    const DesignTerm& term = design.terms[t];
    Rivals own;
    Rivals& rivals = term.a.constant.size() > 0 && term.role != Role::scale ? shared : own;
    own.with_one = term.role == Role::scale;
    for (Index k = 0; k < term.b.size; ++k) {
      const char* const first = &settled[term.index(0, k)];
      if (std::count(first, first + term.a.size, 1) == 0) rivals.functions.push_back({t, k});
      else if (t == 0 && term.b.constant.size() > 0 && term.b.constant[k] != 0 &&
               (term.a.size == 1 || first[0] == 0 || !term.is_plain()))
        rivals.with_one = true;
    }
    // Part of the intercept is settled and part is listed: the listed part and the constant may well be dependent.
    if (t == 0 && rivals.with_one && term.b.constant.size() > 0)
      std::erase_if(rivals.functions, [&](CovariateFunction f) { return term.b.constant[f.k] != 0; });
    check_independent(design, data, own);
  }
  check_independent(design, data, shared);
}

} // namespace mlt::detail
