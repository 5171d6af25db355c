/// \file
/// The component of restricted maximum likelihood.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// Integrates the fixed effects out of the likelihood of a mixed model, and gives its tests degrees of freedom. It
/// is a template, like the classes that it uses, so that only a program with REML compiles their part of Eigen.
template <class Real = double>
class Reml final : public ComponentOf<Reml<Real>> {
public:
  static constexpr std::string_view key = "reml";

  Reml()
      : ComponentOf<Reml>("REML", {.stage = Stage::covariance, .adjusts_likelihood = true, .chooses_reference = true}) {
  }

  void lay_out(Design& design) override;
  std::shared_ptr<Adjustment> adjustment(const Design& design, const Dataset& data) const override;
  void finish(Engine& engine, const Optimum& optimum, const Design& fitted, Estimates& estimates,
              FitRecord& record) const override;
  void choose_reference(const FitState& state, std::span<const SparseRow> contrasts, const Matrix& covariance,
                        Reference& reference) const override;
  void check_profile(const Design& design, Index coefficient) const override;
  void check_test(NestedTest test, const Design& restricted, const Design& full) const override;
  void summarise(const Summariser& fit, Summary& summary, Notes& notes) const override;
};

#ifdef MLT_COMPILED
extern template class Reml<double>;
#endif

} // namespace mlt::detail

#ifndef MLT_COMPILED
#include <mlt/reml/component_inl.hpp>
#endif
