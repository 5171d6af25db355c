/// \file
/// Leaving out the rows that have missing values.
#pragma once

#include <mlt/model/model.hpp>

namespace mlt {

/// A copy of the response that leaves out each row with a NaN in the response or in one of the `columns` of x. The rows
/// keep their places, with weight 0, and a summary counts them. An interval that lacks only one end is not left out,
/// but refused when it is used: that end may have been meant as open.
Response complete_cases(const std::vector<std::string>& columns, const Response& y, const Covariates& x);

/// `complete_cases` for the columns that a model uses.
template <class Error, class... Parts>
Response complete_cases(const Model<Error, Parts...>& model, const Response& y, const Covariates& x = {}) {
  return complete_cases(spec_of(model).columns(), y, x);
}

/// `complete_cases` for the columns that a fit uses.
Response complete_cases(const ConditionalDistribution& model, const Response& y, const Covariates& x = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/model/complete_cases_inl.hpp>
#endif
