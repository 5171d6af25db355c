/// \file
/// The definitions for `event_histories.hpp`.
#pragma once

#include <mlt/model/complete_cases.hpp>
#include <mlt/states/event_histories.hpp>
#include <mlt/states/stays.hpp>

namespace mlt {

MLT_INLINE const std::vector<std::string>& EventHistories::states() const { return stays_->states; }

MLT_INLINE EventHistories event_histories(const Column& subject, const Column& start, const Column& stop,
                                          const Column& from, const Column& to, const StateCoding& coding) {
  const std::string censored = coding.censored ? coding.censored->label() : to.is_categorical() ? "censored" : "0";
  detail::Stays stays = detail::StayReader(subject, start, stop).read(from, to, coding.states.labels(), censored);
  return {std::make_shared<const detail::Stays>(std::move(stays)),
          start_stop(start, stop, std::vector<double>(stop.size()))};
}

MLT_INLINE EventHistories complete_cases(const std::vector<std::string>& columns, const EventHistories& y,
                                         const Covariates& x) {
  return with_spells(y, complete_cases(columns, spells_of(y), x));
}

} // namespace mlt
