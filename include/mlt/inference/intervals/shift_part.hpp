/// \file
/// Some of the products of a shift, evaluated by themselves.
#pragma once

#include <mlt/distribution/case.hpp>

namespace mlt::detail {

/// The chosen products of a design's shift, as a design of their own with the user's coefficients. It reads only the
/// columns that those products need.
class ShiftPart {
public:
  /// `shift` may be null, or be any other term without a basis of the response.
  ShiftPart(const Design& design, const DesignTerm* shift, FunctionRef<bool(const Product&)> is_chosen)
      : part_(ModelSpec{.error = design.error}) {
    part_.terms.push_back({Role::shift});
    part_.settings.sign = Sign::plus;
    for (Index p = 0, k = 0; shift != nullptr && p < std::ssize(shift->products); k += size_of(shift->products[p++])) {
      const Product& product = shift->products[p];
      if (!is_chosen(product)) continue;
      part_.terms[0].products.push_back(product);
      for (Index m = 0; m < size_of(product); ++m) coefficients_.push_back(shift->index(0, k + m));
    }
    if (!is_empty()) lay_out(part_);
  }

  bool is_empty() const { return coefficients_.empty(); }
  Names columns() const { return part_.columns(); }

  /// The mean of its functions over the rows of x, as a row over all the user's coefficients.
  SparseRow mean_over(const Covariates& x, Index rows) const {
    Vector means = filled(part_.size);
    for_each_case(part_, {}, x, rows, 1, &every_row, [&](Index /*row*/, const Case& one) {
      add_multiple(means, 1 / static_cast<double>(rows), one.functions[0]);
    });
    SparseRow row = sparse(means.data(), means.size());
    for (SparseEntry& entry : row) entry.index = coefficients_[entry.index];
    return row;
  }

private:
  Design part_;
  std::vector<Index> coefficients_;
};

} // namespace mlt::detail
