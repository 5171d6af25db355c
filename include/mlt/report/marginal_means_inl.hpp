/// \file
/// The definitions for `marginal_means.hpp`.
#pragma once

#include <mlt/design/model_data.hpp>
#include <mlt/fit/summaries/estimate_table.hpp>
#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/inference/intervals/make_curve.hpp>
#include <mlt/inference/intervals/shift_part.hpp>
#include <mlt/report/marginal_means.hpp>
#include <mlt/report/reference_grid.hpp>

namespace mlt {

namespace detail {

/// The linear predictor of a fit, averaged over a reference grid. Each product is averaged over its own factors, so the
/// grid of all factors is never made. The fit and the rows must outlive it.
class AveragedPredictor {
public:
  using Cell = std::map<std::string, Index>; ///< The level at which each of some factors is held.

  AveragedPredictor(const Fit& fit, const Population& rows, const Row& given)
      : design_(*parameters_of(fit).design), theta_(fit.coefficients()), form_(reported_form(design_, theta_)),
        grid_(atoms_of(design_), rows, given) {
    for (const Product& product : design_.find(Role::shift)->products)
      parts_.emplace_back(design_, design_.find(Role::shift), [&](const Product& other) { return &other == &product; });
  }

  const ReferenceGrid& grid() const { return grid_; }

  /// The first coefficients, whose mean is the origin: an intercept, or the thresholds of labelled levels. Any other
  /// baseline has none.
  Index count_intercepts() const {
    if (form_ != ModelForm::general) return 1;
    return design_.terms[0].is_plain() && design_.space.labels.size() > 0 ? design_.terms[0].size() : 0;
  }

  Derived at(std::string name, const Cell& cell) const {
    const double direction = design_.settings.sign == Sign::minus ? 1 : -1;
    const Index intercepts = count_intercepts();
    SparseRow row;
    for (Index j = 0; j < intercepts; ++j) row.push_back({j, -direction / static_cast<double>(intercepts)});
    for (const ShiftPart& part : parts_) {
      const Covariates x = combinations(part.columns(), cell);
      add_multiple(row, 1, part.mean_over(x, std::max<Index>(x.size(), 1)));
    }
    Derived result = effect_unit(design_, form_, theta_)
                         .times({std::move(name), dot(row, theta_) - direction * mean_of(design_.offsets, cell), row});
    result.value += mean_of(design_.effect_offsets, cell);
    return result;
  }

private:
  static std::vector<Atom> atoms_of(const Design& design) {
    std::vector<Atom> atoms = design.offsets;
    std::ranges::copy(design.effect_offsets, std::back_inserter(atoms));
    for (const Product& product : design.find(Role::shift)->products)
      std::ranges::copy(product, std::back_inserter(atoms));
    return atoms;
  }

  Covariates combinations(std::span<const std::string> columns, const Cell& cell) const {
    return grid_.combinations({columns.begin(), columns.end()}, cell);
  }

  double mean_of(const std::vector<Atom>& offsets, const Cell& cell) const {
    double total = 0;
    for (const Atom& offset : offsets) {
      const Covariates x = combinations(inputs_of(offset), cell);
      const Source source = source_of(offset, x, std::max<Index>(x.size(), 1));
      for (Index row = 0; row < source.column.size(); ++row) {
        source.check(offset, row);
        total += source.column[row] / static_cast<double>(source.column.size());
      }
    }
    return total;
  }

