/// \file
/// From the priors that a user gave, and the defaults, to the prior of a design.
#pragma once

#include <mlt/bayes/natural_units.hpp>
#include <mlt/bayes/prior_density.hpp>
#include <mlt/design/coordinates.hpp>
#include <mlt/design/names.hpp>
#include <mlt/mixed/resolve_units.hpp>

#include <map>

namespace mlt::detail {

/// The default is worth two rows over all levels. With more levels than this, one that a stratum lacks would have so
/// little that it is given none, as in a fit.
inline constexpr Index few_levels = 16;

/// It centres the design as the defaults need it.
class PriorChooser {
public:
  PriorChooser(Design& design, const Dataset& data, const Priors& given) : design_(design), data_(data), given_(given) {
    check_places();
    find_named();
    std::vector<NaturalUnits> units;
    for (Index t = 0; t < std::ssize(design.terms); ++t) units.push_back(centre_at_means(design, t, data));
    for (Index t = 0; t < std::ssize(design.terms); ++t) choose(design.terms[t], units[t]);
    if (design.shape != none && !named_.contains(design.shape))
      add("rho", {{design.shape, 1.0}}, Prior::half_normal(2), ", the default");
    for (Index t = 0; t < std::ssize(design.random); ++t) choose(design.random[t], t);
    for (const auto& [j, own] : named_)
      if (!design.loadings.holds(j)) add(own.first, inner_row(design, j), *own.second);
    if (given.joint) say("all coefficients: a further factor of your own");
  }

  PriorDensity result() && { return std::move(density_); }

private:
  using Family = PriorLaw::Family;

  static void require(const std::optional<Prior>& prior, const std::string& place,
                      std::initializer_list<Family> families, const char* advice) {
    if (prior && std::ranges::count(families, law_of(*prior).family) == 0)
      refuse({"the prior '", prior->name(), "' does not suit '", place, "'. ", advice});
    if (!prior || law_of(*prior).family != Family::custom) return;
    for (const double side : {1.0, -1.0}) {
      const auto log_mass = [&](double x) { return law_of(*prior).custom(side * x) + log(x); }; // Of a decade.
      const bool is_positive = std::ranges::count(families, Family::half_normal) > 0;
      if ((side > 0 || !is_positive) && log_mass(1e40) > -infinity && !(log_mass(1e40) < log_mass(1e20) - 0.1))
        refuse({"the prior '", prior->name(), "' of '", place,
                "' is improper: its density does not fall faster than 1 / |x| towards ", side * infinity});
      if (log_mass(1e-40) > -infinity && !(log_mass(1e-40) < log_mass(1e-20) - 0.1))
        refuse({"the prior '", prior->name(), "' of '", place,
                "' is improper: its density rises like 1 / |x| or faster towards 0"});
    }
  }

  static void require_number(const std::optional<Prior>& prior, const std::string& place, bool is_positive) {
    using enum Family;
    if (is_positive)
      require(prior, place, {normal, student, half_normal, custom}, "Use a half-normal, Student's or your own");
    else
      require(prior, place, {normal, student, custom},
              "Use a normal, Student's or your own. A sign is set by subject_to");
  }

  void check_places() const {
    using enum Family;
    require(given_.baseline, "baseline", {normal, student, custom, random_walk, dirichlet},
            "Use a normal, Student's, a random walk, a Dirichlet or your own");
    require_number(given_.shift, "shift", false);
    require_number(given_.deviations, "deviations", true);
    require(given_.correlations, "correlations", {lkj}, "Use Prior::lkj");
  }

  void find_named() {
    Names names = coefficient_names(design_);
    for (const RandomTerm& term : design_.random)
      for (Index a = 0; const std::string& effect : effect_names(term))
        names[term.index(a, a)] = text({"sd(", effect, ")"}), ++a;
    NameIndex lookup(design_);
    for (const auto& [which, prior] : given_.coefficients) {
      const auto deviation = std::find(names.begin() + design_.loadings.begin, names.end(), which.name());
      const Index j = deviation != names.end() ? deviation - names.begin() : lookup(which);
      if (design_.loadings.holds(j) && deviation == names.end() &&
          (!which.name().empty() || !names[j].starts_with("sd(")))
        refuse(
            {"the entry of a root has no prior of its own: give one for a standard deviation, or for 'correlations'"});
      require_number(prior, names[j], j == design_.shape || design_.loadings.holds(j));
      if (!named_.try_emplace(j, names[j], &prior).second) refuse({"the coefficient '", names[j], "' has two priors"});
    }
  }

  void say(const std::string& line) {
    if (std::ranges::count(density_.lines, line) == 0) density_.lines.push_back(line);
  }

  void add(const std::string& place, SparseRow row, const Prior& prior, const char* remark = "") {
    const std::string line = text({place, ": ", prior.name(), remark});
    std::shared_ptr<const PriorLaw>& law = laws_[line];
    if (!law) law = std::make_shared<const PriorLaw>(law_of(prior)), say(line);
    density_.numbers.push_back({std::move(row), law});
  }

  void choose(const DesignTerm& term, const NaturalUnits& units) {
    const std::optional<Prior>& given = term.role == Role::response ? given_.baseline : given_.shift;
    for (Index k = 0; const Product& product : term.products) {
      // The many coefficients of a smooth function would add up to a strong prior on its level and its trend.
      double count = 1;
      for (const Atom& atom : product) count *= atom.basis ? static_cast<double>(atom.size()) : 1;
      const bool is_pooled = design_.pooled && &product == design_.terms[0].products.data();
      for (const Index end = k + size_of(product); k < end; ++k) {
        if (is_pooled && k + 1 < end) continue; // The common baseline is their prior.
        if (given && (term.role == Role::response || !has_automatic(product))) apply(*given, term, k, units.b[k]);
        else apply_default(term, k, units, count);
      }
    }
  }

