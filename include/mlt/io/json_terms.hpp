/// \file
/// Error distributions, bases and covariate functions in a saved fit.
#pragma once

#include <mlt/basis/covariate_basis.hpp>
#include <mlt/basis/line.hpp>
#include <mlt/basis/polynomials.hpp>
#include <mlt/basis/unit_vector.hpp>
#include <mlt/basis/zero_indicator.hpp>
#include <mlt/design/side.hpp>
#include <mlt/error/any_error.hpp>
#include <mlt/error/cauchy.hpp>
#include <mlt/error/exponential.hpp>
#include <mlt/error/logistic.hpp>
#include <mlt/error/normal.hpp>
#include <mlt/error/odds_rate.hpp>
#include <mlt/io/json_expression.hpp>
#include <mlt/io/json_fields.hpp>
#include <mlt/smoothing/automatic.hpp>

#include <typeinfo>

namespace mlt::detail {

inline constexpr Spelling<Recipe::Family, 7> family_words{
    {"custom", "bernstein", "line", "unit_vector", "zero", "spline", "polynomials"}};
inline constexpr Spelling<Axis, 4> axis_words{{"identity", "log", "log1p", "asinh"}};
inline constexpr Spelling<Atom::Kind, 3> atom_words{{"numeric", "factor", "basis"}};
inline constexpr Spelling<Trend, 3> trend_words{{"any", "increasing", "decreasing"}};

inline std::optional<AnyError> error_named(const std::string& name) {
  for (const AnyError& error : std::initializer_list<AnyError>{Normal(), Logistic(), MinExtremeValue(),
                                                               MaxExtremeValue(), Exponential(), Cauchy(), OddsRate()})
    if (error.name() == name) return error;
  return std::nullopt;
}

inline Json error_to_json(const AnyError& error) {
  const ErrorInterface& held = *implementation(error);
  if (held.kind() == ErrorKind::custom)
    refuse<BadFile>({"the error distribution '", error.name(),
                     "' is not one of the library's, so a file could not be loaded without its code"});
  const std::optional<Shape> shape = held.shape();
  return {{"name", error.name()}, {"rho", shape && !shape->estimated ? real_to_json(shape->value) : Json()}};
}

inline AnyError read_error(const Field& field) {
  const std::optional<AnyError> error = error_named(field["name"].string());
  if (!error) field["name"].refuse("is not a known error distribution");
  if (field["rho"].is_null()) return *error;
  field["rho"].require(implementation(*error)->kind() == ErrorKind::odds_rate, "belongs to the odds-rate family only");
  return OddsRate(field["rho"].finite());
}

inline Json spline_to_json(const SplineShape& shape) {
  return {{"natural", shape.natural},
          {"cyclic", shape.is_cyclic},
          {"automatic", shape.add_component != nullptr},
          {"knots", reals_to_json(shape.knots)},
          {"centre", real_to_json(shape.ruler.centre)},
          {"scale", real_to_json(shape.ruler.scale)},
          {"stiffness", reals_to_json(shape.stiffness)},
          {"floors", reals_to_json(shape.floors)},
          {"level", shape.level ? real_to_json(*shape.level) : Json()}};
}

inline AnyBasis read_spline(const Field& field, ShiftedAxis axis) {
  SplineShape shape{field["natural"].flag(),
                    {axis.kind, field["centre"].finite(), field["scale"].finite(), axis.origin},
                    field["knots"].reals()};
  field["knots"].require(!shape.knots.empty(), "is empty");
  field["scale"].require(shape.ruler.scale > 0, "must be positive");
  const bool automatic = field["automatic"].flag();
  field["natural"].require(!automatic || !shape.natural, "does not suit an automatic basis");
  if (automatic) shape.add_component = &add_smoothness;
  shape.is_cyclic = field.has("cyclic") && field["cyclic"].flag();
  field.require(!shape.is_cyclic || (automatic && axis.kind == Axis::identity &&
                                     std::ssize(shape.knots) > Spline::width && field["floors"].reals().empty()),
                "does not suit a cyclic spline");
  shape.stiffness = field["stiffness"].reals(automatic ? std::ssize(shape.knots) : 0);
  shape.floors = field["floors"].reals();
  field["floors"].require(shape.floors.empty() ||
                              (automatic && shape.floors.size() == shape.knots.size() + 1 &&
                               std::ranges::min(shape.floors) >= 0 && std::ranges::max(shape.floors) < 1),
                          "must have a share for each increment");
  if (!field["level"].is_null()) shape.level = field["level"].finite();
  return SplineBasis(std::move(shape));
}

inline Polynomials read_polynomials(const Field& field) {
  const std::vector<double> recurrence =
      field["recurrence"].reals(3 * field["order"].whole(1, Polynomials::max_degree));
  for (std::size_t k = 2; k < recurrence.size(); k += 3)
    field["recurrence"].require(recurrence[k] > 0, "must have positive divisors");
  return Polynomials(recurrence);
}

inline Json basis_to_json(const std::optional<AnyBasis>& basis) {
  if (!basis) return nullptr;
  const Recipe recipe = recipe_of(*basis);
  if (recipe.family == Recipe::Family::custom || recipe.altered)
    refuse<BadFile>(
        {"the model has a basis that is not one of the library's, so a file could not be loaded without its code"});
  const auto& [lower, upper] = recipe.support;
  Json result{{"family", family_words(recipe.family)},
              {"order", recipe.order},
              {"axis", axis_words(recipe.axis)},
              {"support", lower && upper ? reals_to_json(std::array{*lower, *upper}) : Json()},
              {"without_intercept", recipe.without_intercept}};
  if (recipe.origin != 0) result["origin"] = real_to_json(recipe.origin);
  if (recipe.recurrence.numbers != nullptr) result["recurrence"] = reals_to_json(*recipe.recurrence.numbers);
  if (recipe.spline) result["spline"] = spline_to_json(recipe.spline->shape());
  return result;
}

inline AnyBasis read_whole_basis(const Field& field) {
  const Axis axis = field["axis"].as(axis_words);
  const double origin = field.has("origin") ? field["origin"].finite() : 0;
  field.require(origin == 0 || axis == Axis::log, "has an origin, which only the log axis can have");
  switch (field["family"].as(family_words)) {
  case Recipe::Family::bernstein: {
    Bernstein basis(field["order"].whole(), axis);
    move_origin(basis, origin);
    const Interval support = field["support"].interval();
    field["support"].require(support.lower < support.upper, "must have its lower end first");
    return basis.adapted_to(support);
  }
  case Recipe::Family::unit_vector:
    return field["order"].whole() == 0 ? UnitVector() : UnitVector(field["order"].whole() + 1);
  case Recipe::Family::spline: return read_spline(field["spline"], {axis, origin});
  case Recipe::Family::polynomials: return read_polynomials(field);
  case Recipe::Family::zero: return ZeroIndicator();
  case Recipe::Family::line:
    if (axis == Axis::identity || axis == Axis::log) return axis == Axis::log ? AnyBasis(Log()) : AnyBasis(Linear());
    break;
  case Recipe::Family::custom: break;
  }
  field.refuse("is not one of the library's bases");
}

inline std::optional<AnyBasis> read_basis(const Field& field) {
  if (field.is_null()) return std::nullopt;
  const AnyBasis whole = read_whole_basis(field);
  return field["without_intercept"].flag() ? AnyBasis(WithoutIntercept(whole)) : whole;
}

inline Json atom_to_json(const Atom& atom) {
  Json result{{"kind", atom_words(atom.kind)}, {"column", atom.column}};
  if (atom.derivation) result["expression"] = expression_to_json(static_cast<const Expression&>(*atom.derivation));
  if (atom.kind == Atom::Kind::factor) {
    result["levels"] = atom.levels.labels();
    result["rounded"] = is_rounded(atom.levels);
    result["drops_first_level"] = atom.drops_first_level;
    return result;
  }
  result["range"] = reals_to_json(std::array{atom.range.lower, atom.range.upper});
  if (!atom.basis) return result;
  result["basis"] = basis_to_json(atom.basis);
  if (atom.is_centred) result["centred"] = true;
  result["smoothing"] = {{"penalty", real_to_json(atom.smoothing.penalty)},
                         {"differences", atom.smoothing.differences},
                         {"trend", trend_words(atom.smoothing.trend)}};
  return result;
}

/// The labels under `key`, and the flag that stands beside them.
inline Levels read_levels(const Field& owner, const char* key) {
  const Field field = owner[key];
  std::vector<std::string> sorted = field.strings();
  std::ranges::sort(sorted);
  field.require(std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end(), "lists a level twice");
  return with_rounding(Levels(field.strings()), !owner.has("rounded") || owner["rounded"].flag());
}

/// Reads an atom through the public functions, which check their arguments.
inline Atom read_functions(const Field& field) {
  const std::string& column = field["column"].string();
  const auto only_atom = [](const CovariateBasis& basis) { return products_of(basis).front().front(); };
  const Atom::Kind kind = field["kind"].as(atom_words);
  if (kind == Atom::Kind::factor) {
    const Levels levels = read_levels(field, "levels");
    Atom atom = only_atom(field["drops_first_level"].flag() ? factor(column, levels) : indicators(column, levels));
    field["levels"].require(atom.size() > 0, "has too few levels");
    return atom;
  }
  Atom number = only_atom(numeric(column, field["range"].interval()));
  if (kind == Atom::Kind::numeric) return number;
  const std::optional<AnyBasis> basis = read_basis(field["basis"]);
  if (!basis || recipe_of(*basis).family == Recipe::Family::zero) field["basis"].refuse("must be a smooth basis");
  const Field smoothing = field["smoothing"];
  Atom atom = only_atom(of(column, *basis,
                           {smoothing["penalty"].finite(), static_cast<int>(smoothing["differences"].whole(0, 100)),
                            smoothing["trend"].as(trend_words)}));
  atom.range = number.range;
  atom.is_centred = field.has("centred");
  return atom;
}

inline Atom read_atom(const Field& field) {
  Atom atom = read_functions(field);
  if (field.has("expression"))
    atom.derivation = std::make_shared<const Expression>(read_expression(field["expression"]));
  return atom;
}

inline Json products_to_json(const std::vector<Product>& products) {
  return list_to_json(products, [](const Product& product) { return list_to_json(product, &atom_to_json); });
}

inline std::vector<Product> read_products(const Field& field) {
  std::vector<Product> products;
  for (const Field& product : field.items()) {
    products.emplace_back();
    for (const Field& atom : product.items()) products.back().push_back(read_atom(atom));
  }
  return products;
}

inline Json side_to_json(const Side& side) {
  return {{"centres", reals_to_json(side.centre)}, {"factors", reals_to_json(side.factor)}};
}

inline void read_side(const Field& field, bool may_be_centred, Side& side) {
  side.centre = field["centres"].vector(side.size);
  side.factor = field["factors"].vector(side.size);
  side.centred = sparse(side.centre.data(), side.size);
  field["centres"].require(may_be_centred || side.centred.empty(), "must be 0, since no intercept can take them up");
  field["factors"].require(std::find(side.factor.begin(), side.factor.end(), 0.0) == side.factor.end(),
                           "must not be 0");
}

} // namespace mlt::detail
