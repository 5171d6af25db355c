/// \file
/// The rows of a population, with some covariates set to the same values in all.
#pragma once

#include <mlt/distribution/parameters.hpp>
#include <mlt/report/population.hpp>

#include <set>

namespace mlt::detail {

/// The columns that a design reads, with those of the setting made constant.
inline Covariates with_setting(const Parameters& model, const Covariates& x, const Covariates& setting, Index rows) {
  const std::vector<std::string> used = model.columns();
  const std::vector<std::string> set = setting.names();
  Covariates result;
  for (const std::string& name : set) {
    if (std::ranges::count(used, name) == 0)
      refuse({"the setting has '", name, "', which the model does not use. ", suggestion(name, used), "Leave it out"});
    result.add(name, picked(column_of_size(setting, name, 1), std::vector<Index>(rows, 0)));
  }
  for (const std::string& name : std::set<std::string>(used.begin(), used.end()))
    if (std::ranges::count(set, name) == 0) result.add(name, x[name]);
  return result;
}

struct SetPopulation {
  Covariates x;
  Index rows;

  SetPopulation(const Parameters& model, const Population& population, const Row& setting)
      : rows(population.weights() ? population.weights()->size() : population.covariates().size()),
        weights_(population.weights()) {
    const std::vector<std::string> set = setting.covariates().names();
    const auto is_set = [&](const std::string& name) { return std::ranges::count(set, name) > 0; };
    for (const std::string& name : model.columns())
      if (!weights_ && !is_set(name)) rows = population.covariates()[name].size();
    if (!weights_ && rows == 0 && std::ranges::all_of(model.columns(), is_set)) rows = 1;
    x = with_setting(model, population.covariates(), setting.covariates(), rows);
    if (weights_ && weights_->is_categorical()) refuse({"the 'weights' of the population hold labels"});
    for (Index row = 0; row < rows; ++row) {
      if (!(weight(row) >= 0 && weight(row) < infinity))
        refuse(
            {"the 'weights' of the population, row ", row, ": ", weight(row), " is not a finite weight of at least 0"});
      total_ += weight(row);
    }
    if (!(total_ > 0 && total_ < infinity)) refuse({"the population has ", rows, " rows, of total weight ", total_});
  }

  /// A row's share of the total weight.
  double share(Index row) const { return weight(row) / total_; }

private:
  double weight(Index row) const { return weights_ ? (*weights_)[row] : 1; }

  std::optional<Column> weights_;
  double total_ = 0;
};

} // namespace mlt::detail
