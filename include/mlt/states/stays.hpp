/// \file
/// Reads the rows of event histories, and checks that each subject's rows fit together.
#pragma once

#include <mlt/data/find_levels.hpp>
#include <mlt/data/level_coder.hpp>
#include <mlt/data/near_ties.hpp>
#include <mlt/states/graph.hpp>

#include <numeric>

namespace mlt::detail {

/// What the rows of event histories say beside their times.
struct Stays {
  Column subject;
  std::vector<std::string> states{};
  std::vector<Arrow> moves{};    ///< By row. A censored row has `none` as its `to`.
  std::vector<double> entered{}; ///< By row, the time at which the subject entered the row's state.
  std::vector<bool> is_last{};   ///< By row, whether the subject's history ends with it.
};

/// The arguments must outlive it.
class StayReader {
public:
  StayReader(const Column& subject, const Column& start, const Column& stop)
      : start_(start), stop_(stop), stays_{with_exact_labels(subject)}, order_(subject.size()) {
    if (subject.size() == 0) refuse({"response: there are no rows"});
    check_column("subject", stays_.subject);
    for (const auto& [name, column] : {std::pair{"start", &start}, std::pair{"stop", &stop}}) {
      check_column(name, *column);
      if (column->is_categorical())
        refuse({"response: '", name, "' holds labels", example_label(*column), " where times are needed"});
    }
    std::iota(order_.begin(), order_.end(), 0);
    const auto place = [&](Index row) { return std::tuple(stays_.subject[row], start[row], row); };
    if (!std::ranges::is_sorted(order_, {}, place)) std::ranges::sort(order_, {}, place);
  }

  /// `from` may be empty. If `states` is, they are those that occur.
  Stays read(const Column& from, const Column& to, std::vector<std::string> states, const std::string& censored) && {
    if (from.size() > 0) check_column("from", from);
    check_column("to", to);
    const bool are_listed = !states.empty();
    stays_.states = are_listed ? std::move(states) : occurring_states(from, to, censored);
    if (std::ranges::count(stays_.states, censored) > 0)
      refuse({"response: '", censored, "' is both a state and the mark of censoring. Give 'censored' another value"});
    const std::vector<Index> sources = codes_of("from", from, nullptr);
    const std::vector<Index> targets = codes_of("to", to, &censored);
    for (Index row = 0; row < to.size(); ++row)
      stays_.moves.push_back({sources.empty() ? none : sources[row], targets[row]});
    follow_subjects();
    if (!are_listed) order_states();
    return std::move(stays_);
  }

private:
  void check_column(const char* name, const Column& column) const {
    if (column.size() != std::ssize(order_))
      refuse({"response: '", name, "' has ", column.size(), " rows, but 'subject' has ", order_.size()});
    for (Index row = 0; row < column.size(); ++row)
      if (!std::isfinite(column[row]))
        refuse({"response: '", name, "', row ", row, ": the value is ",
                std::isnan(column[row]) ? "missing" : "infinite", ". Complete the history, or drop its subject"});
  }

  static std::vector<std::string> labels_in(const Column& column) {
    LevelFinder finder;
    const Column keys = with_exact_labels(column);
    for (Index row = 0; row < keys.size(); ++row) finder.add(keys, row);
    return finder.finish(solo()).labels();
  }

  static std::vector<std::string> occurring_states(const Column& from, const Column& to, const std::string& censored) {
    std::vector<std::string> states = from.size() > 0 ? labels_in(from) : std::vector<std::string>{"(start)"};
    std::vector<std::string> targets = labels_in(to);
    if (std::erase(targets, censored) == 0 && to.is_categorical())
      refuse({"response: no row of 'to' has the label '", censored, "' of censoring. Say which of ",
              quoted_list(targets), " means 'censored', or list the 'states'"});
    for (std::string& target : targets)
      if (std::ranges::count(states, target) == 0) states.push_back(std::move(target));
    return states;
  }

