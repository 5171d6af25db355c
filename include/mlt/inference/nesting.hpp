/// \file
/// Checks that one fit is a special case of another model, as a likelihood-ratio test needs.
#pragma once

#include <mlt/error/logistic.hpp>
#include <mlt/fit/column_sketch.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/fit/state.hpp>

namespace mlt::detail {

/// The linear span of some vectors, by Gram and Schmidt's method. Eigen's QR would add seconds to every compilation.
class LinearSpan {
public:
  void add(const Vector& vector) {
    const Vector rest = residual(residual(vector)); // The second pass removes the rounding error of the first.
    if (rest.norm() > 1e-11 * vector.norm()) basis_.push_back(rest.normalized());
  }

  /// Whether a vector lies in the span, but for an error that is negligible beside `size`.
  bool holds(const Vector& vector, double size) const { return residual(vector).norm() <= 1e-6 * size; }

private:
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

inline void check_nested_errors(const Parameters& restricted, const Design& full) {
  const ErrorInterface& own = *restricted.error;
  // The only family with an estimated shape is the odds-rate one. It has logistic errors at ρ = 1.
  const double rho = own.shape() ? own.shape()->value : has_distribution<Logistic>(own) ? 1 : 0;
  const bool is_nested = full.shape != none
                             ? have_same_density(own, *full.distribution().with_shape(rho))
                             : restricted.design->shape == none && have_same_density(own, full.distribution());
  if (!is_nested && !is_saturated(*restricted.design) && !is_saturated(full))
    refuse_not_nested(text({"it has ", own.name(), " errors, and the full one has ", full.error.name(), " errors"}));
}

/// The functions a(y) of a term at some points, a column for each function.
inline Matrix response_functions(const DesignTerm& term, const std::vector<double>& points) {
  Matrix values(points.size(), term.a.size);
  term.basis->values(points, table_at(values.data(), values.rows(), values.cols(), values.rows()));
  return values;
}

/// Refuses a restricted fit whose h has a shape in y that the full model's bases cannot make.
inline void check_nested_bases(const Parameters& restricted, const Design& full) {
  const Design& own = *restricted.design;
  if (own.space.kind == SampleSpace::Kind::levels || full.space.kind == SampleSpace::Kind::levels) return;
  if (own.space.starts_at_entry != full.space.starts_at_entry)
    refuse_not_nested("only one of them starts at the first entry time, which from_first_entry() would give to both");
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
  LinearSpan span;
  for (const DesignTerm& term : full.terms)
    for (Index j = 0; term.basis && j < term.a.size; ++j) span.add(response_functions(term, points).col(j));
  for (const DesignTerm& term : own.terms) {
    if (!term.basis) continue;
    const Matrix values = response_functions(term, points);
    for (Index k = 0; k < std::min(term.b.size, max_sketched_functions); ++k) {
      const Vector shape = values * restricted.outer.segment(term.index(0, k), term.a.size);
      if (!span.holds(shape, (shape.array() - shape.mean()).matrix().norm() + 1e-3 * shape.norm()))
        refuse_not_nested("the full one's basis of the response cannot make its transformation");
    }
  }
}

/// Refuses a restricted fit with an effect that the full model's covariates cannot make. It needs both sketches.
inline void check_nested_covariates(const Fit& restricted, const Fit& full) {
  const Matrix& own_sketch = state_of(restricted).sketch;
  const Matrix& full_sketch = state_of(full).sketch;
  if (own_sketch.size() == 0 || full_sketch.rows() != own_sketch.rows()) return;
  const Design& own = *parameters_of(restricted).design;
  const Design& larger = *parameters_of(full).design;
  const Vector& theta = parameters_of(restricted).outer;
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
}

} // namespace mlt::detail
