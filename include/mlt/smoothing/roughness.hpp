/// \file
/// What the automatic penalties of a design measure.
#pragma once

#include <mlt/design/layout.hpp>
#include <mlt/design/monotonicity.hpp>
#include <mlt/design/strata.hpp>

namespace mlt::detail {

/// The changes of slope at the knots of an automatic spline, times their stiffness. A line has none.
inline std::vector<SparseRow> bends_of(const AnyBasis& basis) {
  const Recipe recipe = recipe_of(basis);
  const Spline& spline = *recipe.spline;
  std::vector<SparseRow> rows;
  for (Index k = 0; k + 2 < spline.size(); ++k) {
    const double before = spline.shape().stiffness[k] / (spline.abscissa(k + 1) - spline.abscissa(k));
    const double after = spline.shape().stiffness[k] / (spline.abscissa(k + 2) - spline.abscissa(k + 1));
    rows.push_back({{k, before}, {k + 1, -before - after}, {k + 2, after}});
    if (recipe.without_intercept) drop_first_column(rows.back());
  }
  return rows;
}

/// The coefficients of one product of a term. If its a(y) is a line, whose two functions have different units, they are
/// those of one of them.
struct Surface {
  Index term;
  Index product;
  Span functions; ///< Its functions among those of the term's b.
  Index along_y;  ///< The function of a, or `none` for all.

  friend bool operator==(const Surface& a, const Surface& b) {
    return a.term == b.term && a.product == b.product && a.along_y == b.along_y;
  }
};

/// Σ (row · φ − target)², which has a weight of its own. It sums the bends along one automatic basis of a surface, with
/// all other indices fixed. Or it is the prior on the levels of such a basis. Or it has no basis, and shrinks levels.
struct Roughness {
  Surface surface;
  const AnyBasis* basis;
  std::vector<SparseRow> rows{};
  std::vector<double> targets{};  ///< Only levels have them.
  Index levels_of = none;         ///< The roughness whose levels these are.
  std::optional<double> weight{}; ///< If it is given.
  double least = 0;               ///< The lower bound of a smoothing parameter that is estimated.
  std::string_view name{};        ///< By which a component finds the smoothing parameter of a penalty that it added.