  static bool holds_baseline(const DesignTerm& term, Index k) {
    return term.role == Role::response && term.b.constant.size() > 0 && term.b.constant[k] != 0;
  }

  void apply_default(const DesignTerm& term, Index k, const NaturalUnits& units, double count) {
    const bool is_baseline = holds_baseline(term, k);
    if (is_baseline && is_unit_vector(term)) {
      const double concentration = term.a.size < few_levels ? 0.5 : 2 / static_cast<double>(term.a.size + 1);
      add_steps(term, k, concentration, 0.5);
      say(text({"baseline: dirichlet(", to_text(concentration, 2), ") at the mean covariates, the default"}));
      return;
    }
    if (!is_baseline && has_smooth_baseline(term)) count *= static_cast<double>(term.a.size);
    const bool is_slope = term.role == Role::response && !has_smooth_baseline(term);
    for (Index j = 0; j < term.a.size; ++j) {
      if (named_.contains(term.index(j, k))) continue;
      const SparseRow row{{term.index(j, k), units.a[j] * units.b[k] / std::sqrt(count)}};
      if (is_baseline)
        add("baseline", row, weak_baseline_,
            is_slope ? " for the standardised response at the mean covariates, the default"
                     : " at the mean covariates, the default");
      else
        add(term.role == Role::response ? "varying effects" : "shift", row, weak_effect_,
            " for a level or a standard deviation of a covariate, the default");
    }
  }

  void apply(const Prior& prior, const DesignTerm& term, Index k, double unit) {
    const PriorLaw& law = law_of(prior);
    const char* const place = term.role == Role::response ? "baseline" : "shift";
    if (law.is_of_one_number()) {
      for (Index i = term.index(0, k); i < term.index(0, k + 1); ++i)
        if (!named_.contains(i)) add(place, inner_row(design_, i), prior);
    } else if (law.family == Family::random_walk) {
      add_walk(prior, term, k, unit);
    } else if (!is_unit_vector(term)) {
      refuse({"the prior '", prior.name(), "' is for a response with levels, and this baseline is smooth"});
    } else if (holds_baseline(term, k)) {
      add_steps(term, k, law.scale, law.scale);
      say(text({"baseline: ", prior.name(), " at the mean covariates"}));
    } else {
      apply_default(term, k, {filled(term.a.size, 1), filled(term.b.size, unit)}, 1);
    }
  }

  void add_steps(const DesignTerm& term, Index k, double inside, double at_ends) {
    std::vector<double> concentrations{at_ends};
    for (Index i = term.index(1, k); i < term.index(0, k + 1); ++i)
      concentrations.push_back(std::ranges::binary_search(design_.limits.tied, i) ? 0 : inside);
    concentrations.push_back(at_ends);
    density_.steps.push_back({term.index(0, k), std::move(concentrations)});
  }

  void add_walk(const Prior& prior, const DesignTerm& term, Index k, double unit) {
    const auto order = static_cast<Index>(law_of(prior).degrees);
    if (!has_smooth_baseline(term) || term.a.size <= order)
      refuse({"the prior '", prior.name(),
              "' needs a baseline of Bernstein polynomials, splines or steps, with more than ", order,
              " coefficients"});
    const Index first = term.index(0, k);
    const Index last = term.index(term.a.size - 1, k);
    for (Index i = first; i + order <= last; ++i)
      add("baseline",
          inner_row(design_,
                    order == 1 ? SparseRow{{i, -1.0}, {i + 1, 1.0}} : SparseRow{{i, 1.0}, {i + 1, -2.0}, {i + 2, 1.0}}),
          prior);
    add("its level", {{first, unit / 2}, {last, unit / 2}}, weak_baseline_, " at the mean covariates, the default");
    if (order == 2) add("half its rise", {{first, -unit / 2}, {last, unit / 2}}, weak_baseline_, ", the default");
  }

  /// A prior that is given is for the functions as they are, so those lose their centres.
  void choose(RandomTerm& term, Index t) {
    const auto named = named_.lower_bound(term.first);
    const bool is_given =
        given_.deviations || given_.correlations || (named != named_.end() && named->first < term.first + term.size());
    if (is_given) term.z.centre = filled(term.z.size), term.z.centred.clear();
    const Vector squares = mean_powers(term, t, data_, 2);
    for (Index a = 0; a < term.z.size; ++a) {
      const Index j = term.index(a, a);
      if (const auto own = named_.find(j); own != named_.end())
        add(own->second.first, {{j, term.z.factor[a]}}, *own->second.second);
      else if (given_.deviations) add("deviations", {{j, term.z.factor[a]}}, *given_.deviations);
      else
        add("deviations", {{j, std::sqrt(squares[a])}}, term.law == Law::gamma ? Prior::half_normal(1.5) : weak_effect_,
            " for standardised slopes, cut off at 0, the default");
    }
    if (term.z.size == 1) return;
    density_.concentration = given_.correlations ? law_of(*given_.correlations).scale : 1;
    say(text({"correlations: ", given_.correlations ? given_.correlations->name() : "lkj(1), the default"}));
  }

  Design& design_;
  const Dataset& data_;
  const Priors& given_;
  Prior weak_baseline_ = Prior::student(4, 0, 10);
  Prior weak_effect_ = Prior::student(4, 0, 2.5);
  std::map<Index, std::pair<std::string, const Prior*>> named_;
  std::map<std::string, std::shared_ptr<const PriorLaw>> laws_; // By their lines.
  PriorDensity density_;
};

} // namespace mlt::detail
