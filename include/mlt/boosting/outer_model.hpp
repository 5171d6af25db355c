/// \file
/// The ordinary transformation model whose covariates are the predictions of the trees.
#pragma once

#include <mlt/boosting/parts.hpp>
#include <mlt/boosting/training_rows.hpp>
#include <mlt/dispersion/dispersion.hpp>
#include <mlt/estimated_errors/component.hpp>
#include <mlt/estimated_errors/identification.hpp>
#include <mlt/model/model.hpp>

namespace mlt::detail {

/// The products of a part's term, without the intercept.
inline std::vector<Product> products_in(const ModelSpec& spec, BoostedPart part) {
  const Index spread = spec.term_of(Dispersion::key);
  const DesignTerm* const term = part == BoostedPart::shift ? spec.find(Role::shift)
                                 : spread == none           ? nullptr
                                                            : &spec.terms[spread];
  std::vector<Product> products = term != nullptr ? term->products : std::vector<Product>();
  std::erase_if(products, [](const Product& product) { return product.empty(); });
  return products;
}

/// The columns from which the trees of either part learn.
inline std::vector<Column> learnt_covariates(const ModelSpec& spec, const Covariates& x, Index rows) {
  std::vector<Column> result;
  for (const BoostedPart part : boosted_parts)
    for (const Product& product : products_in(spec, part))
      for (const Atom& atom : product) result.push_back(column_of(atom, x, rows));
  if (result.empty())
    refuse({"the model has no covariates for trees to learn from: add terms such as mlt::numeric or mlt::factor. "
            "Strata and varying effects do not count, so mlt::multinomial, mlt::additive_hazards and "
            "mlt::nonparametric cannot be boosted"});
  return result;
}

/// Appends to a part's term, which it makes if need be. Their coefficients then come last in that term.
inline void add_products(ModelSpec& spec, BoostedPart part, const std::vector<Product>& products) {
  if (part == BoostedPart::dispersion) add_dispersion(spec, products);
  else if (spec.find(Role::shift) == nullptr && !products.empty())
    spec.terms.insert(std::ranges::upper_bound(spec.terms, Role::shift, {}, &DesignTerm::role),
                      {Role::shift, {}, products});
}

/// The term that holds a part. The design must have it.
inline const DesignTerm& term_of_part(const Design& design, BoostedPart part) {
  return part == BoostedPart::shift ? *design.find(Role::shift) : design.terms[design.term_of(Dispersion::key)];
}

/// The user's model without the covariates that the trees take over.
inline ModelSpec without_learnt_terms(ModelSpec spec) {
  if (const Component* const linking = spec.components.with(&Traits::links_rows))
    refuse(
        {"a boosted model cannot have ", linking->description(),
         ". Name the 'groups' in its options, or use cluster() in its formula, so that each group stays in one fold"});
  if (spec.settings.penalty.lambda > 0)
    refuse({"a boosted model cannot have a penalty, since cross-validation limits its trees instead"});
  if (spec.components.find<EstimatedErrors>() != nullptr && !has_straight_baseline(spec))
    refuse({"a boosted model cannot have both estimated errors and a flexible baseline, since nothing tells them apart "
            "before the trees are grown. Use mlt::Linear or mlt::Log as the basis, or drop mlt::estimated_errors"});
  std::erase_if(spec.terms, [](const DesignTerm& term) { return term.role == Role::shift; });
  if (const Index spread = spec.term_of(Dispersion::key); spread != none) spec.terms[spread].products = {Product()};
  // A formula holds some coefficients at 0 to take their columns out, or its intercept, which has the index 0.
  const std::vector<std::string>& omitted = spec.settings.presentation.omitted;
  std::erase_if(spec.settings.restrictions, [&](const Restriction& restriction) {
    return std::ranges::any_of(restriction.contrast.summands(), [&](const Contrast::Summand& summand) {
      return std::ranges::count(omitted,
                                summand.coefficient.index() == 0 ? intercept_name : summand.coefficient.name()) > 0;
    });
  });
  return spec;
}

inline std::string coefficient_name(BoostedPart part) {
  return text({part == BoostedPart::shift ? "" : "dispersion:", column_name(part)});
}

/// The factor by which an outer model multiplies the column of a part. It is 0 if the model lacks that column.
inline double factor_of(const ConditionalDistribution& outer, BoostedPart part) {
  const std::string name = coefficient_name(part);
  return std::ranges::count(outer.names(), name) > 0 ? max(outer.coefficient(name), 0) : 0;
}

/// The out-of-fold predictions of each part. One that is not learnt, or not yet, is empty.
using OutOfFold = ByPart<Vector>;

/// A specification with the columns that it reads.
struct PosedModel {
  ModelSpec spec;
  Covariates x;
};

/// Residuals on the training rows are far too small. So the baseline, and with it the width of every prediction, is
/// fitted to out-of-fold predictions. Each of those gets a coefficient, which undoes any shrinkage of the trees.
class OuterModel {
public:
  /// The last three arguments must outlive it.
  OuterModel(ModelSpec rest, FitOptions options, const Response& y, const Covariates& x, const TrainingRows& rows)
      : rest_(std::move(rest)), options_(std::move(options)), y_(y), x_(x), rows_(rows) {}

  const Response& response() const { return y_; }
  const TrainingRows& rows() const { return rows_; }
  const FitOptions& options() const { return options_; }

  PosedModel at(const OutOfFold& predictions) const {
    // If the predictions separate the categories of a response, their coefficient would be infinite without a limit.
    constexpr ByPart<double> largest_factor{4, 2};
    PosedModel result{rest_, x_};
    for (const BoostedPart part : boosted_parts) {
      const Vector& own = predictions[part];
      if (own.size() == 0) continue;
      add_products(result.spec, part, {});
      if (own.maxCoeff() - own.minCoeff() < least_effect) continue;
      result.x.add(column_name(part), rows_.as_column(own));
      add_products(result.spec, part, products_of(numeric(column_name(part))));
      // Predictions from noise are negatively correlated with the rows that were held out, which means nothing.
      result.spec.settings.restrictions.push_back(coefficient(coefficient_name(part)) >= 0);
      result.spec.settings.restrictions.push_back(coefficient(coefficient_name(part)) <= largest_factor[part]);
    }
    result.spec.check_collinearity = nullptr; // The predictions may repeat the strata, which does no harm.
    return result;
  }

  FitAttempt try_fit(const OutOfFold& predictions) const {
    const PosedModel posed = at(predictions);
    return unless_cancelled(detail::try_fit(posed.spec, y_, posed.x, options_));
  }

  static FitAttempt unless_cancelled(FitAttempt attempt) {
    if (attempt.convergence.status == Status::cancelled) throw FitFailure(attempt.convergence);
    return attempt;
  }

private:
  static constexpr double least_effect = 1e-4; // On h or the log spread. A smaller one changes no prediction visibly.

  ModelSpec rest_;
  FitOptions options_;
  const Response& y_;
  const Covariates& x_;
  const TrainingRows& rows_;
};

} // namespace mlt::detail
