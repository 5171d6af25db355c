/// \file
/// From the priors that a user gave, and the defaults, to the prior of a design.
#pragma once

#include <mlt/bayes/check_prior.hpp>
#include <mlt/bayes/natural_units.hpp>
#include <mlt/bayes/prior_density.hpp>
#include <mlt/design/coordinates.hpp>
#include <mlt/design/names.hpp>
#include <mlt/mixed/resolve_groups.hpp>

#include <map>

namespace mlt::detail {

/// The default is worth two rows over all levels. With more levels than this, one that a stratum lacks would have so
/// little that it is given none, as in a fit.
inline constexpr Index few_levels = 16;

/// Chooses the prior of each coefficient, and centres the design as the default priors need it.
class PriorChooser {
public:
  PriorChooser(Design& design, const Dataset& data, const Priors& given)
      : design_(design), data_(data), given_(given), offset_(mean_offset(design, data)) {
    check_places(given);
    find_named();
    std::vector<NaturalUnits> units;
    for (Index t = 0; t < std::ssize(design.terms); ++t) units.push_back(centre_at_means(design, t, data));
    for (Index t = 0; t < std::ssize(design.terms); ++t) choose(design.terms[t], units[t]);
    for (Index j = design.shared.begin; j < design.shared.end; ++j)
      if (!named_.contains(j) && !design.shared_parameter(j).is_penalised)
        add(design.shared_parameter(j).name, {{j, 1.0}}, is_positive(j) ? Prior::half_normal(2) : Prior::normal(0, 2),
            " (default)");
    for (Index t = 0; t < std::ssize(random_terms(design)); ++t) choose(random_terms(design)[t], t);
    for (const auto& [j, own] : named_)
      if (!cholesky_coefficients(design).holds(j)) add(own.first, standardised_row(design, j), *own.second);
    if (given.joint) say("all coefficients: multiplied by the 'joint' prior that was given");
  }

  PriorDensity result() && { return std::move(density_); }

private:
  using Family = PriorDistribution::Family;

  /// Whether a coefficient is a shared parameter that cannot be negative.
  bool is_positive(Index j) const { return design_.shared.holds(j) && design_.shared_parameter(j).least >= 0; }

  void find_named() {
    Names names = coefficient_names(design_);
    for (const RandomTerm& term : random_terms(design_))
      for (Index a = 0; const std::string& effect : effect_names(term))
        names[term.index(a, a)] = text({"sd(", effect, ")"}), ++a;
    NameIndex lookup(design_);
    for (const auto& [which, prior] : given_.coefficients) {
      const auto deviation = std::find(names.begin() + cholesky_coefficients(design_).begin, names.end(), which.name());
      const Index j = deviation != names.end() ? deviation - names.begin() : lookup(which);
      if (cholesky_coefficients(design_).holds(j) && deviation == names.end() &&
          (!which.name().empty() || !names[j].starts_with("sd(")))
        refuse({"an entry of the Cholesky factor of random effects cannot have a prior: give one for a standard "
                "deviation, or for 'correlations'"});
      require_number(prior, names[j], is_positive(j) || cholesky_coefficients(design_).holds(j));
      if (!named_.try_emplace(j, names[j], &prior).second) refuse({"the coefficient '", names[j], "' has two priors"});
    }
  }

  void say(const std::string& line) {
    if (std::ranges::count(density_.lines, line) == 0) density_.lines.push_back(line);
  }

  NumberPrior& add(const std::string& place, SparseRow row, const Prior& prior, const char* remark = "") {
    const std::string line = text({place, ": ", prior.name(), remark});
    std::shared_ptr<const PriorDistribution>& distribution = distributions_[line];
    if (!distribution) distribution = std::make_shared<const PriorDistribution>(distribution_of(prior)), say(line);
    return density_.numbers.emplace_back(NumberPrior{std::move(row), distribution});
  }

  void choose(const DesignTerm& term, const NaturalUnits& units) {
    const std::optional<Prior>& given = term.role == Role::response ? given_.baseline : given_.shift;
    for (Index k = 0; const Product& product : term.products) {
      const bool is_shrunk = design_.shrinks(product);
      for (const Index end = k + size_of(product); k < end; ++k) {
        if (product.empty() && is_anchored(term.first)) continue;
        if (is_shrunk && k + 1 < end) continue; // The common baseline is their prior.
        if (given && (term.role == Role::response || !has_automatic(product))) apply(*given, term, product, k, units);
        else apply_default(term, product, k, units);
      }
    }
  }

