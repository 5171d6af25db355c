/// \file
/// A saved boosted fit.
#pragma once

#include <mlt/boosting/boosted_fit.hpp>
#include <mlt/boosting/record.hpp>
#include <mlt/io/json_fit.hpp>
#include <mlt/io/json_trees.hpp>

namespace mlt::detail {

inline constexpr std::array boosting_counts{std::pair{"folds", &BoostedSummary::folds},
                                            std::pair{"shift_trees", &BoostedSummary::shift_trees},
                                            std::pair{"dispersion_trees", &BoostedSummary::dispersion_trees}};
inline constexpr std::array boosting_scores{std::pair{"linear", &BoostedSummary::linear_log_likelihood},
                                            std::pair{"additive", &BoostedSummary::additive_log_likelihood}};

inline Json boosted_to_json(const BoostedFit& fit) {
  const auto& [outer, columns, findings] = record_of(fit);
  Json result{{"outer", fit_to_json(outer)},
              {"shift", learnt_column_to_json(columns.shift.get())},
              {"dispersion", learnt_column_to_json(columns.dispersion.get())},
              {"is_cut_short", findings.is_cut_short},
              {"coverage", Json::array()},
              {"importance", Json::array()}};
  for (const auto& [key, member] : boosting_counts) result[key] = findings.*member;
  for (const auto& [key, member] : boosting_scores) result[key] = optional_to_json(findings.*member);
  for (const auto& [level, share] : findings.coverage)
    result["coverage"].push_back({{"level", real_to_json(level)}, {"share", real_to_json(share)}});
  for (const auto& [name, shift, dispersion] : findings.importance)
    result["importance"].push_back(
        {{"name", name}, {"shift", real_to_json(shift)}, {"dispersion", real_to_json(dispersion)}});
  return result;
}

inline BoostedFit read_boosted(const Field& field) {
  BoostedSummary findings{.is_cut_short = field["is_cut_short"].flag()};
  for (const auto& [key, member] : boosting_counts) findings.*member = field[key].whole();
  for (const auto& [key, member] : boosting_scores) findings.*member = read_optional(field[key]);
  for (const Field& item : field["coverage"].items())
    findings.coverage.push_back({item["level"].finite(), item["share"].finite()});
  for (const Field& item : field["importance"].items())
    findings.importance.push_back({item["name"].string(), item["shift"].finite(), item["dispersion"].finite()});
  return BoostedFit({read_fit(field["outer"]),
                     {read_learnt_column(field["shift"]), read_learnt_column(field["dispersion"])},
                     std::move(findings)});
}

} // namespace mlt::detail