  /// The index of each row's state, or `none` for the label `censored`.
  std::vector<Index> codes_of(const char* name, const Column& column, const std::string* censored) const {
    std::vector<std::string> labels = stays_.states;
    if (censored != nullptr) labels.push_back(*censored);
    const Column keys = with_exact_labels(column, labels);
    const LevelCoder coder(keys, labels, text({"response: '", name, "'"}));
    std::vector<Index> codes;
    for (Index row = 0; row < keys.size(); ++row) {
      const Index code = coder(keys[row]);
      if (code == LevelCoder::unknown)
        refuse({"response: '", name, "', row ", row, ": '", shown(keys, row), "' is an unknown state. The states are ",
                quoted_list(stays_.states),
                censored != nullptr ? text({", and '", *censored, "' means censored"}) : ""});
      codes.push_back(code == std::ssize(stays_.states) ? none : code);
    }
    return codes;
  }

  static std::string shown(const Column& column, Index row) {
    const std::string* const label = label_at(column, row);
    return label != nullptr ? *label : to_text(column[row]);
  }

  bool is_first_stay(Index place) const {
    return place == 0 || stays_.subject[order_[place]] != stays_.subject[order_[place - 1]];
  }

  void follow_subjects() {
    Interval range = empty_interval;
    for (Index row = 0; row < start_.size(); ++row) {
      if (!(start_[row] < stop_[row]))
        refuse({"response, row ", row, ": the stay of the subject '", shown(stays_.subject, row), "' from ",
                start_[row], " to ", stop_[row],
                start_[row] > stop_[row] ? " stops before it starts"
                                         : " has no length. If two transitions happen at one time, keep the second, or "
                                           "move the first slightly earlier"});
      widen(range, {start_[row], stop_[row]});
    }
    stays_.entered.resize(order_.size());
    stays_.is_last.assign(order_.size(), true);
    for (Index place = 0; place < std::ssize(order_); ++place) {
      const Index row = order_[place];
      stays_.entered[row] = start_[row];
      if (!is_first_stay(place)) link(order_[place - 1], row, range.upper - range.lower);
      else if (stays_.moves[row].from == none) stays_.moves[row].from = 0;
    }
  }

  /// Checks that a row goes on where the row before it ended.
  void link(Index before, Index row, double range) {
    const auto refuse_pair = [&](const std::string& fault) {
      refuse({"response, rows ", before, " and ", row, ": the subject '", shown(stays_.subject, row), "' ", fault});
    };
    if (!are_near(stop_[before], start_[row], range))
      refuse_pair(text({start_[row] < stop_[before] ? "has stays that overlap" : "has a gap between two stays",
                        ": one stops at ", stop_[before], ", and the next starts at ", start_[row]}));
    const auto [earlier, target] = stays_.moves[before];
    Index& state = stays_.moves[row].from;
    if (state == none) state = target == none ? earlier : target;
    if (target == none && state != earlier)
      refuse_pair(text({"changes from '", stays_.states[earlier], "' to '", stays_.states[state], "' at ", start_[row],
                        " without a transition, since the first of these rows is censored"}));
    if (target != none && state != target)
      refuse_pair(text({"has a transition into '", stays_.states[target], "' at ", start_[row], ", but then stays in '",
                        stays_.states[state], "'"}));
    if (target == none) stays_.entered[row] = stays_.entered[before];
    stays_.is_last[before] = false;
  }

  /// See `StateCoding::states`.
  void order_states() {
    const std::size_t count = stays_.states.size();
    std::vector<Index> starters(count);
    std::vector<Index> ranks(count, 2);
    for (Index place = 0; place < std::ssize(order_); ++place) {
      const Index state = stays_.moves[order_[place]].from;
      starters[state] += is_first_stay(place) ? 1 : 0;
      ranks[state] = 1;
    }
    ranks[std::ranges::max_element(starters) - starters.begin()] = 0;
    std::vector<std::string> ordered;
    std::vector<Index> places(count);
    for (const Index rank : {0, 1, 2})
      for (std::size_t s = 0; s < count; ++s)
        if (ranks[s] == rank) places[s] = std::ssize(ordered), ordered.push_back(stays_.states[s]);
    stays_.states = std::move(ordered);
    for (Arrow& move : stays_.moves) move = {places[move.from], move.to == none ? none : places[move.to]};
  }

  const Column& start_;
  const Column& stop_;
  Stays stays_;
  std::vector<Index> order_; // The rows by subject and time.
};

} // namespace mlt::detail
