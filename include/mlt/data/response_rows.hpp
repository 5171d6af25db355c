/// \file
/// What was observed of the response, row by row.
#pragma once

#include <mlt/data/levels.hpp>
#include <mlt/data/rounding.hpp>

#include <optional>

namespace mlt {
class Covariates;

namespace detail {

struct ModelSpec;

/// A truncation limit: a column, or one number for all rows.
struct Limit {
  double constant;
  std::optional<Column> column{};

  double operator[](Index row) const { return column ? (*column)[row] : constant; }
};

struct ResponseColumns {
  enum class Form { interval, right_censored, left_censored, count, ordinal };
  Form form;
  Column lower;
  Column upper;
  const char* lower_name; // The arguments' names, for messages.
  const char* upper_name;
  Levels levels{};
  std::optional<Column> observed{}; // 1 for an exact row, 0 for a censored one.
  std::optional<Column> weights{};
  Limit below{-infinity};
  Limit above{infinity};
  std::optional<Column> sampling_weights{};
  std::shared_ptr<const Cells> rounding{};
  std::shared_ptr<const std::vector<Index>> incomplete{}; // Rows with missing values, in order. Their weight is 0.
  void (*add_component)(ModelSpec&) = nullptr;            // Gives a model the component that such a response needs.

  /// The columns beside the two ends. Each is absent, or has an entry for each row.
  std::array<std::optional<Column>*, 5> further_columns() {
    return {&observed, &weights, &sampling_weights, &below.column, &above.column};
  }

  /// The product of a row's weights of both kinds, which are not checked.
  double full_weight(Index row) const {
    return is_left_out(row) ? 0 : (weights ? (*weights)[row] : 1) * (sampling_weights ? (*sampling_weights)[row] : 1);
  }

  bool is_left_out(Index row) const {
    return (weights && (*weights)[row] == 0) || (sampling_weights && (*sampling_weights)[row] == 0);
  }
};

} // namespace detail

/// The responses of all rows, with their truncation and weights. The functions below make one. It is checked when used.
class Response {
public:
  /// A whole table can stand for the response of a model that was fitted from a formula, as in `sandwich(fit, table)`.
  /// The formula then takes the response and the covariates from that table, and an argument `x` is not read.
  template <std::same_as<Covariates> Data>
  Response(const Data& table) : columns_{}, table_(std::make_shared<const Data>(table)) {}

  /// \cond
  friend const Covariates* table_of(const Response& response) { return response.table_.get(); }
  explicit Response(detail::ResponseColumns columns) : columns_(std::move(columns)) {}
  friend const detail::ResponseColumns& columns_of(const Response& response) { return response.columns(); }
  /// \endcond

  /// The number of rows.
  Index size() const { return columns().lower.size(); }

  /// A copy in which each row could only be seen because Y > its limit: delayed entry. Use −∞ where there is none.
  [[nodiscard]] Response truncated_below(Column limits) const {
    return with(&Columns::below, {-infinity, std::move(limits)});
  }
  /// A copy in which every row could only be seen because Y > `limit`. For an ordinal response the limit is a level's
  /// index.
  [[nodiscard]] Response truncated_below(double limit) const { return with(&Columns::below, {limit}); }
  /// A copy in which each row could only be seen because Y ≤ its limit. Use ∞ where there is none.
  [[nodiscard]] Response truncated_above(Column limits) const {
    return with(&Columns::above, {infinity, std::move(limits)});
  }
  /// A copy in which every row could only be seen because Y ≤ `limit`.
  [[nodiscard]] Response truncated_above(double limit) const { return with(&Columns::above, {limit}); }

  /// A copy with frequency weights. A row of weight 0 counts for nothing, and is not even checked.
  [[nodiscard]] Response weighted(Column weights) const {
    if (columns_.incomplete && weights.size() == size() && !weights.is_categorical()) {
      std::vector<double> kept(weights.data(), weights.data() + size());
      for (const Index row : *columns_.incomplete) kept[row] = 0;
      weights = std::move(kept);
    }
    return with(&Columns::weights, {std::move(weights)});
  }

