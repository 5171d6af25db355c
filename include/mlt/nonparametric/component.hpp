/// \file
/// The component of a nonparametric estimate by group, which reports each group's events and median.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// The sums of the weights of all rows, and of those that are not right-censored, in each stratum.
struct GroupCounts {
  static constexpr std::string_view key = "group counts";

  std::vector<double> rows;
  std::vector<double> events;
};

/// It takes no part in the search: the groups are ordinary strata.
class GroupCurves final : public ComponentOf<GroupCurves> {
public:
  static constexpr std::string_view key = "groups";

  GroupCurves() : ComponentOf("a curve for each group", {.stage = Stage::covariance}) {}

  MLT_HOOK void lay_out(Design& design) override;
  MLT_HOOK void finish(Engine& engine, const Optimum& optimum, const Design& fitted, Estimates& estimates,
                       FitRecord& record) const override;
  MLT_HOOK void summarise(const Summariser& fit, Summary& summary, Notes& notes) const override;
};

} // namespace mlt::detail

#ifndef MLT_COMPILED
#include <mlt/nonparametric/component_inl.hpp>
#endif