  bool shrinks_levels() const { return basis == nullptr; }
};

/// The size of a surface's other functions, with which its roughness is in units of h.
inline double unit_of(const Design& design, const Surface& surface) {
  const DesignTerm& term = design.terms[surface.term];
  double unit = 1;
  for (const Atom& atom : term.products[surface.product])
    if (atom.kind == Atom::Kind::numeric && atom.range.upper > atom.range.lower)
      unit *= atom.range.upper - atom.range.lower;
  if (surface.along_y == 1 && design.range.upper > design.range.lower)
    unit *= distance_along(recipe_of(*term.basis).axis, design.range.lower, design.range.upper);
  return unit;
}

/// `stride` is the distance between coefficients that are neighbours along the basis. Strata at a limit have no shape,
/// and shrunk ones have theirs from the common baseline.
inline Roughness roughness_along(const Design& design, const Surface& surface, const AnyBasis& basis, Index stride) {
  const DesignTerm& term = design.terms[surface.term];
  const std::vector<SparseRow> bends = bends_of(basis);
  const Strata strata(design);
  const double unit = unit_of(design, surface);
  const Index first = term.index(0, surface.functions.begin);
  const bool are_shrunk = design.shrinks_strata();
  Roughness result{surface, &basis};
  for (Index start = 0; start < term.a.size * surface.functions.size(); ++start) {
    const Index stratum = strata.owner(first + start);
    const StratumLimit* const limit = design.limits.find(stratum);
    if (are_shrunk && stratum != none && stratum + 1 < strata.count()) continue;
    if (start / stride % basis.size() != 0 || (surface.along_y != none && start % term.a.size != surface.along_y) ||
        (limit != nullptr && limit->cause != StratumLimit::Cause::diverging))
      continue;
    for (SparseRow row : bends) {
      for (auto& [index, value] : row) {
        index = first + start + index * stride;
        value *=
            unit * term.a.factor[(index - first) % term.a.size] * term.b.factor[(index - term.first) / term.a.size];
      }
      result.rows.push_back(std::move(row));
    }
  }
  return result;
}

/// A flexible h fits truncated rows about as well at any level, and may have no best one. So each baseline's middle
/// coefficient is drawn towards `level`, and that of a varying effect more weakly towards 0.
inline Roughness levels_of(const Design& design, const std::vector<Roughness>& all, Index j, double level) {
  const Surface& surface = all[j].surface;
  const AnyBasis* const basis = all[j].basis;
  const DesignTerm& term = design.terms[surface.term];
  const double precision = 1 / (design.error.quantile(0.75) - design.error.quantile(0.25));
  const Interval offsets = offset_range(design);
  Roughness result{.surface = surface, .basis = basis, .levels_of = j};
  for (Index r = 0; r < std::ssize(all[j].rows); r += recipe_of(*basis).spline->size() - 2) {
    const Index k = (all[j].rows[r].front().index - term.first) / term.a.size;
    const double share = surface.term == 0 && term.b.constant.size() > 0 ? term.b.constant[k] : 0;
    const double factor = share != 0 ? precision : precision * unit_of(design, surface) * term.b.factor[k] / 2;
    result.rows.push_back({{term.index(basis->size() / 2, k), factor}});
    result.targets.push_back(factor * share * (level - offsets.lower / 2 - offsets.upper / 2));
  }
  return result;
}

/// The bends of one surface follow each other. Then come all levels, and last the penalties of other components.
inline std::vector<Roughness> roughness_of(const Design& design) {
  std::vector<Roughness> all;
  for (Index t = 0; t < std::ssize(design.terms); ++t) {
    const DesignTerm& term = design.terms[t];
    const bool is_line = term.basis && recipe_of(*term.basis).family == Recipe::Family::line && term.a.size == 2;
    for (Index p = 0, k = 0; p < std::ssize(term.products); k += size_of(term.products[p++])) {
      for (Index j = 0; j < (is_line ? 2 : 1); ++j) {
        const Surface surface{t, p, {k, k + size_of(term.products[p])}, is_line ? j : none};
        if (is_automatic(term.basis)) all.push_back(roughness_along(design, surface, *term.basis, 1));
        Index stride = term.a.size;
        for (const Atom& atom : term.products[p]) {
          if (is_automatic(atom.basis)) all.push_back(roughness_along(design, surface, *atom.basis, stride));
          stride *= atom.size();
        }
      }
    }
  }
  for (Index j = 0, count = std::ssize(all); j < count && design.layout.nonlinearity == nullptr; ++j)
    if (const std::optional<double> level = recipe_of(*all[j].basis).spline->shape().level;
        level && design.terms[all[j].surface.term].basis)
      all.push_back(levels_of(design, all, j, *level));
  for (const auto& component : design.components) component->add_roughness(design, all);
  return all;
}

/// Smoothing parameters with a value for each of the penalties `all`.
inline SmoothingParameters named_parameters(const std::vector<Roughness>& all, std::vector<double> values,
                                            double dispersion) {
  SmoothingParameters result{std::move(values), {}, dispersion};
  for (const Roughness& roughness : all) result.names.push_back(roughness.name);
  return result;
}

/// As in "s(y)", "s(age, size)" and "s(y):therapy".
inline std::string name_of(const Design& design, const Surface& surface) {
  const DesignTerm& term = design.terms[surface.term];
  std::string smooth = is_automatic(term.basis) ? "y" : "";
  std::string others;
  for (const Atom& atom : term.products[surface.product]) {
    if (is_automatic(atom.basis)) smooth += text({smooth.empty() ? "" : ", ", atom.column});
    else others += text({":", atom.column});
  }
  const bool with_y = term.role == Role::response && !is_automatic(term.basis) && surface.along_y != 0;
  const std::string prefix = term.role > Role::shift ? text({prefix_of(term), ":"}) : with_y ? "y:" : "";
  return text({prefix, "s(", smooth, ")", others});
}

} // namespace mlt::detail
