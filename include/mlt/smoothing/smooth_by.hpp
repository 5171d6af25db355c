/// \file
/// A smooth effect for each level of a factor.
#pragma once

#include <mlt/basis/covariate_basis.hpp>
#include <mlt/smoothing/automatic.hpp>

namespace mlt {

/// A smooth effect of `column` for each level of the factor `by`, as mgcv's `s(column, by = g)`. Each curve has its own
/// smoothing parameter, and the mean 0 over the rows of its level. So add `factor(by)` to the model, which then has the
/// average difference between the levels. The basis is `Automatic` or `Cyclic`.
inline CovariateBasis smooth_by(std::string column, std::string by, const AnyBasis& basis = Automatic()) {
  if (!recipe_of(basis).is_automatic() || recipe_of(basis).without_intercept)
    detail::refuse({"the 'basis' of smooth_by must be mlt::Automatic or mlt::Cyclic. For another, use mlt::Kronecker"});
  detail::Atom curve = products_of(of(std::move(column), basis))[0][0];
  curve.is_centred = true;
  return detail::multiply(detail::single(std::move(curve)), indicators(std::move(by)));
}

} // namespace mlt