  /// Whether an anchor makes coefficient j a function of the later ones, so that it needs no prior.
  bool is_anchored(Index j) const {
    return std::ranges::any_of(design_.anchors, [j](const SparseRow& row) { return row.front().index == j; });
  }

  static bool holds_baseline(const DesignTerm& term, Index k) {
    return term.role == Role::response && term.b.constant.size() > 0 && term.b.constant[k] != 0;
  }

  bool is_penalised(const DesignTerm& term, const Product& product) const {
    return has_automatic(product) ||
           std::ranges::any_of(product, [](const Atom& atom) { return atom.smoothing.penalty > 0; }) ||
           (term.role == Role::shift && design_.settings.penalty.lambda > 0);
  }

  /// Whether the coefficients of function k rise by themselves, and no other prior has a say in them.
  bool has_own_rise(const DesignTerm& term, const Product& product, Index k) const {
    const auto named = named_.lower_bound(term.index(0, k));
    const Recipe recipe = recipe_of(*term.basis);
    return std::ranges::count(design_.terms, Role::response, &DesignTerm::role) == 1 && !is_penalised(term, product) &&
           !recipe.altered && term.a.constant.size() > 0 && term.a.size > 1 &&
           (recipe.is_convex() || recipe.family == Recipe::Family::line) &&
           (named == named_.end() || named->first >= term.index(0, k + 1));
  }

  void apply_default(const DesignTerm& term, const Product& product, Index k, const NaturalUnits& units) {
    if (holds_baseline(term, k) && is_unit_vector(term)) {
      const double concentration = term.a.size < few_levels ? 0.5 : 2 / static_cast<double>(term.a.size + 1);
      add_steps(term, k, concentration, 0.5);
      say(text({"baseline: dirichlet(", to_text(concentration, 2), ") at the mean covariates (default)"}));
      if (!design_.limits.tied.empty())
        say("strata: probability 0 for the inner levels at which a stratum has no event");
    } else if (holds_baseline(term, k) && has_own_rise(term, product, k)) {
      add_level_and_rise(term, k, units);
    } else {
      add_each(term, product, k, units);
    }
  }

  void add_level_and_rise(const DesignTerm& term, Index k, const NaturalUnits& units) {
    const Index first = term.index(0, k);
    const Index last = term.index(term.a.size - 1, k);
    const bool is_line = !has_smooth_baseline(term);
    NumberPrior& level =
        add("baseline's level", is_line ? SparseRow{{first, 1.0}} : SparseRow{{first, 0.5}, {last, 0.5}},
            weak_baseline_, " at the mean covariates (default)");
    level.offset = offset_, level.is_stretched = true;
    density_.rises.push_back({is_line ? SparseRow{{last, 4 * units.a[1]}} : SparseRow{{first, -1.0}, {last, 1.0}},
                              is_automatic(term.basis) ? 1 : static_cast<double>(last - first)});
    say("baseline's total rise: log-normal(log 5, 3) (default). A larger rise widens the other default priors");
  }

  /// The many coefficients of a smooth function would add up to a strong prior on its level and its trend, so each is
  /// wider.
  void add_each(const DesignTerm& term, const Product& product, Index k, const NaturalUnits& units) {
    const bool is_baseline = holds_baseline(term, k);
    double count = has_smooth_baseline(term) ? static_cast<double>(term.a.size) : 1;
    for (const Atom& atom : product) count *= atom.basis ? static_cast<double>(atom.size()) : 1;
    for (Index j = 0; j < term.a.size; ++j) {
      if (named_.contains(term.index(j, k))) continue;
      const SparseRow row{{term.index(j, k), units.a[j] * units.b[k] / std::sqrt(count)}};
      const std::string place = term.role == Role::response ? "varying effects"
                                : term.role == Role::shift  ? "shift"
                                                            : prefix_of(term);
      if (!is_baseline)
        add(place, row, weak_effect_, " per factor level, or per standard deviation of a covariate (default)")
            .is_stretched = term.enters_h_linearly() && !is_penalised(term, product) && !is_automatic(term.basis);
      else
        add("baseline", row, weak_baseline_, " at the mean covariates (default)").offset =
            &term == design_.terms.data() && term.a.constant.size() > 0 ? term.a.constant[j] * offset_ * row[0].value
                                                                        : 0;
    }
  }

