/// \file
/// The definitions for `competing_events.hpp`.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/data/find_levels.hpp>
#include <mlt/data/level_coder.hpp>
#include <mlt/events/competing_events.hpp>
#include <mlt/model/complete_cases.hpp>

namespace mlt {

MLT_INLINE Response CompetingEvents::of(const Cause& cause) const {
  const auto code = static_cast<double>(detail::place_among(causes_, cause.label(), "cause") + 1);
  detail::ResponseColumns columns = columns_of(coded_);
  std::vector<double> events(columns.observed->data(), columns.observed->data() + size());
  for (Index row = 0; row < size(); ++row) {
    if (std::isnan(events[row]) && !columns.is_left_out(row))
      detail::refuse({"response: 'cause', row ", row,
                      ": it is missing. Leave the row out, with mlt::complete_cases or with weight 0"});
    events[row] = events[row] == code ? 1 : 0;
  }
  columns.observed = std::move(events);
  return Response(std::move(columns));
}

MLT_INLINE CompetingEvents competing_events(const Column& time, const Column& cause, const Levels& causes,
                                            const Cause& censored) {
  using namespace detail;
  if (cause.size() != time.size())
    refuse({"response: 'cause' has ", cause.size(), " rows, but 'time' has ", time.size()});
  std::vector<std::string> labels = causes.labels();
  if (labels.empty()) {
    LevelFinder finder;
    for (Index row = 0; row < cause.size(); ++row) finder.add(cause, row);
    labels = finder.finish(solo()).labels();
    if (std::erase(labels, censored.label()) == 0 && cause.is_categorical())
      refuse({"response: no row of 'cause' has the label '", censored.label(), "' of censoring. Say which of ",
              quoted_list(labels), " means 'censored', or list the 'causes'"});
  }
  if (labels.empty()) refuse({"response: every row is censored, so no cause occurs"});
  std::vector<std::string> all{censored.label()};
  all.insert(all.end(), labels.begin(), labels.end());
  const Column keys = with_exact_labels(cause, all);
  const LevelCoder coder(keys, all, "response: 'cause'");
  std::vector<double> codes;
  for (Index row = 0; row < keys.size(); ++row) {
    codes.push_back(std::isnan(keys[row]) ? keys[row] : static_cast<double>(coder(keys[row])));
    if (codes.back() < 0)
      refuse({"response: 'cause', row ", row, ": '",
              keys.is_categorical() ? keys.labels().at(static_cast<Index>(keys[row])) : to_text(keys[row]),
              "' is an unknown cause. The causes are ", quoted_list(labels), ", and '", censored.label(),
              "' means censored"});
  }
  return {right_censored(time, std::move(codes)), std::move(labels)};
}

MLT_INLINE CompetingEvents complete_cases(const std::vector<std::string>& columns, const CompetingEvents& y,
                                          const Covariates& x) {
  return {complete_cases(columns, coded_response(y), x), y.causes()};
}

} // namespace mlt
