/// \file
/// The values of the covariates over which a marginal mean averages.
#pragma once

#include <mlt/data/find_levels.hpp>
#include <mlt/design/covariate_reader.hpp>
#include <mlt/report/standardised.hpp>

#include <map>

namespace mlt::detail {

inline Names distinct_inputs(const std::vector<Atom>& atoms) {
  std::set<std::string> names;
  for (const Atom& atom : atoms) names.insert(inputs_of(atom).begin(), inputs_of(atom).end());
  return {names.begin(), names.end()};
}

/// Each factor has all its levels, and each other column has one value: the given one, or else its mean.
class ReferenceGrid {
public:
  /// The values of one column.
  struct Margin {
    Column values;
    Names labels{}; ///< Only a factor that is free to vary has them.
  };

  /// `atoms` are all that will be evaluated on the grid.
  ReferenceGrid(const std::vector<Atom>& atoms, const Population& rows, const Row& given) : rows_(&rows) {
    const Names inputs = distinct_inputs(atoms);
    for (const std::string& name : given.covariates().names()) {
      place_among(inputs, name, "covariate");
      margins_.emplace(name, Margin{given.covariates()[name]});
    }
    for (const Atom& atom : atoms)
      if (is_factor(atom) && !atom.derivation && !margins_.contains(atom.column))
        margins_.emplace(atom.column, levels_of(atom));
    for (const Atom& atom : atoms)
      for (const std::string& name : inputs_of(atom))
        if (atom.derivation && atom.derivation->is_declared_factor() && !margins_.contains(name))
          margins_.emplace(name, levels_of({Atom::Kind::factor, name, {}, occurring_values(name)}));
    for (const std::string& name : inputs) {
      if (margins_.contains(name)) continue;
      const Column& column = rows.covariates()[name];
      margins_.emplace(name, column.is_categorical() ? levels_of({Atom::Kind::factor, name, {}, occurring_values(name)})
                                                     : Margin{{mean_of(name)}});
    }
  }

  const Margin& operator[](const std::string& column) const { return margins_.at(column); }

  /// All combinations of the values of some columns. A column in `fixed` has only the value of that index.
  Covariates combinations(const std::set<std::string>& columns, const std::map<std::string, Index>& fixed) const {
    constexpr double most_rows = 1e7; // Each column of the result is in memory.
    const auto count_of = [&](const std::string& name) {
      return fixed.contains(name) ? 1 : (*this)[name].values.size();
    };
    double rows = 1;
    for (const std::string& name : columns) rows *= static_cast<double>(count_of(name));
    if (rows > most_rows) refuse({"a term has ", rows, " combinations of levels, and the limit is ", most_rows});
    Covariates result;
    Index stride = 1;
    for (const std::string& name : columns) {
      std::vector<Index> picks(static_cast<Index>(rows), fixed.contains(name) ? fixed.at(name) : 0);
      for (Index row = 0; row < std::ssize(picks); ++row) picks[row] += row / stride % count_of(name);
      result.add(name, picked((*this)[name].values, picks));
      stride *= count_of(name);
    }
    return result;
  }

private:
  double weight(Index row) const { return rows_->weights() ? (*rows_->weights())[row] : 1; }

  Index count_rows(const std::string& name) const {
    return rows_->weights() ? rows_->weights()->size() : rows_->covariates()[name].size();
  }

  Levels occurring_values(const std::string& name) const {
    const Column& column = column_of_size(rows_->covariates(), name, count_rows(name));
    LevelFinder finder;
    for (Index row = 0; row < column.size(); ++row)
      if (weight(row) > 0) finder.add(column, row);
    return finder.finish(solo());
  }

  /// One row of the data stands for each level, so the values have the type that the model was fitted to.
  Margin levels_of(const Atom& atom) const {
    const Index rows = count_rows(atom.column);
    const Source source = source_of(atom, rows_->covariates(), rows);
    std::map<Index, Index> row_of_level;
    for (Index row = 0; row < rows; ++row) {
      if (!(weight(row) > 0) || std::isnan(source.column[row])) continue;
      source.check(atom, row);
      row_of_level.try_emplace(source.coder(source.column[row]), row);
    }
    if (row_of_level.empty()) refuse({"there are no rows to take the levels of '", atom.column, "' from"});
    Names labels;
    std::vector<Index> examples;
    for (const auto& [level, row] : row_of_level) {
      labels.push_back(atom.levels.labels()[level]);
      examples.push_back(row);
    }
    return {picked(rows_->covariates()[atom.column], examples), std::move(labels)};
  }

  double mean_of(const std::string& name) const {
    const Column& column = column_of_size(rows_->covariates(), name, count_rows(name));
    double sum = 0;
    double total = 0;
    for (Index row = 0; row < column.size(); ++row) {
      if (!(weight(row) > 0) || std::isnan(column[row])) continue;
      sum += weight(row) * column[row];
      total += weight(row);
    }
    if (!std::isfinite(sum / total))
      refuse({"the column '", name, "' has no mean: it has no values, or an infinite one"});
    return sum / total;
  }

  const Population* rows_;
  std::map<std::string, Margin> margins_;
};

} // namespace mlt::detail