  void apply(const Prior& prior, const DesignTerm& term, const Product& product, Index k, const NaturalUnits& units) {
    const PriorDistribution& distribution = distribution_of(prior);
    const char* const place = term.role == Role::response ? "baseline" : "shift";
    if (distribution.is_of_one_number()) {
      for (Index i = term.index(0, k); i < term.index(0, k + 1); ++i)
        if (!named_.contains(i)) add(place, standardised_row(design_, i), prior);
    } else if (distribution.family == Family::random_walk) {
      add_walk(prior, term, k, units.b[k]);
    } else if (!is_unit_vector(term)) {
      refuse({"the prior '", prior.name(), "' is for a response with levels, and this baseline is smooth"});
    } else if (holds_baseline(term, k)) {
      add_steps(term, k, distribution.scale, distribution.scale);
      say(text({"baseline: ", prior.name(), " at the mean covariates"}));
    } else {
      add_each(term, product, k, units);
    }
  }

  void add_steps(const DesignTerm& term, Index k, double inside, double at_ends) {
    std::vector<double> concentrations{at_ends};
    for (Index i = term.index(1, k); i < term.index(0, k + 1); ++i)
      concentrations.push_back(std::ranges::binary_search(design_.limits.tied, i) ? 0 : inside);
    concentrations.push_back(at_ends);
    density_.steps.push_back({term.index(0, k), std::move(concentrations), offset_});
  }

  void add_walk(const Prior& prior, const DesignTerm& term, Index k, double unit) {
    const auto order = static_cast<Index>(distribution_of(prior).degrees);
    if (!has_smooth_baseline(term) || term.a.size <= order)
      refuse({"the prior '", prior.name(),
              "' needs a baseline that is a Bernstein polynomial, a spline or nonparametric, with more than ", order,
              " coefficients"});
    const Index first = term.index(0, k);
    const Index last = term.index(term.a.size - 1, k);
    for (Index i = first; i + order <= last; ++i)
      add("baseline",
          standardised_row(design_, order == 1 ? SparseRow{{i, -1.0}, {i + 1, 1.0}}
                                               : SparseRow{{i, 1.0}, {i + 1, -2.0}, {i + 2, 1.0}}),
          prior);
    add("baseline's level", {{first, unit / 2}, {last, unit / 2}}, weak_baseline_, " at the mean covariates (default)")
        .offset = holds_baseline(term, k) ? offset_ : 0;
    if (order == 2)
      add("half of the baseline's total rise", {{first, -unit / 2}, {last, unit / 2}}, weak_baseline_, " (default)");
  }

  /// A prior that is given for the intercept's deviation holds where the slopes' covariates are 0, and not at their
  /// means.
  void choose(RandomTerm& term, Index t) {
    const Vector squares = mean_powers(term, t, data_, 2);
    if (given_.deviations || named_.contains(term.first)) term.z.centre = filled(term.z.size), term.z.centred.clear();
    for (Index a = 0; a < term.z.size; ++a) {
      const Index j = term.index(a, a);
      if (const auto own = named_.find(j); own != named_.end())
        add(own->second.first, {{j, term.z.factor[a]}}, *own->second.second);
      else if (given_.deviations) add("standard deviations", {{j, term.z.factor[a]}}, *given_.deviations);
      else if (term.distribution == EffectDistribution::gamma)
        add("standard deviation of the frailty", {{j, 1.0}}, Prior::half_normal(1.5), " (default)");
      else
        add("standard deviations", {{j, std::sqrt(squares[a])}}, weak_effect_,
            " restricted to positive values, for standardised slopes (default)")
            .is_stretched = true;
    }
    if (term.z.size == 1) return;
    density_.concentration = given_.correlations ? distribution_of(*given_.correlations).scale : 1;
    say(text({"correlations: ", given_.correlations ? given_.correlations->name() : "lkj(1)",
              term.z.centred.empty() ? "" : " at the mean covariates", given_.correlations ? "" : " (default)"}));
  }

  Design& design_;
  const Dataset& data_;
  const Priors& given_;
  double offset_;
  Prior weak_baseline_ = Prior::student(4, 0, 10);
  Prior weak_effect_ = Prior::student(4, 0, 2.5);
  std::map<Index, std::pair<std::string, const Prior*>> named_;
  std::map<std::string, std::shared_ptr<const PriorDistribution>> distributions_; // By their lines.
  PriorDensity density_;
};

} // namespace mlt::detail
