/// \file
/// A response read as intervals, and checked.
#pragma once

#include <mlt/data/level_coder.hpp>
#include <mlt/data/near_ties.hpp>
#include <mlt/data/response_rows.hpp>
#include <mlt/data/sample_space.hpp>

namespace mlt::detail {

/// Each row is an interval (lower, upper] inside a truncation interval. Equal ends mean an exact continuous value.
class Observations {
  using Form = ResponseColumns::Form;

public:
  /// Checks all but the rows.
  static void check_shape(const ResponseColumns& y) {
    const auto check = [&](const char* name, const Column& column, bool may_have_labels = false) {
      if (column.size() != y.lower.size())
        refuse({"response: '", name, "' has ", column.size(), " rows, but '", y.lower_name, "' has ", y.lower.size()});
      if (column.is_categorical() && !may_have_labels)
        refuse({"response: '", name, "' holds labels", example_label(column),
                " where numbers are needed. Convert event labels with mlt::is_one_of, and pass ordered categories to ",
                "mlt::ordinal"});
    };
    check(y.lower_name, y.lower, y.form == Form::ordinal);
    check(y.upper_name, y.upper, y.form == Form::ordinal);
    if (y.observed) check(observed_name(y), *y.observed);
    if (y.weights) check("weights", *y.weights);
    if (y.sampling_weights) check("sampling_weights", *y.sampling_weights);
    if (y.below.column) check("truncated_below", *y.below.column);
    if (y.above.column) check("truncated_above", *y.above.column);
    if (y.rounding && (y.form == Form::count || y.form == Form::ordinal))
      refuse({"response: counts and ordinal rows cannot be rounded or grouped: use mlt::count_between or "
              "mlt::ordinal_between"});
  }

  Observations() = default;

  /// `space` must outlive it.
  Observations(const Response& response, const SampleSpace& space) : y_(columns_of(response)), space_(&space) {
    check_shape(y_);
    if (space.tie_range > 0) snap_limits(y_, space.values, space.tie_range);
    frequencies_ = y_.weights;
    if (y_.sampling_weights) y_.weights = frequencies_ ? multiplied_weights() : *y_.sampling_weights;
    truncated_ = y_.below.column || y_.above.column || y_.below.constant != -infinity || y_.above.constant != infinity;
    plain_ = !truncated_ && !space.is_discrete() && !y_.rounding;
    if (y_.form == Form::count && !space.is_discrete())
      refuse({"response: these are counts, but the model is continuous"});
    if (y_.rounding && space.kind == SampleSpace::Kind::counts)
      refuse({"response: the model is for counts, which cannot be rounded or grouped: use mlt::count_between"});
    if (y_.form != Form::ordinal) return;
    if (space.labels.size() == 0) refuse({"response: these are ordinal, but the model has no labelled levels"});
    const bool single = y_.upper.data() == y_.lower.data();
    y_.lower = with_exact_labels(y_.lower, space.labels);
    y_.upper = single ? y_.lower : with_exact_labels(y_.upper, space.labels);
    lower_coder_ = LevelCoder(y_.lower, space.labels, "response");
    upper_coder_ = single ? lower_coder_ : LevelCoder(y_.upper, space.labels, "response");
  }

  Index size() const { return y_.lower.size(); }
  const ResponseColumns& columns() const { return y_; }
  const SampleSpace& space() const { return *space_; }
  bool is_truncated() const { return truncated_; }
  /// Whether the finite limits of every row are its entries of the columns.
  bool is_plain() const { return plain_; }

  /// Whether every row is one labelled level, without truncation.
  bool has_single_levels() const {
    return y_.form == Form::ordinal && y_.upper.data() == y_.lower.data() && !truncated_;
  }
  /// The index of that level, or −1 if it is unknown.
  double level(Index row) const { return static_cast<double>(lower_coder_(y_.lower[row])); }

  /// The indices of the levels of `count` values of the response's column. `out` may be `values`.
  void levels(const double* values, Index count, double* out) const { lower_coder_(values, count, out); }

  /// The row's factor in the log-likelihood: its frequency times its sampling weight. `columns().weights` has these.
  double weight(Index row) const { return y_.weights ? (*y_.weights)[row] : 1; }
  /// How many observations the row stands for.
  double frequency(Index row) const { return frequencies_ ? (*frequencies_)[row] : 1; }
  /// The frequency of one observation: 1, unless the mean weight is too small for the weights to be frequencies.
  double frequency_unit(double mean_weight) const { return has_sampling_weights() ? 1 : min(1, mean_weight); }
  bool has_sampling_weights() const { return y_.sampling_weights.has_value(); }

  double checked_weight(Index row) const {
    return checked_weight(has_sampling_weights() ? "sampling_weights" : "weights", row, weight(row));
  }

