/// \file
/// The hooks of `RandomEffects` that complete a model and give it its likelihood.
#pragma once

#include <mlt/data/groups.hpp>
#include <mlt/error/extreme_value.hpp>
#include <mlt/mixed/resolve_groups.hpp>

namespace mlt::detail {

inline constexpr Index max_random_functions = 20;

/// Refuses random effects that the model cannot have.
inline void check_random(const Design& design, const RandomTerm& term) {
  if (term.distribution == EffectDistribution::gamma && !has_distribution<MinExtremeValue>(design.distribution()))
    refuse({"a gamma frailty multiplies the hazard, so it needs proportional hazards, and this model has ",
            design.error.name(),
            " errors. Use mlt::cox, mlt::weibull or mlt::proportional_hazards, or else mlt::random_effects"});
  for (const auto& component : design.components)
    if (term.distribution == EffectDistribution::gamma && component->traits().stage <= Stage::error)
      refuse({"a gamma frailty needs proportional hazards, which ", component->description(), " does not preserve"});
  if (term.distribution == EffectDistribution::gamma && random_terms(design).size() > 1)
    refuse({"a gamma frailty cannot be combined with other random effects: use mlt::random_effects for '", term.name(),
            "' too"});
  if (const double floor = design.error.quantile(0); floor > -infinity)
    refuse({"with ", design.error.name(), " errors h must stay above ", floor,
            ", and random effects would take it below. Use other errors, or mlt::clustered"});
}

MLT_INLINE void RandomEffects::resolve(Design& design, const Covariates& x, const Dataset& data) {
  resolve_groups(design, x, data);
}

MLT_INLINE void RandomEffects::resolve_without_data(Design& /*design*/) {
  for (const RandomTerm& term : terms)
    for (const Product& product : term.products) std::ranges::for_each(product, require_complete);
}

MLT_INLINE void RandomEffects::lay_out(Design& design) {
  Index functions = 0;
  Index effects = 0;
  for (RandomTerm& term : terms) {
    check_random(design, term);
    double count = 0;
    for (const Product& product : term.products) count += count_functions(product);
    if (!(count + static_cast<double>(functions) <= max_random_functions))
      refuse({"a row has ", count + static_cast<double>(functions), " random effects with those of '", term.name(),
              "', and the limit is ", max_random_functions});
    const auto size = static_cast<Index>(count);
    term.z = {size, {}, filled(size), filled(size, 1)};
    if (term.has_intercept()) term.z.constant = constant_of(term.products, size);
    term.first = std::exchange(design.size, design.size + term.size());
    term.first_function = std::exchange(functions, functions + size);
    term.first_effect = std::exchange(effects, effects + size * term.groups());
  }
}

MLT_INLINE void RandomEffects::read(const Design& design, const Covariates& x, Dataset& data) const {
  read_groups(design, x, data);
}

MLT_INLINE void RandomEffects::prepare(Design& design, const Dataset& data) { settle_groups(design, data); }

MLT_INLINE void RandomEffects::for_each_atom(const PredictionTarget* target,
                                             FunctionRef<void(const Atom&)> visit) const {
  for (Index t = 0; t < std::ssize(terms); ++t) {
    const RandomTerm& term = terms[t];
    const GroupTarget choice = target != nullptr ? group_target(*target, t) : GroupTarget::known;
    if (choice == GroupTarget::known) std::ranges::for_each(term.keys, visit);
    if (choice == GroupTarget::known || choice == GroupTarget::new_group)
      for (const Product& product : term.products) std::ranges::for_each(product, visit);
  }
}

MLT_INLINE std::string RandomEffects::fingerprint() const {
  std::string result;
  for (const RandomTerm& term : terms) {
    result += text({"distribution ", static_cast<int>(term.distribution), ", keys ", term.keys.size(), ", products"});
    for (const Product& product : term.products) result += text({" ", product.size()});
  }
  return result;
}

MLT_INLINE void RandomEffects::add_names(std::vector<std::string>& names) const {
  for (const RandomTerm& term : terms) {
    const Names effects = effect_names(term);
    for (Index b = 0; b < term.z.size; ++b)
      for (Index a = 0; a <= b; ++a)
        names.push_back(term.z.size == 1 ? text({"sd(", effects[0], ")"})
                                         : text({"root(", effects[a], ", ", effects[b], ")"}));
  }
}

MLT_INLINE std::optional<SparseRow> RandomEffects::original_coefficient(Index index) const {
  for (const RandomTerm& term : terms) {
    for (Index b = 0; b < term.z.size; ++b) {
      if (!Span{term.index(0, b), term.index(0, b + 1)}.holds(index)) continue;
      SparseRow row = term.z.standardised({{index - term.index(0, b), 1.0}});
      std::erase_if(row, [&](const SparseEntry& entry) { return entry.index > b; });
      for (SparseEntry& entry : row) entry.index = term.index(entry.index, b);
      return row;
    }
  }
  return std::nullopt;
}

MLT_INLINE std::shared_ptr<Integrator> RandomEffects::integrator(const Design& design, const Dataset& data) const {
  return make_integrator_(design, data);
}

MLT_INLINE void RandomEffects::link_rows(const Design& design, const Dataset& data, Groups& groups, bool are_given,
                                         const char* argument) const {
  const LinkedRows linked(design, data);
  if (linked.count() < 2)
    refuse<Undetermined>(
        {"the crossed random effects link all rows, so there are no independent ", argument, " to compare"});
  std::vector<Index> first_row(linked.count(), none);
  if (!are_given) groups.count = linked.count();
  for_each_row(data, [&](Index row) {
    if (!are_given) groups.of_row[row] = linked.set_of(row);
    Index& first = first_row[linked.set_of(row)];
    if (first == none) first = row;
    if (groups.of_row[first] != groups.of_row[row])
      refuse({"'", argument, "' separates the rows ", first, " and ", row,
              ", which share a random effect: all rows of a group must stay together"});
  });
}

} // namespace mlt::detail
