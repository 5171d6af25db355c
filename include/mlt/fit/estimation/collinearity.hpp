/// \file
/// The check that the covariates can tell their coefficients apart.
#pragma once

#include <mlt/design/names.hpp>
#include <mlt/design/strata.hpp>
#include <mlt/fit/estimation/gram.hpp>
#include <mlt/optimize/pooling.hpp>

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
      const bool smoothed = has_automatic(product) || design.shrinks(product) ||
                            std::ranges::any_of(product, [](const Atom& atom) { return atom.smoothing.penalty > 0; });
      for (const Index end = k + size_of(product); k < end; ++k) {
        const bool exempt = k < std::ssize(penalty.weights) && penalty.weights[k] == 0;
        if (smoothed || (term.role == Role::shift && penalty.lambda > 0 && !exempt)) settled[term.index(0, k)] = 1;
      }
    }
  }
  return settled;
}

/// Function k of b in a term, or without a term the constant.
struct CovariateFunction {
  Index term;
  Index k;

  friend auto operator<=>(const CovariateFunction&, const CovariateFunction&) = default;
};

/// Functions of x that multiply the same function of y, and so must be linearly independent.
struct Rivals {
  std::vector<CovariateFunction> functions; ///< In order.
  bool with_one = false;                    ///< Whether the constant is among them, without being listed.
};

/// The basis of a covariate, if all these functions belong to one product that has it, or else are the constant.
inline const Atom* only_smooth_among(const Design& design, const std::vector<CovariateFunction>& functions) {
  const auto product_of = [&](CovariateFunction f) {
    const Product* product = design.terms[f.term].products.data();
    for (; f.k >= size_of(*product); ++product) f.k -= size_of(*product);
    return product;
  };
  if (functions.back().term == none) return nullptr;
  const Product* const last = product_of(functions.back());
  for (const CovariateFunction f : functions)
    if (f.term != none && product_of(f) != last && !std::ranges::all_of(*product_of(f), is_factor)) return nullptr;
  const auto curve = std::ranges::find_if(*last, [](const Atom& atom) { return atom.basis && atom.size() > 1; });
  const bool has_own_intercept =
      constant_of({*last}, size_of(*last)).size() > 0 &&
      std::ranges::any_of(functions, [&](CovariateFunction f) { return f.term == none || product_of(f) != last; });
  return curve != last->end() && !has_own_intercept ? &*curve : nullptr;
}

/// `dependent` are in order, and the last is blamed.
MLT_THROWS inline void refuse_collinear(const Design& design, const Rivals& rivals,
                                        const std::vector<CovariateFunction>& dependent) {
  std::vector<Names> names;
  for (const DesignTerm& term : design.terms) names.push_back(covariate_names(term.products));
  const auto name_of = [&](CovariateFunction f) { return f.term == none ? intercept_name : names[f.term][f.k]; };
  const CovariateFunction culprit = dependent.back();
  Names others;
  for (const CovariateFunction f : dependent)
    if (f != culprit && name_of(f) != intercept_name) others.push_back(name_of(f));
  const std::string name = name_of(culprit);
  if (name == intercept_name)
    refuse({"two terms of the model each hold an intercept: wrap the later response basis in mlt::WithoutIntercept, or "
            "drop the later mlt::intercept()"});
  for (const CovariateFunction f : rivals.functions)
    if (f < culprit && name_of(f) == name)
      refuse({"covariates: '", name, "' enters the model twice, so its two effects cannot be told apart: drop one. ",
              "A term in mlt::varying, mlt::strata or mlt::Kronecker already includes the constant effect of its "
              "covariate"});
  if (const Atom* const curve = only_smooth_among(design, dependent))
    refuse({"covariates: '", curve->column, "' has too few distinct values, or too few between its knots, for the ",
            curve->size(),
            " functions of its basis. Use fewer knots or a lower order, mlt::factor, or mlt::Automatic()"});
  if (others.empty())
    refuse({"covariates: '", name,
            "' is constant over the informative rows, so its effect cannot be estimated: drop it. If it is a level, no "
            "row has it",
            design.limits.strata.empty() ? "" : ". Rows of strata without a maximum may be uninformative"});
  refuse({"covariates: '", name, "' is a linear combination of ", quoted_list(others),
          " and the intercept, so their effects cannot be told apart: drop one of them. ",
          "Where two terms each hold an intercept, use mlt::factor for mlt::indicators, mlt::smooth for mlt::of, ",
          "or mlt::WithoutIntercept on the response basis"});
}

/// The Gram matrix of the products that hold some rivals.
class Independence {
public:
  Independence(const Design& design, const Rivals& rivals) : design_(&design), rivals_(&rivals) {
    std::vector<Block> blocks(rivals.with_one ? 1 : 0);
    for (Index t = 0; t < std::ssize(design.terms); ++t) {
      const auto holds_one = [&](Span functions) {
        const auto next = std::ranges::lower_bound(rivals.functions, CovariateFunction{t, functions.begin});
        return next != rivals.functions.end() && *next < CovariateFunction{t, functions.end};
      };
      add_blocks(design, t, Predictor::value, false, holds_one, blocks);
    }
    for (const Block& block : blocks)
      for (Index k = block.functions.begin; k < block.functions.end; ++k) functions_.push_back({block.term, k});
    layout_ = arrange(design, std::move(blocks));
  }