  /// The ends as they were given, with levels as indices, a censored end as ±∞, and a rounded value as its interval.
  Interval given(Index row) const {
    if (y_.form == Form::ordinal) return {level(row), static_cast<double>(upper_coder_(y_.upper[row]))};
    Interval ends{y_.lower[row], y_.upper[row]};
    if (y_.observed) {
      const bool censored = (*y_.observed)[row] == 0;
      if (y_.form == Form::right_censored) ends.upper = censored ? infinity : ends.upper;
      else ends.lower = censored ? -infinity : ends.lower;
    }
    if (!y_.rounding || ends.lower != ends.upper || std::isinf(ends.lower)) return ends;
    const Interval cell = y_.rounding->around(ends.lower);
    return {cell.lower < space_->start && cell.upper > space_->start ? -infinity : cell.lower, cell.upper};
  }

  Interval truncation(Index row) const { return {y_.below[row], y_.above[row]}; }

  /// The row as (lower, upper] in the response's units, cut to its truncation interval.
  Interval cut(Index row, Interval ends) const {
    if (y_.form == Form::count || y_.form == Form::ordinal) ends.lower -= 1;
    else if (space_->is_discrete() && ends.lower == ends.upper) ends.lower = SampleSpace::just_below(ends.lower);
    return truncated_ ? Interval{std::max(ends.lower, y_.below[row]), std::min(ends.upper, y_.above[row])} : ends;
  }

  /// The points at which the bases are evaluated for a row that was checked, or for its truncation interval.
  MLT_NOINLINE Interval points(Index row, bool of_truncation) const {
    if (kept_points_) {
      const double* const own = kept_points_->data() + 2 * (truncated_ ? 2 * row + (of_truncation ? 1 : 0) : row);
      if (truncated_ || !of_truncation) return {own[0], own[1]};
    }
    return space_->points(of_truncation ? truncation(row) : cut(row, given(row)));
  }

  /// Finds the points of all rows once, if each would take a long search among the levels.
  MLT_NOINLINE void keep_points() {
    constexpr std::size_t few_levels = 64; // A search among so few is as fast as a look into memory.
    if (space_->values.size() <= few_levels || space_->labels.size() > 0) return;
    std::vector<double> limits;
    limits.reserve((truncated_ ? 4 : 2) * size());
    for (Index row = 0; row < size(); ++row) {
      const Interval ends = cut(row, given(row));
      for (const double limit : {ends.lower, ends.upper}) limits.push_back(limit);
      for (const double limit : {y_.below[row], y_.above[row]})
        if (truncated_) limits.push_back(limit);
    }
    space_->to_points(limits);
    kept_points_ = std::move(limits);
  }

  /// Whether a row that was checked tells anything.
  bool counts(Index row) const { return weight(row) > 0 && points(row, false) != points(row, true); }

  /// Refuses a row that makes no sense by itself, and returns `given(row)`.
  Interval checked(Index row) const {
    const Interval ends = given(row);
    bool sound = ends.lower <= ends.upper && ends.lower < infinity && ends.upper > -infinity;
    if (y_.observed) sound &= (*y_.observed)[row] == 0 || (*y_.observed)[row] == 1;
    if (y_.form == Form::ordinal) sound &= ends.lower >= 0;
    else if (needs_counts()) sound &= is_count(ends.lower) && is_count(ends.upper);
    if (!sound || (truncated_ && !is_in_truncation(row, ends))) explain(row, ends);
    return ends;
  }

  /// Refuses a checked row that the model cannot produce, and returns its points.
  Interval checked_points(Index row, Interval ends) const {
    const Interval at = kept_points_ ? points(row, false) : space_->points(cut(row, ends));
    const bool possible =
        at.lower < at.upper || (ends.lower == ends.upper && !space_->is_discrete() && at.lower > -infinity);
    const bool is_below_domain = ends.lower < space_->start && ends.lower > -infinity && !space_->starts_at_entry;
    if (!possible || is_below_domain) explain_impossible(row, ends);
    return at;
  }

private:
  static double checked_weight(const char* name, Index row, double weight) {
    if (!(weight >= 0 && weight < infinity)) refuse_row(name, row, weight, "is not a finite weight of at least 0");
    return weight;
  }

  Column multiplied_weights() const {
    std::vector<double> products;
    for (Index row = 0; row < size(); ++row) {
      products.push_back(y_.full_weight(row));
      if (y_.is_left_out(row)) continue;
      checked_weight("weights", row, frequency(row)); // Two negative weights would have a valid product.
      checked_weight("sampling_weights", row, (*y_.sampling_weights)[row]);
    }
    return {std::move(products)};
  }