  /// A copy with sampling weights: the inverse probabilities with which the rows were selected. They weigh the
  /// likelihood as frequencies do, but a row stays one observation, so the fit has design-based standard errors. With
  /// frequency weights too, a row stands for so many sampled rows, each with this weight.
  [[nodiscard]] Response with_sampling_weights(Column weights) const;

  /// A copy in which each exact value was rounded to a multiple of `width`, and stands for its interval. Censored rows
  /// and truncation limits stay as they are. An interval ends where the model's basis does, as at time 0.
  [[nodiscard]] Response rounded(double width, Rounding rounding = Rounding::nearest) const {
    return with(&Columns::rounding, std::make_shared<const detail::Cells>(width, rounding));
  }

  /// A copy for grouped data: each exact value stands for the interval (a, b] between two `breaks` that holds it. The
  /// intervals below the first break and above the last are unbounded.
  [[nodiscard]] Response grouped(std::vector<double> breaks) const {
    return with(&Columns::rounding, std::make_shared<const detail::Cells>(std::move(breaks)));
  }

private:
  using Columns = detail::ResponseColumns;

  const Columns& columns() const {
    if (table_)
      detail::refuse({"a table was given in place of the response, which needs a formula with a left side. Pass the "
                      "response itself, such as mlt::exact(table[\"y\"])"});
    return columns_;
  }

  template <class Part>
  Response with(Part Columns::* member, Part part) const {
    Response result(columns());
    result.columns_.*member = std::move(part);
    return result;
  }

  Columns columns_;
  std::shared_ptr<const Covariates> table_;
};

/// Values that were observed exactly.
inline Response exact(const Column& y) { return Response({detail::ResponseColumns::Form::interval, y, y, "y", "y"}); }

/// Y lies in (lower, upper]. An infinite end gives left- or right-censoring, and equal ends an exact value.
inline Response interval_censored(Column lower, Column upper) {
  return Response({detail::ResponseColumns::Form::interval, std::move(lower), std::move(upper), "lower", "upper"});
}

/// Y = time where `event` is 1, and Y > time where it is 0.
inline Response right_censored(const Column& time, Column event) {
  return Response({detail::ResponseColumns::Form::right_censored, time, time, "time", "time", {}, std::move(event)});
}

/// Y = y where `observed` is 1, and Y ≤ y where it is 0.
inline Response left_censored(const Column& y, Column observed) {
  return Response({detail::ResponseColumns::Form::left_censored, y, y, "y", "y", {}, std::move(observed)});
}

/// Spells (start, stop] over which the covariates are constant, which end in an event or not.
inline Response start_stop(Column start, const Column& stop, Column event) {
  return right_censored(stop, std::move(event)).truncated_below(std::move(start));
}

/// Counts 0, 1, 2 and so on.
inline Response count(const Column& y) { return Response({detail::ResponseColumns::Form::count, y, y, "y", "y"}); }

/// Counts known to lie from `lowest` to `highest`, both included. The highest may be ∞.
inline Response count_between(Column lowest, Column highest) {
  return Response({detail::ResponseColumns::Form::count, std::move(lowest), std::move(highest), "lowest", "highest"});
}

/// Ordered categories, as labels or numbers. Without `levels`, they are those that occur, in the column's order.
/// Predictions refer to a level by its index.
inline Response ordinal(const Column& y, Levels levels = {}) {
  return Response({detail::ResponseColumns::Form::ordinal, y, y, "y", "y", std::move(levels)});
}

/// Categories known to lie from `lowest` to `highest`, both included.
inline Response ordinal_between(Column lowest, Column highest, Levels levels = {}) {
  return Response({detail::ResponseColumns::Form::ordinal, std::move(lowest), std::move(highest), "lowest", "highest",
                   std::move(levels)});
}

} // namespace mlt