  /// The first rivals that are found to be dependent on these rows, if there are any. A sample may miss some strata,
  /// and a limit may leave one no row.
  std::vector<CovariateFunction> find_dependent(const Dataset& data, const Segments& segments, bool sampled) const {
    // A function is dependent if the others leave less than this share of its sum of squares. A sample only screens,
    // and passes a function that is clearly independent.
    const double least_residual = sampled ? 1e-6 : 1e-12;
    constexpr double least_share = 1e-5; // A function with a smaller share in the dependence is not named.
    const Arrowhead gram = gram_matrix(*design_, layout_, data, segments);
    const Strata strata(*design_);
    Pooling pooling;
    pooling.clear(gram.size());
    for (Index i = 0; i < gram.size(); ++i) {
      const auto [t, k] = functions_[i];
      const Index stratum = t == 0 && gram(i, i) == 0 ? strata.owner(design_->terms[0].index(0, k)) : none;
      const bool unseen = stratum != none && (sampled || design_->limits.find(stratum) != nullptr);
      if (unseen || (t != none && !std::ranges::binary_search(rivals_->functions, functions_[i])))
        pooling.hold({{{i, 1.0}}}, i);
    }
    pooling.finish(gram.pattern(), {});
    Arrowhead factor;
    pooling.gather(gram, factor);
    std::vector<double> squares;
    pooling.gather(gram.diagonal(), squares);
    std::vector<double> floor = squares;
    multiply(floor.data(), least_residual, factor.size());
    const Index last = factor.factorise(floor.data());
    if (last == factor.size()) return {};

    std::vector<double> combination(last);
    for (Index j = 0; j < last; ++j) combination[j] = factor(last, j);
    factor.solve_upper(combination.data(), last);
    std::vector<CovariateFunction> dependent;
    for (Index i = 0; i < gram.size(); ++i)
      if (const Index j = pooling.pool_of(i);
          j == last || (j != none && j < last &&
                        abs(combination[j]) * std::sqrt(squares[j]) > least_share * std::sqrt(squares[last])))
        dependent.push_back(functions_[i]);
    return dependent;
  }

private:
  const Design* design_;
  const Rivals* rivals_;
  Layout layout_;
  std::vector<CovariateFunction> functions_; // By coefficient of the layout.
};

/// Functions that are independent on some rows are so on all, and a sample usually shows it.
inline void check_independent(const Design& design, const Dataset& data, const Rivals& rivals) {
  if (rivals.functions.size() + (rivals.with_one ? 1 : 0) < 2) return;
  const Independence independence(design, rivals);
  // A sample must meet every level of a factor.
  const auto of_covariates = [](const Block& block) { return !block.reads_response(); };
  const Index rows_each = std::ranges::any_of(design.layout.by_level, of_covariates) ? 16 : 4;
  const Index surplus = data.census.rows.informative() / (rows_each * std::ssize(rivals.functions) + 256);
  if (surplus >= 4 &&
      independence.find_dependent(data, thinned(data.segments, std::ilogb(static_cast<double>(surplus))), true).empty())
    return;
  if (const std::vector<CovariateFunction> dependent = independence.find_dependent(data, data.segments, false);
      !dependent.empty())
    refuse_collinear(design, rivals, dependent);
}

/// If restrictions fix the intercept, indicators in the shift may sum to 1 in its place. Centring would make them
/// dependent, so the constant takes the place of one of them.
inline void stand_in_for_intercept(const Design& design, Rivals& rivals) {
  const DesignTerm* const shift = design.find(Role::shift);
  if (shift == nullptr || rivals.with_one || rivals.functions.empty() || rivals.functions[0].term == 0) return;
  const Vector constant = constant_of(shift->products, shift->b.size);
  const auto part = std::ranges::find_if(rivals.functions, [&](CovariateFunction f) {
    return &design.terms[f.term] == shift && constant.size() > 0 && constant[f.k] != 0;
  });
  if (part == rivals.functions.end() || !design.terms[0].is_plain() || design.terms[0].a.constant.size() == 0) return;
  rivals.functions.erase(part);
  rivals.with_one = true;
}

/// This is a fact about the covariates alone. A response basis that is richer than the data is no error.
inline void check_collinearity(const Design& design, const Dataset& data) {
  const std::vector<char> settled = settled_coefficients(design);
  const Strata strata(design);
  Rivals shared; // The terms whose response side holds the constant.
  for (Index t = 0; t < std::ssize(design.terms); ++t) {
    const DesignTerm& term = design.terms[t];
    Rivals own;
    Rivals& rivals = term.a.constant.size() > 0 && term.enters_h_linearly() ? shared : own;
    own.with_one = term.role == Role::nonlinear; // A constant there would only repeat the baseline.
    for (Index k = 0; k < term.b.size; ++k) {
      const StratumLimit* const limit = t == 0 ? design.limits.find(strata.owner(term.index(0, k))) : nullptr;
      if (limit != nullptr && !limit->has_rows_left()) continue;
      const char* const first = &settled[term.index(0, k)];
      if (std::count(first, first + term.a.size, 1) == 0) rivals.functions.push_back({t, k});
      else if (t == 0 && term.b.constant.size() > 0 && term.b.constant[k] != 0 && (first[0] == 0 || !term.is_plain()))
        rivals.with_one = true;
    }
    // Part of the intercept is settled and part is listed: the listed part and the constant may well be dependent.
    if (t == 0 && rivals.with_one && term.b.constant.size() > 0)
      std::erase_if(rivals.functions, [&](CovariateFunction f) { return term.b.constant[f.k] != 0; });
    check_independent(design, data, own);
  }
  stand_in_for_intercept(design, shared);
  check_independent(design, data, shared);
}

} // namespace mlt::detail