  static const char* observed_name(const ResponseColumns& y) {
    return y.form == Form::right_censored ? "event" : "observed";
  }
  static bool is_count(double y) { return y == std::floor(y) && (y >= 0 || y == -infinity); }
  bool needs_counts() const { return y_.form == Form::count || space_->kind == SampleSpace::Kind::counts; }

  bool is_in_truncation(Index row, Interval ends) const {
    const Interval limits = truncation(row);
    if (!(limits.lower < limits.upper)) return false;
    if (ends.lower == ends.upper) return limits.lower < ends.lower && ends.upper <= limits.upper;

    const Interval inside = cut(row, ends);
    return inside.lower < inside.upper;
  }

  MLT_THROWS static void refuse_row(const char* name, Index row, double value, const Fragment& fault) {
    refuse({"response: '", name, "', row ", row, ": ", value, " ", fault});
  }

  MLT_THROWS void explain(Index row, Interval ends) const {
    for (const bool lower : {true, false}) {
      const Column& column = lower ? y_.lower : y_.upper;
      const char* const name = lower ? y_.lower_name : y_.upper_name;
      const double value = column[row];
      if (y_.form == Form::ordinal) {
        if ((lower ? ends.lower : ends.upper) < 0)
          refuse_level(text({"response: '", name, "'"}), column, row, space_->labels);
        continue;
      }
      if (std::isnan(value))
        refuse_row(name, row, value,
                   "is not a number. Give an open end as -inf or inf. Leave a missing response out, with "
                   "mlt::complete_cases or with weight 0");
      if (needs_counts() && !is_count(value))
        refuse_row(name, row, value, "is not a count: a whole number of at least 0");
      if (lower ? ends.lower == infinity : ends.upper == -infinity) refuse_row(name, row, value, "must be finite");
    }
    if (y_.observed && (*y_.observed)[row] != 0 && (*y_.observed)[row] != 1)
      refuse_row(observed_name(y_), row, (*y_.observed)[row], "is neither 0 (censored) nor 1 (observed)");
    if (ends.lower > ends.upper)
      refuse({"response, row ", row, ": the interval is reversed: '", y_.lower_name, "' is ", ends.lower, " and '",
              y_.upper_name, "' is ", ends.upper});
    const Interval limits = truncation(row);
    if (!(limits.lower < limits.upper))
      refuse({"response, row ", row, ": the truncation interval is empty: 'truncated_below' is ", limits.lower,
              " and 'truncated_above' is ", limits.upper});
    if (ends.upper == limits.lower && ends.lower == ends.upper)
      refuse_row(y_.upper_name, row, ends.upper,
                 "is exactly its 'truncated_below' limit, but a row can only be observed if it lies above that limit. "
                 "Move the entry time slightly earlier");
    refuse({"response, row ", row, ": ", describe(ends), " lies outside its truncation interval (", limits.lower, ", ",
            limits.upper, "]"});
  }

  MLT_THROWS void explain_impossible(Index row, Interval ends) const {
    if (space_->kind == SampleSpace::Kind::levels)
      refuse({"response, row ", row, ": ", describe(ends), " matches no level of the model"});
    if (space_->starts_at_entry)
      refuse({"response, row ", row, ": ", describe(ends), " is not after ", space_->start,
              ", the first entry time of the fitted data. The model describes only those who survive past that time"});
    if (ends.lower > space_->start)
      refuse({"response, row ", row, ": ", describe(ends), " holds no count inside its truncation interval"});
    const bool upper = ends.upper <= space_->start || ends.lower == -infinity;
    const std::string advice =
        !upper ? "Give an open end as -inf"
        : space_->is_discrete()
            ? "Use the identity or log1p axis"
            : text({"If the value was too small to measure, give the row as the interval from -inf to "
                    "the least value that can be measured, which must be above ",
                    space_->start, ". Or use the identity or log1p axis"});
    refuse_row(
        upper ? y_.upper_name : y_.lower_name, row, upper ? ends.upper : ends.lower,
        text({"is outside the basis, which takes a logarithm and is defined above ", space_->start, ". ", advice}));
  }

  static std::string describe(Interval ends) {
    return ends.lower == ends.upper ? text({"the value ", ends.lower})
                                    : text({"the interval from ", ends.lower, " to ", ends.upper});
  }

  ResponseColumns y_{};
  std::optional<Column> frequencies_;
  /// For each row, the points of its two limits. If the response is truncated, those of the row's truncation limits
  /// follow.
  std::optional<Column> kept_points_;
  const SampleSpace* space_ = nullptr;
  LevelCoder lower_coder_;
  LevelCoder upper_coder_;
  bool truncated_ = false;
  bool plain_ = false;
};

} // namespace mlt::detail
