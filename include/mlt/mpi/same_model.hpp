/// \file
/// The check that all processes of a communicator fit the same model.
#pragma once

#include <mlt/fit/fit_design.hpp>

namespace mlt::detail {

/// All that a model and its response declare, as text.
class Fingerprint {
public:
  Fingerprint(const ModelSpec& spec, const Response& y, const FitOptions& options) {
    const ResponseColumns& columns = columns_of(y);
    const std::optional<Shape> shape = spec.distribution().shape();
    add({spec.error.name(), shape ? shape->value : -1, shape && shape->estimated, options.max_iterations,
         columns.form == ResponseColumns::Form::count, columns.form == ResponseColumns::Form::ordinal,
         columns.add_component != nullptr, spec.terms.size(), spec.offsets.size(), spec.effect_offsets.size()});
    add_levels(columns.levels);
    add_settings(spec.settings);
    for (const DesignTerm& term : spec.terms) {
      add({static_cast<int>(term.role), term.products.size()});
      add_basis(term.basis);
      for (const Product& product : term.products) add({product.size()});
    }
    const auto add_atom = [&](const Atom& atom) {
      add({atom.column, static_cast<int>(atom.kind), atom.range.lower, atom.range.upper, atom.drops_first_level,
           atom.is_centred, atom.smoothing.penalty, atom.smoothing.differences,
           static_cast<int>(atom.smoothing.trend)});
      if (atom.derivation) add({atom.derivation->fingerprint()});
      add_basis(atom.basis);
      add_levels(atom.levels);
    };
    ModelSpec::for_each_atom(spec, add_atom);
    for (const auto& component : spec.components) {
      add({component->description(), component->fingerprint()});
      component->for_each_atom(nullptr, add_atom);
    }
  }

  const std::string& bytes() const { return bytes_; }

private:
  void add(std::initializer_list<Fragment> fragments) {
    for (const Fragment& fragment : fragments) bytes_ += text({text({fragment}).size(), ":", fragment});
  }

  void add_levels(const Levels& levels) {
    add({levels.size()});
    for (const std::string& label : levels.labels()) add({label});
  }

  void add_basis(const std::optional<AnyBasis>& basis) {
    const Recipe r = basis ? recipe_of(*basis) : Recipe{};
    add({static_cast<int>(r.family), basis ? basis->size() : -1, static_cast<int>(r.axis), r.without_intercept,
         r.altered, r.origin, r.support.lower.value_or(-infinity), r.support.upper.value_or(infinity), r.is_automatic(),
         r.spline && r.spline->shape().natural, r.spline && r.spline->shape().is_cyclic});
    for (const double joint : r.joints()) add({joint});
  }

  void add_settings(const Settings& settings) {
    const auto& [sign, monotone, counts, restrictions, penalty, presentation, origin, form] =
        settings; // A new member must be added here.
    add({static_cast<int>(sign), static_cast<int>(monotone), counts, restrictions.size(), penalty.lambda,
         penalty.lasso_share, penalty.standardise, penalty.weights.size(), presentation.title, static_cast<int>(form),
         presentation.ratio, static_cast<int>(origin)});
    for (const double weight : penalty.weights) add({weight});
    for (const Restriction& restriction : restrictions) {
      add({restriction.bound, restriction.equality, restriction.contrast.summands().size()});
      for (const auto& [which, factor] : restriction.contrast.summands()) add({which.name(), which.index(), factor});
    }
  }

  std::string bytes_;
};

MLT_THROWS inline void refuse_other_model(Index rank) {
  refuse({"rank ", rank, " and rank 0 differ in the model, the kind of response or 'max_iterations'"});
}

inline void check_same_text(const Communicator& communicator, const std::string& own) {
  const std::vector<std::string> all = communicator.gather(own);
  for (Index rank = 1; rank < std::ssize(all); ++rank)
    if (all[rank] != all[0]) refuse_other_model(rank);
}

/// Refuses numbers that differ between the ranks by more than rounding.
inline void check_same_numbers(const Communicator& communicator, const std::vector<double>& own) {
  check_same_text(communicator, text({own.size()}));
  const std::vector<double> all = communicator.concatenate(own);
  for (Index i = std::ssize(own); i < std::ssize(all); ++i) {
    const double first = all[i % own.size()];
    if (abs(all[i] - first) > 1e-10 * abs(first) + 1e-13) refuse_other_model(i / std::ssize(own));
  }
}

/// Appends what a basis does at some points, with its constraints and its intercept.
inline void probe_basis(const AnyBasis& basis, const std::vector<double>& points, std::vector<double>& numbers) {
  if (const Recipe::Family family = recipe_of(basis).family;
      family == Recipe::Family::custom || family == Recipe::Family::polynomials) {
    for (const double point : points)
      for (const SparseRow& row : {values_at(basis, point), derivatives_at(basis, point)})
        for (const double entry : dense(row, basis.size())) numbers.push_back(entry);
  } else if (!recipe_of(basis).altered) {
    return;
  }
  for (const LinearConstraint& constraint : basis.constraints())
    for (const auto& [index, value] : constraint.row)
      numbers.insert(numbers.end(), {static_cast<double>(index), value});
  for (const double entry : basis.intercept()) numbers.push_back(entry);
  numbers.push_back(max(basis.domain_start(), -1e300));
}

/// A part of the user's own declares nothing, so it is known by its names and by what it does within the data.
inline void check_same_parts(const Problem& problem) {
  const Design& design = *problem.design;
  const Communicator& communicator = *problem.data.workers.communicator;
  std::vector<double> numbers;
  for (const double p : {1e-6, 0.01, 0.3, 0.6, 0.99, 1 - 1e-6}) {
    const double z = design.error.quantile(p);
    numbers.insert(numbers.end(), {z, design.error.log_density(z).value, design.error.log_survival(z).value});
  }
  const Spread spread = spread_of(design, problem.data);
  std::vector<double> points{spread.range().lower, spread.range().upper};
  for (Index i = 0; i < std::ssize(spread.sample); i += std::ssize(spread.sample) / 16 + 1)
    points.push_back(spread.sample[i]);
  for (const DesignTerm& term : design.terms)
    if (term.basis && design.size > 0) probe_basis(*term.basis, points, numbers);
  Design::for_each_atom(design, [&](const Atom& atom) {
    points.clear();
    for (int i = 0; i <= 16; ++i) points.push_back(std::lerp(atom.range.lower, atom.range.upper, i / 16.0));
    if (atom.basis) probe_basis(*atom.basis, points, numbers);
  });
  check_same_numbers(communicator, numbers);
  if (design.size > max_coefficients) return; // Millions of levels would have as many names.
  std::string names;
  for (const std::string& name : coefficient_names(design)) names += text({name, "\n"});
  check_same_text(communicator, names);
}

} // namespace mlt::detail