  const Design& design_;
  const Vector& theta_;
  ModelForm form_;
  ReferenceGrid grid_;
  std::vector<ShiftPart> parts_;
};

/// The levels of a factor can be compared by one number only if it acts on h through the shift alone.
inline void check_acts_by_shift(const Design& design, const std::string& column) {
  std::vector<Atom> shifting;
  for (const DesignTerm& term : design.terms) {
    for (const Product& product : term.products) {
      for (const Atom& atom : product) {
        if (term.role == Role::shift) shifting.push_back(atom);
        else if (term.role != Role::auxiliary && std::ranges::count(inputs_of(atom), column) > 0)
          refuse({"'", column,
                  "' changes the shape of the distribution, as a stratum or by a varying, scale or hurdle ",
                  "term, so no one number compares its levels. Use mlt::standardised_curve"});
      }
    }
  }
  if (shifting.empty()) refuse({"marginal means need a model with covariates in its shift"});
  place_among(distinct_inputs(shifting), column, "covariate");
}

/// The pairs 1 − 2, 1 − 3, …, 2 − 3, … of some means, or none if they are too many.
inline std::vector<std::array<Index, 2>> pairs_of(Index count) {
  std::vector<std::array<Index, 2>> pairs;
  for (Index first = 0; first < count && count * (count - 1) / 2 <= max_band_points; ++first)
    for (Index second = first + 1; second < count; ++second) pairs.push_back({first, second});
  return pairs;
}

} // namespace detail

MLT_INLINE MarginalMeans marginal_means(const Fit& fit, const Grouping& factors, const Population& rows,
                                        const MeansOptions& options) {
  using namespace detail;
  const Design& design = *parameters_of(fit).design;
  const Summariser summariser(parameters_of(fit), state_of(fit), options.level);
  if (factors.columns().empty()) refuse({"marginal means need the name of a factor"});
  for (const std::string& column : factors.columns()) check_acts_by_shift(design, column);
  const std::optional<ModelData> own = rows.weights() ? std::nullopt : read_table(design, rows.covariates());
  const Population population = own ? Population(own->y, own->x) : rows;
  const AveragedPredictor predictor(fit, population, options.at);
  double count = 1;
  for (const std::string& column : factors.columns()) {
    count *= static_cast<double>(predictor.grid()[column].labels.size());
    if (count == 0 || std::ranges::count(factors.columns(), column) > 1)
      refuse({"'", column, "' has no levels to compare: it holds numbers, is set by 'at', or is named twice"});
  }
  if (count > max_band_points)
    refuse({"there would be ", count, " marginal means, and the limit is ", max_band_points});
  MarginalMeans result{.means = {}, .covariance = {}, .level = options.level, .reference = summariser.reference()};
  if (result.reference.student != nullptr) result.residual_degrees_of_freedom = result.reference.degrees;
  result.has_origin = predictor.count_intercepts() > 0;
  std::vector<Vector> gradients;
  for (Index k = 0; k < static_cast<Index>(count); ++k) {
    AveragedPredictor::Cell cell;
    std::string name;
    for (Index rest = k; const std::string& column : factors.columns()) {
      const Names& labels = predictor.grid()[column].labels;
      cell[column] = rest % std::ssize(labels);
      rest /= std::ssize(labels);
      name += text({name.empty() ? "" : ":", column, "=", labels[cell[column]]});
    }
    const Derived mean = predictor.at(std::move(name), cell);
    Estimate& estimate = result.means.emplace_back(summariser.estimate(mean));
    estimate.statistic = estimate.p_value = std::nullopt; // A mean of 0 is no hypothesis of interest.
    gradients.push_back(dense(standardised_row(design, mean.gradient), design.size));
  }
  const auto describe = [&](Index k) { return text({"the mean of '", result.means[k].name, "'"}); };
  result.covariance = state_of(fit).joint_covariance(gradients, describe, true);
  multiply(result.covariance.data(), std::pow(summariser.inflation(), 2), result.covariance.size());
  if (!chooses_reference(*parameters_of(fit).design, state_of(fit))) return result;
  for (const auto& [first, second] : pairs_of(std::ssize(gradients))) {
    const Vector difference = gradients[first] - gradients[second];
    const SparseRow contrast = sparse(difference.data(), difference.size());
    result.pair_references.push_back(summariser.reference({&contrast, 1}));
  }
  return result;
}

MLT_INLINE PairwiseContrasts pairwise_contrasts(const MarginalMeans& means) {
  using namespace detail;
  const Index count = std::ssize(means.means);
  const std::vector<std::array<Index, 2>> pairs = pairs_of(count);
  if (pairs.empty())
    refuse({count, " means have ", count * (count - 1) / 2, " pairs, and contrasts need from 1 to ", max_band_points});
  const Matrix& v = means.covariance;
  Matrix covariance(pairs.size(), pairs.size());
  for (Index i = 0; i < covariance.rows(); ++i) {
    for (Index j = 0; j < covariance.cols(); ++j) {
      const auto [a, b] = pairs[i];
      const auto [c, d] = pairs[j];
      covariance(i, j) = (v(a, c) - v(a, d)) - (v(b, c) - v(b, d));
    }
  }
  MaximumDistribution maximum(covariance);
  PairwiseContrasts result{{}, means.level, 0, means.residual_degrees_of_freedom};
  std::map<double, double> critical_values; // By the reciprocal of the degrees of freedom, in steps of 1e-4.
  for (Index i = 0; const auto& [first, second] : pairs) {
    const Estimate& one = means.means[first];
    const Estimate& other = means.means[second];
    maximum.reference = means.pair_references.size() == pairs.size() ? means.pair_references[i] : means.reference;
    double& critical = critical_values[std::round(1e4 / maximum.reference.degrees)];
    if (critical == 0) critical = maximum.critical_value(means.level);
    result.critical_value = max(result.critical_value, critical);
    Estimate& own =
        result.contrasts.emplace_back(wald_estimate(text({one.name, " - ", other.name}), one.value - other.value,
                                                    std::sqrt(max(covariance(i, i), 0)), critical, maximum.reference));
    ++i;
    // The simulation cannot leave the bounds that the single test and Bonferroni's inequality give.
    if (own.p_value)
      own.p_value = std::clamp(maximum.survival(abs(*own.statistic), 4e-4), *own.p_value,
                               min(1, *own.p_value * static_cast<double>(pairs.size())));
  }
  return result;
}

MLT_INLINE std::string to_string(const MarginalMeans& means) {
  return detail::estimate_table({means.level, means.residual_degrees_of_freedom.has_value()}, means.means,
                                "marginal mean", detail::TableColumns::errors) +
         (means.has_origin
              ? ""
              : "The model has no single intercept, so only the differences between these means have a meaning\n");
}

MLT_INLINE std::string to_string(const PairwiseContrasts& contrasts) {
  using namespace detail;
  return text({estimate_table({contrasts.level, contrasts.residual_degrees_of_freedom.has_value()}, contrasts.contrasts,
                              "difference", TableColumns::tests),
               contrasts.contrasts.size() > 1 ? text({"The intervals and p-values are adjusted for ",
                                                      contrasts.contrasts.size(), " comparisons\n"})
                                              : ""});
}

} // namespace mlt
