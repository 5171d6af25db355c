/// \file
/// How a model's predictions change with one covariate, on average over the others.
#pragma once

#include <mlt/report/standardised.hpp>

#include <functional>

namespace mlt {

/// For each value of the grid, the mean over a population of what `question` returns, with the covariate `column` set
/// to that value in every row (Friedman 2001). The grid holds numbers or labels. By default the question is the median.
Vector partial_dependence(const ConditionalDistribution& model, const std::string& column, const Column& grid,
                          const Population& population,
                          const std::function<double(const Distribution&)>& question = &Distribution::median,
                          const PredictOptions& options = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/report/partial_dependence_inl.hpp>
#endif
