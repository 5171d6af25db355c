/// \file
/// The result of a test that compares the events of groups.
#pragma once

#include <mlt/inference/test_result.hpp>

#include <string>
#include <vector>

namespace mlt {

/// What `log_rank_test` returns. Print it with `<<`.
struct LogRankTest : TestResult {
  /// The counts of one group, with their weights.
  struct Group {
    std::string name;    ///< Its label.
    double rows = 0;     ///< Its rows.
    double observed = 0; ///< Its events.
    double expected = 0; ///< The events that the group would have if all groups had one hazard.
  };

  std::vector<Group> groups; ///< In the order of their levels.
};

} // namespace mlt
