/// \file
/// The definitions for `gray_test.hpp`.
#pragma once

#include <mlt/report/group_test.hpp>
#include <mlt/subdistribution/gray_test.hpp>

namespace mlt {

namespace detail {

/// One stratum of Gray's test. The work goes with the times and with the cube of the groups.
class GrayStratum {
public:
  /// The events of the spells are those of any cause, and `is_own` marks the rows of the cause that is tested.
  GrayStratum(const std::vector<Spell>& spells, const Groups& groups, const Column& is_own) : count_(groups.count) {
    const EventTimes order(spells);
    own_ = other_ = at_risk_ = survival_ = sizes_ = Matrix::Zero(count_, std::ssize(order.times));
    for (Index g = 0; g < count_; ++g) {
      std::vector<Spell> part = spells;
      for (Spell& spell : part) spell.weight = groups.of_row[spell.row] == g ? spell.weight : 0;
      const RiskTable table(part, order);
      for (Index t = 0; t < times(); ++t) at_risk_(g, t) = table.at_risk[t];
    }
    for (std::size_t i = 0; i < spells.size(); ++i)
      if (const Index row = spells[i].row; order.ends[i] != none)
        (is_own[row] == 1 ? own_ : other_)(groups.of_row[row], order.ends[i]) += spells[i].weight;
  }

  void add_to(LogRankTest& test, Matrix& covariance) && {
    estimate_incidences(test);
    for (Index g = 0; g < count_; ++g) add_variance(g, covariance);
  }

private:
  Index times() const { return own_.cols(); }

  /// A group's events are expected in proportion to its risk set, in which those with a competing event stay.
  void estimate_incidences(LogRankTest& test) {
    Vector left = filled(count_, 1);        // Free of any event.
    Vector free_of_own = filled(count_, 1); // One less the incidence.
    for (Index t = 0; t < times(); ++t) {
      double events = 0;
      double size = 0;
      double risk_set = 0;
      for (Index g = 0; g < count_; ++g) {
        if (at_risk_(g, t) > 0 && left[g] == 0)
          refuse<Undetermined>({"Gray's test has no estimate of the incidence in the group '", test.groups[g].name,
                                "', where everyone at risk has an event before other rows enter. Start later"});
        sizes_(g, t) = at_risk_(g, t) > 0 ? at_risk_(g, t) / left[g] : 0;
        events += own_(g, t), size += sizes_(g, t), risk_set += sizes_(g, t) * free_of_own[g];
      }
      for (Index g = 0; g < count_; ++g) {
        if (at_risk_(g, t) == 0) continue;
        test.groups[g].observed += own_(g, t);
        test.groups[g].expected += events * sizes_(g, t) * free_of_own[g] / risk_set;
        free_of_own[g] -= own_(g, t) / sizes_(g, t);
        survival_(g, t) = left[g] *= max(1 - (own_(g, t) + other_(g, t)) / at_risk_(g, t), 0);
      }
      all_groups_.push_back({events, size, (t == 0 ? 1 : all_groups_.back().free_of_own) - events / size});
    }
  }

  /// The part of the covariance that comes from the events of group g. An event changes the score at its own time, and
  /// through the group's risk set at all later times, which `later` sums.
  void add_variance(Index g, Matrix& covariance) const {
    Vector later = filled(count_);
    const auto add_square = [&](double variance, const Vector& change) {
      for (Index j = 0; j < count_ && variance != 0; ++j)
        add_multiple(&covariance(0, j), variance * change[j], change.data(), count_);
    };
    const auto for_ties = [](double events, double at_risk) {
      return events > 1 ? 1 - (events - 1) / (at_risk - 1) : 1;
    };
    for (Index t = times() - 1; t >= 0; --t) {
      const double size = sizes_(g, t);
      if (size == 0) continue;
      const auto [events, all, free_of_own] = all_groups_[t];
      Vector now(count_);
      for (Index j = 0; j < count_; ++j) now[j] = sizes_(j, t) * ((j == g ? 1 : 0) - size / all);
      const double ratio = survival_(g, t) > 0 ? free_of_own / survival_(g, t) : 0;
      add_square(events / all / size * for_ties(events, all * at_risk_(g, t) / size), now + (1 - ratio) * later);
      add_square(other_(g, t) / (size * size) * for_ties(other_(g, t), at_risk_(g, t)), ratio * later);
      if (events > 0) later += events / all / (free_of_own + events / all) * now;
    }
  }

  /// All groups at one time, if they have one incidence.
  struct AllGroups {
    double events;
    double size;
    double free_of_own; ///< One less the incidence, after this time.
  };

  Index count_;
  Matrix own_; // This and the next four are by group and time.
  Matrix other_;
  Matrix at_risk_;
  Matrix survival_; // Free of any event, after the time.
  Matrix sizes_;    // The number that would be under observation if nobody had had an event.
  std::vector<AllGroups> all_groups_;
};

} // namespace detail

MLT_INLINE GrayTest gray_test(const CompetingEvents& y, const Cause& cause, const Column& groups,
                              const Column& strata) {
  using namespace detail;
  constexpr Index most_groups = 100;
  const Response own = y.of(cause);
  const Column& codes = *columns_of(coded_response(y)).observed;
  const auto add = [&](std::vector<Spell> spells, const Groups& arms, LogRankTest& test, Matrix& covariance) {
    for (Spell& spell : spells) {
      test.groups[arms.of_row[spell.row]].rows += spell.weight;
      if (codes[spell.row] != 0) spell.end = spell.exit;
    }
    GrayStratum(spells, arms, *columns_of(own).observed).add_to(test, covariance);
  };
  return {compare_groups("Gray's test", own, groups, strata, most_groups, add)};
}

MLT_INLINE std::string to_string(const GrayTest& test) { return detail::describe_groups("Gray's test", test); }

} // namespace mlt
