/// \file
/// The features of the training rows: which they are, their values, and where trees may split them.
#pragma once

#include <mlt/boosting/features.hpp>
#include <mlt/boosting/training_rows.hpp>

namespace mlt::detail {

/// What the training rows show of one feature.
struct FeatureProfile {
  std::vector<double> knots{}; ///< Values of the feature, from its least to its largest. A factor has all its levels.
  std::vector<double> cuts{};  ///< The thresholds at which a number may be split. Each lies midway between two values.
  bool has_missing = false;
  bool is_factor = false;

  /// The number of cuts up to a value, or the level of a factor.
  float code_of(double value) const {
    return is_factor || std::isnan(value) ? static_cast<float>(value)
                                          : static_cast<float>(count_up_to(cuts.data(), std::ssize(cuts), value));
  }

  /// The threshold of the values that has the same effect as this threshold of their codes.
  double threshold_of(double code) const {
    const double cut = std::ceil(code) - 1;
    return cut < 0 ? -infinity : cut >= static_cast<double>(cuts.size()) ? infinity : cuts[static_cast<Index>(cut)];
  }
};

/// Trees see only the ranks of numbers, so their single precision loses nothing, and units do not matter.
class FeatureTable {
public:
  std::vector<Atom> features;
  std::vector<std::string> identifiers; ///< The columns that are no features, because all their labels are rare.
  FeatureValues values;
  std::vector<FeatureProfile> profiles;

  /// Each column of the products becomes one feature, whatever functions of it they take.
  FeatureTable(const std::vector<Product>& products, const Covariates& x, const TrainingRows& rows,
               const BoostingOptions& options) {
    for (const Product& product : products)
      for (const Atom& atom : product)
        if (std::ranges::count(features, atom.column, &Atom::column) == 0)
          features.push_back(feature_of(atom, x, rows, options.min_label_rows));
    const auto is_identifier = [](const Atom& own) { return is_factor(own) && own.levels.size() == 0; };
    for (const Atom& feature : features)
      if (is_identifier(feature)) identifiers.push_back(feature.column);
    std::erase_if(features, is_identifier);
    if (features.empty())
      refuse({"the trees have nothing to learn from, since every label of ", quoted_list(identifiers),
              " has fewer rows than the option 'min_label_rows', which is ", options.min_label_rows});
    const FeatureValues all = read_features(features, x, std::ssize(rows.place_of));
    values.resize(rows.size(), all.cols());
    for (Index i = 0; i < rows.size(); ++i) values.row(i) = all.row(rows.rows[i]);
    for (Index f = 0; f < size(); ++f) profiles.push_back(profile_of(f, options.bins));
  }

  Index size() const { return std::ssize(features); }

  /// The coefficients of a linear model of the features.
  double effects() const {
    double count = 0;
    for (const FeatureProfile& own : profiles) count += own.is_factor ? static_cast<double>(own.knots.size() - 1) : 1;
    return count;
  }

private:
  static Atom feature_of(const Atom& atom, const Covariates& x, const TrainingRows& rows, double min_label_rows) {
    const Column column = column_of(atom, x, std::ssize(rows.place_of));
    for (const Index row : rows.rows)
      if (atom.derivation && is_undefined(column[row], *atom.derivation, x, row))
        refuse({"covariates: '", atom.column, "', row ", row, ": the result is not a number"});
    Atom feature{Atom::Kind::numeric, atom.column, {0, 0}};
    feature.derivation = atom.derivation;
    if (!is_factor(atom) && !column.is_categorical()) return feature;
    LevelFinder finder;
    for (const Index row : rows.rows) finder.add(column, row);
    feature.kind = Atom::Kind::factor;
    feature.levels = atom.levels.size() > 0 ? atom.levels : finder.finish(solo());
    if (feature.levels.size() == 0) refuse({"covariates: the column '", atom.column, "' has only missing values"});
    feature.levels = common_levels(feature, x, rows, min_label_rows);
    return feature;
  }

  /// Trees would learn an identifier by heart, so rare labels are left out.
  static Levels common_levels(const Atom& factor, const Covariates& x, const TrainingRows& rows, double least) {
    const FeatureValues codes = read_features({factor}, x, std::ssize(rows.place_of));
    std::vector<double> counts(factor.levels.size());
    for (Index i = 0; i < rows.size(); ++i)
      if (const double code = codes(rows.rows[i], 0); !std::isnan(code))
        counts[static_cast<Index>(code)] += max(rows.weights[i] / rows.unit, 1);
    std::vector<std::string> labels;
    for (std::size_t k = 0; k < counts.size(); ++k)
      if (counts[k] >= least) labels.push_back(factor.levels.labels()[k]);
    return with_rounding(Levels(std::move(labels)), is_rounded(factor.levels));
  }

  FeatureProfile profile_of(Index f, Index bins) const {
    FeatureProfile result{.is_factor = is_factor(features[f])};
    std::vector<double> distinct;
    for (const double value : values.col(f)) {
      result.has_missing = result.has_missing || std::isnan(value);
      if (abs(value) < std::numeric_limits<double>::max() / 4) distinct.push_back(value); // Differences stay finite.
    }
    if (result.is_factor) {
      for (Index k = 0; k < features[f].levels.size(); ++k) result.knots.push_back(static_cast<double>(k));
      return result;
    }
    sort_distinct(distinct);
    if (distinct.empty()) distinct.push_back(0);
    const Index count = std::min(bins, std::ssize(distinct));
    result.knots.push_back(distinct.front());
    for (Index k = 1; k < count; ++k) {
      const Index first = k * std::ssize(distinct) / count;
      result.cuts.push_back(std::midpoint(distinct[first], distinct[first - 1])); // It rounds towards the first.
      result.knots.push_back(distinct[first]);
    }
    if (result.knots.back() < distinct.back()) result.knots.push_back(distinct.back());
    return result;
  }
};

} // namespace mlt::detail
