/// \file
/// Checks that one fit is a special case of another model, as a likelihood-ratio test needs.
#pragma once

#include <mlt/distribution/parameters.hpp>
#include <mlt/error/logistic.hpp>
#include <mlt/error_shape/component.hpp>
#include <mlt/fit/diagnostics/column_sketch.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/fit/state.hpp>

#include <map>

namespace mlt::detail {

/// The linear span of some vectors, by Gram and Schmidt's method. Eigen's QR would add seconds to every compilation.
class LinearSpan {
public:
  void add(const Vector& vector) {
    const Vector rest = residual(residual(vector)); // The second pass removes the rounding error of the first.
    if (rest.norm() > least_new_part * vector.norm()) basis_.push_back(rest.normalized());
  }

  /// Whether a vector lies in the span, but for an error that is negligible beside `size`.
  bool holds(const Vector& vector, double size) const { return residual(vector).norm() <= max_residual * size; }

private:
  static constexpr double least_new_part = 1e-11; // A smaller part outside the span is rounding error.
  static constexpr double max_residual = 1e-6;    // Estimates that should be 0 are about this accurate.

  Vector residual(Vector vector) const {
    for (const Vector& direction : basis_) vector -= direction.dot(vector) * direction;
    return vector;
  }

  std::vector<Vector> basis_;
};

MLT_THROWS inline void refuse_not_nested(const std::string& reason) {
  refuse({"the 'restricted' model is not nested in the 'full' one: ", reason,
          ". Their likelihood ratio has no chi-squared distribution, so compare their AIC"});
}

/// Whether a model gives each group of rows a free distribution on the levels, so that its errors do not matter.
inline bool is_saturated(const Design& design) {
  if (design.space.kind != SampleSpace::Kind::levels || !design.has_plain_likelihood() || design.adds_offset())
    return false;
  Index groupings = 0;
  for (const DesignTerm& term : design.terms) {
    if (term.role != Role::response && design.terms[0].a.size > 1) return false;
    for (const Product& product : term.products) {
      if (!std::ranges::all_of(product, is_factor) && term.b.size > 2) return false;
      groupings += product.size() == 1 ? 1 : 0;
    }
  }
  const auto is_interaction = [&](const Product& product) { return std::ssize(product) == groupings; };
  return groupings <= 1 || std::ranges::any_of(design.terms.back().products, is_interaction);
}

/// Whether two error distributions have the same density across both tails.
inline bool have_same_density(const ErrorInterface& a, const ErrorInterface& b) {
  return std::ranges::all_of(probe_points, [&](double z) {
    return are_same_logarithm(a.value(Logarithm::density, z), b.value(Logarithm::density, z));
  });
}

/// The ρ at which the odds-rate family, the only one with an estimated shape, could equal an error distribution.
inline double equivalent_shape(const ErrorInterface& error) {
  if (const std::optional<Shape> shape = error.shape()) return shape->value;
  return has_distribution<Logistic>(error) ? 1 : 0;
}

/// Whether the error distribution of a fit is one that the full model can have.
inline bool has_nested_errors(const Parameters& restricted, const Design& full) {
  const ErrorInterface& own = *restricted.error;
  if (shape_coefficient(full) != none)
    return have_same_density(own, *full.distribution().with_shape(equivalent_shape(own)));
  return shape_coefficient(*restricted.design) == none && have_same_density(own, full.distribution());
}

/// The functions a(y) of a term at some points, a column for each function.
inline Matrix response_functions(const DesignTerm& term, const std::vector<double>& points) {
  Matrix values(points.size(), term.a.size);
  term.basis->values(points, table_at(values.data(), values.rows(), values.cols(), values.rows()));
  return values;
}

/// Responses across the range that two designs share, dense near its lower end, with the knots of the first.
inline std::vector<double> probe_responses(const Design& own, const Design& full) {
  const Interval range{max(own.range.lower, full.range.lower), min(own.range.upper, full.range.upper)};
  std::vector<double> points;
  for (const DesignTerm& term : own.terms)
    if (term.basis)
      std::ranges::copy_if(recipe_of(*term.basis).joints(), std::back_inserter(points),
                           [&](double y) { return y > range.lower && y < range.upper; });
  const Index steps = 100 + 2 * full.terms[0].a.size;
  for (Index i = 0; i <= steps; ++i)
    points.push_back(
        std::lerp(range.lower, range.upper, std::pow(static_cast<double>(i) / static_cast<double>(steps), 2)));
  for (double& y : points) y = own.space.is_discrete() || full.space.is_discrete() ? std::ceil(y) : y;
  return points;
}

/// Refuses a restricted fit whose distribution has a shape in y that the full model's errors and bases cannot make.
inline void check_nested_shape(const Parameters& restricted, const Design& full) {
  const Design& own = *restricted.design;
  const bool has_same_errors = has_nested_errors(restricted, full);
  const auto refuse_errors = [&] {
    refuse_not_nested(
        text({"it has ", own.error.name(), " errors, and the full one has ", full.error.name(), " errors"}));
  };
  if (own.space.kind == SampleSpace::Kind::levels || full.space.kind == SampleSpace::Kind::levels) {
    if (!has_same_errors && !is_saturated(own) && !is_saturated(full)) refuse_errors();
    return;
  }
  const std::vector<double> points = probe_responses(own, full);
  LinearSpan span;
  for (const DesignTerm& term : full.terms) {
    const Matrix functions = term.basis ? response_functions(term, points) : Matrix();
    for (Index j = 0; j < functions.cols(); ++j) span.add(functions.col(j));
  }
  const auto can_be_made = [&](const Vector& h) {
    return span.holds(h, (h.array() - h.mean()).matrix().norm() + 1e-3 * h.norm());
  };
  const auto shape_of = [&](const DesignTerm& term, Index k) -> Vector {
    return response_functions(term, points) * restricted.theta.segment(term.index(0, k), term.a.size);
  };
  if (!has_same_errors) { // Another h may give the same distribution, as it does for a constant hazard.
    Vector h = shape_of(own.terms[0], 0);
    for (double& z : h) {
      const double p = exp(restricted.error->value(Logarithm::cdf, z));
      z = p < 0.5 ? full.error.quantile(p)
                  : full.error.upper_quantile(exp(restricted.error->value(Logarithm::survival, z)));
    }
    if (shape_coefficient(own) != none || !can_be_made(h)) refuse_errors();
    return;
  }
  for (const DesignTerm& term : own.terms)
    for (Index k = 0; term.basis && k < std::min(term.b.size, max_sketched_functions); ++k)
      if (!can_be_made(shape_of(term, k)))
        refuse_not_nested("the full one's basis of the response cannot represent its transformation");
}

/// Refuses a restricted fit that breaks a restriction of the full model. That can be told if the full model has the
/// same baseline and all of its coefficients, by name.
inline void check_nested_restrictions(const Parameters& restricted, const Design& full) {
  const Design& own = *restricted.design;
  if (full.settings.restrictions.empty() || own.settings.sign != full.settings.sign) return;
  const Names names = coefficient_names(full);
  Vector theta = Vector::Zero(full.size);
  for (Index i = 0; const std::string& name : coefficient_names(own)) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) return;
    theta[found - names.begin()] = restricted.theta[i++];
  }
  // The functions of a basis keep their names when its order or its knots change.
  const auto is_comparable = [&](const SparseEntry& entry) {
    const auto is_flexible = [](const Atom& atom) { return atom.basis.has_value(); };
    for (const DesignTerm& term : full.terms)
      for (Index first = term.first; const Product& product : term.products) {
        const Index end = first + term.a.size * size_of(product);
        if (Span{std::exchange(first, end), end}.holds(entry.index))
          return std::ranges::none_of(product, is_flexible) && !(term.basis && recipe_of(*term.basis).is_convex());
      }
    return false;
  };
  NameIndex index(names);
  for (const Restriction& restriction : full.settings.restrictions) {
    const SparseRow row = index(restriction.contrast);
    const double excess = dot(row, theta) - restriction.bound;
    const double rounding = 1e-6 * (1 + magnitude(row, theta));
    if (std::ranges::all_of(row, is_comparable) && (restriction.equality ? abs(excess) : -excess) > rounding)
      refuse_not_nested(text({"it violates the full one's restriction on '", names[row[0].index], "'"}));
  }
}

