/// \file
/// Random effects in a saved fit.
#pragma once

#include <mlt/design/resolve.hpp>
#include <mlt/fit/summary.hpp>
#include <mlt/io/json_terms.hpp>
#include <mlt/mixed/random_effects.hpp>

namespace mlt::detail {

inline constexpr Spelling<EffectDistribution, 2> distribution_words{{"normal", "gamma"}};
inline constexpr Spelling<GroupTarget, 4> target_words{{"unstated", "known", "typical", "new"}};
inline constexpr Spelling<IntegrationMethod, 2> method_words{{"quadrature", "laplace"}};

inline Json optional_to_json(std::optional<double> number) { return number ? real_to_json(*number) : Json(); }
inline std::optional<double> read_optional(const Field& field) {
  return field.is_null() ? std::nullopt : std::optional(field.finite());
}

inline Json random_to_json(std::span<const RandomTerm> terms, const PredictionTarget& target) {
  Json list = Json::array();
  for (Index t = 0; const RandomTerm& term : terms)
    list.push_back({{"law", distribution_words(term.distribution)},
                    {"keys", list_to_json(term.keys, &atom_to_json)},
                    {"codes", reals_to_json(term.codes)},
                    {"products", products_to_json(term.products)},
                    {"functions", side_to_json(term.z)},
                    {"predicts", target_words(group_target(target, t++))}});
  return list;
}

inline GroupTargets read_group_targets(const Field& terms) {
  GroupTargets targets;
  for (const Field& term : terms.items()) targets.by_term.push_back(term["predicts"].as(target_words));
  return targets;
}

/// All but the standardisation.
inline RandomTerm read_random(const Field& field) {
  RandomTerm term{field["law"].as(distribution_words), {}, read_products(field["products"]), field["codes"].reals()};
  for (const Field& key : field["keys"].items()) {
    term.keys.push_back(read_atom(key));
    key.require(is_factor(term.keys.back()) && !term.keys.back().drops_first_level, "must be a whole factor");
  }
  field.require(
      !term.keys.empty() && !term.products.empty() &&
          (term.distribution == EffectDistribution::normal || (term.products.size() == 1 && term.has_intercept())),
      "lacks its keys or its functions");
  const double combinations = term.keys.size() > 1 ? min(count_levels(term.keys), 0x1p53) : 0;
  for (double last = -1; const double code : term.codes)
    field["codes"].require(code > std::exchange(last, code) && code < combinations && code == std::floor(code),
                           "must be rising combinations of several keys");
  return term;
}

inline Json effects_to_json(const LatentEstimates* effects) {
  if (effects == nullptr) return nullptr;
  return {{"values", reals_to_json(effects->values)},
          {"covariance", list_to_json(effects->covariance, &row_to_json)},
          {"slopes", list_to_json(effects->slopes, &row_to_json)}};
}

/// The standardisation of the random effects, for a design that is laid out. The field is that of the whole model.
inline void read_random_sides(const Field& model, Design& design) {
  for (Index t = 0; const Field& term : model["random"].items()) {
    Side& z = random_terms(design)[t++].z;
    read_side(term["functions"], z.constant.size() > 0, z);
  }
}

inline std::shared_ptr<const LatentEstimates> read_effects(const Field& field, const Design& design) {
  field.require(field.is_null() != is_mixed(design), "do not suit the random terms");
  if (field.is_null()) return nullptr;
  LatentEstimates effects{
      field["values"].vector(count_random_effects(design)), {}, read_sparse_rows(field["slopes"], design.size)};
  for (const Field& row : field["covariance"].items())
    effects.covariance.push_back(read_row(row, std::ssize(effects.covariance) + 1));
  field.require(std::ssize(effects.covariance) == effects.values.size() &&
                    std::ssize(effects.slopes) == effects.values.size(),
                "must have a row for each effect");
  return std::make_shared<const LatentEstimates>(std::move(effects));
}

inline Json integration_to_json(const std::optional<Integration>& integration) {
  if (!integration) return nullptr;
  return {{"method", method_words(integration->method)},
          {"nodes", integration->nodes},
          {"error", optional_to_json(integration->error)},
          {"bias", optional_to_json(integration->bias)}};
}

inline std::optional<Integration> read_integration(const Field& field) {
  if (field.is_null()) return std::nullopt;
  return Integration{field["method"].as(method_words), field["nodes"].whole(1), read_optional(field["error"]),
                     field.has("bias") ? read_optional(field["bias"]) : std::nullopt};
}

} // namespace mlt::detail