/// The sketches of a fit's numbers and indicators, by name.
inline std::map<std::string, Vector> sketches_by_name(const Fit& fit) {
  std::map<std::string, Vector> result;
  for (Index column = 0; const DesignTerm& term : parameters_of(fit).design->terms)
    for (const Product& product : term.products)
      for (const std::string& name : covariate_names({product})) {
        if (product.size() == 1 && !product[0].basis) result.emplace(name, state_of(fit).sketch.col(column));
        ++column;
      }
  return result;
}

/// Whether both fits have a sketch, and had their rows in the same order.
inline bool have_comparable_sketches(const Fit& one, const Fit& other) {
  const Matrix& first = state_of(one).sketch;
  const Matrix& second = state_of(other).sketch;
  if (first.size() == 0 || first.rows() != second.rows()) return false;
  const auto agree = [](const Vector& a, const Vector& b) { return (a - b).norm() <= 1e-7 * a.norm(); };
  const std::map<std::string, Vector> known = sketches_by_name(other);
  for (const auto& [name, sums] : sketches_by_name(one))
    if (const auto match = known.find(name); match != known.end() && !agree(sums, match->second)) return false;
  return agree(sketch_of(first, Sketched::response), sketch_of(second, Sketched::response));
}

/// Refuses a restricted fit with an effect or an offset that the full model's covariates cannot make.
inline void check_nested_covariates(const Fit& restricted, const Fit& full) {
  const Matrix& own_sketch = state_of(restricted).sketch;
  const Matrix& full_sketch = state_of(full).sketch;
  if (!have_comparable_sketches(restricted, full)) return;
  const Design& own = *parameters_of(restricted).design;
  const Design& larger = *parameters_of(full).design;
  const Vector& theta = parameters_of(restricted).theta;
  for (Index t = 0, first = 0; t < std::ssize(own.terms); first += own.terms[t++].b.size) {
    const DesignTerm& term = own.terms[t];
    // With one coefficient, as for a binary response, a varying effect is a shift.
    const bool is_shift = term.role == Role::shift || (term.role == Role::response && term.a.size == 1);
    LinearSpan span;
    for (Index u = 0, column = 0; u < std::ssize(larger.terms); ++u) {
      const Role role = larger.terms[u].role;
      const bool serves = (role == term.role && larger.terms[u].owner == term.owner) ||
                          (role == Role::response && term.role != Role::auxiliary) || (is_shift && role == Role::shift);
      for (Index k = 0; k < larger.terms[u].b.size; ++k, ++column)
        if (serves) span.add(full_sketch.col(column));
    }
    for (Index j = 0; j < term.a.size; ++j) {
      Vector effect = Vector::Zero(own_sketch.rows());
      double size = 0;
      for (Index k = 0; k < term.b.size; ++k) {
        if (!is_estimated(own, term.index(j, k))) continue;
        effect += theta[term.index(j, k)] * own_sketch.col(first + k);
        size += abs(theta[term.index(j, k)]) * own_sketch.col(first + k).norm();
      }
      if (span.holds(effect, 1e-2 * size + 1e-6)) continue;
      const Names names = covariate_names(term.products);
      Index k = 0;
      while (k + 1 < term.b.size && span.holds(own_sketch.col(first + k), own_sketch.col(first + k).norm())) ++k;
      refuse_not_nested(text({"the full one lacks its effect of '", names[k], "'"}));
    }
  }
  LinearSpan in_h;
  for (Index t = 0, column = 0; t < std::ssize(larger.terms); ++t)
    for (Index k = 0; k < larger.terms[t].b.size; ++k, ++column)
      if (larger.terms[t].enters_h_linearly()) in_h.add(full_sketch.col(column));
  for (const Sketched offset : {Sketched::offset, Sketched::location})
    if (const Vector sums = sketch_of(own_sketch, offset);
        !in_h.holds(sums - sketch_of(full_sketch, offset), sums.norm() + sketch_of(full_sketch, offset).norm()))
      refuse_not_nested("their offsets differ by more than the full one's covariates can make up for");
}

} // namespace mlt::detail
