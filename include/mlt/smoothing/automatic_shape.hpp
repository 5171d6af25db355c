/// \file
/// The axis, the knots and the measure of roughness that the data give to an automatic spline.
///
/// All follow from the variable's own distribution, and none from its units. The constants gave the best held-out
/// likelihood over some fifty kinds of samples, on an optimum that is flat.
#pragma once

#include <mlt/basis/placement.hpp>
#include <mlt/basis/spline.hpp>
#include <mlt/error/normal.hpp>

namespace mlt::detail {

/// A value, with the normal score of the middle of its step in the distribution function.
struct Mark {
  double value;
  double score;
  bool is_tied = false;
};

inline std::vector<Mark> marks_of(const Variable& variable) {
  std::vector<Mark> marks;
  double previous = -infinity;
  for (const auto& [value, below, above, is_tied] : variable.steps()) {
    const double half = max(1 - below - above, 0) / 2;
    const double score = below < above ? normal_quantile(below + half) : -normal_quantile(above + half);
    marks.push_back({value, previous = max(score, previous + 1e-6), is_tied});
  }
  return marks;
}

/// The value of the first mark that has so large a share of the way from the first probability to the last.
inline double value_at(const std::vector<Mark>& marks, double share) {
  const double wanted = std::lerp(normal_survival(marks.front().score), normal_survival(marks.back().score), share);
  const auto reaches = [&](const Mark& mark) { return normal_survival(mark.score) <= wanted + 1e-9; };
  return std::find_if(marks.begin(), marks.end() - 1, reaches)->value;
}

inline bool is_positive(const Variable& variable) {
  return variable.covariate == nullptr && is_positive(variable.y, variable.census);
}

/// Times and other positive amounts keep above 0 on the log axis. Measurements that lie far from 0 need not.
inline Axis choose_axis(const Placement& data, const std::vector<Mark>& marks) {
  const Variable& variable = data.variable;
  const Census& census = variable.census;
  if (variable.covariate != nullptr || data.error.quantile(0) > -infinity) return Axis::identity;
  if (variable.y.space().is_discrete()) return Axis::log1p;
  if (!is_positive(variable)) return Axis::asinh;
  const bool is_time =
      census.rows.exact < census.rows.informative() || !has_distribution<Normal>(*implementation(data.error));
  return is_time || marks.front().value < value_at(marks, 0.5) / 3 ? Axis::log : Axis::asinh;
}

/// From the median, in interquartile ranges. Under heavy ties the range is that of further quantiles.
inline Ruler central_ruler(ShiftedAxis axis, const std::vector<Mark>& marks) {
  Interval middle{0, 0};
  for (double tail = 0.25; middle.lower == middle.upper; tail = tail > 0.01 ? tail / 2 : 0)
    middle = {value_at(marks, tail), tail > 0 ? value_at(marks, 1 - tail) : marks.back().value};
  return {axis.kind, value_at(marks, 0.5), distance_along(without_asinh(axis), middle.lower, middle.upper),
          axis.origin};
}

/// How many spans lie between each mark and the next, `spans` in all. They go by a mixture of rank and position, so
/// that a crowd of values gets many, and a gap between two modes some. A gap in a tail counts for little. Values on a
/// grid get at most one for two, since more would let the density peak at each.
inline std::vector<double> share_spans(const std::vector<Mark>& marks, const Ruler& ruler, Index spans) {
  const auto rank = [&](const Mark& mark) { return normal_survival(-mark.score / 1.4); };
  const auto position = [&](const Mark& mark) { return ruler.position(mark.value); };
  std::vector<double> shares;
  for (std::size_t k = 1; k < marks.size(); ++k) {
    const auto share_of = [&](const auto& measure) {
      return (measure(marks[k]) - measure(marks[k - 1])) / (measure(marks.back()) - measure(marks.front()));
    };
    const double score = (marks[k].score + marks[k - 1].score) / 2;
    shares.push_back(share_of(rank) + 0.7 * share_of(position) * exp(-0.3 * score * score));
  }
  multiply(shares.data(), static_cast<double>(spans) / std::accumulate(shares.begin(), shares.end(), 0.0),
           std::ssize(shares));
  for (std::size_t k = 0; k < shares.size(); ++k)
    if (marks[k].is_tied && marks[k + 1].is_tied) shares[k] = min(shares[k], 0.5);
  return shares;
}

/// From the first mark to the last. A gap of over `gap` times their range has knots at its edges too, where the slope
/// must fall at once.
inline std::vector<Mark> lay_knots(const std::vector<Mark>& marks, const Ruler& ruler, Index spans, double gap) {
  const auto position = [&](const Mark& mark) { return ruler.position(mark.value); };
  const std::vector<double> shares = share_spans(marks, ruler, spans);
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  const double step = total / max(1, std::floor(total + 0.6));
  std::vector<Mark> knots{marks.front()};
  const auto add = [&](const Mark& knot) {
    const auto are_apart = [&](const Mark& lower, const Mark& upper) {
      return position(upper) - position(lower) > 1e-6 && ruler.tells_apart(lower.value, upper.value);
    };
    if (are_apart(knots.back(), knot) && are_apart(knot, marks.back())) knots.push_back(knot);
  };
  double ahead = step;
  for (std::size_t k = 0; k < shares.size(); ahead -= shares[k++]) {
    const double length = position(marks[k + 1]) - position(marks[k]);
    const bool is_gap =
        spans > 6 && marks.size() > 30 && length > gap * (position(marks.back()) - position(marks.front()));
    if (is_gap) add(marks[k]);
    for (; ahead < shares[k]; ahead += step)
      add({ruler.point(position(marks[k]) + length * (ahead / shares[k])),
           std::lerp(marks[k].score, marks[k + 1].score, ahead / shares[k])});
    if (is_gap) add(marks[k + 1]);
  }
  knots.push_back(marks.back());
  return knots;
}

/// One more knot beyond each end of a response's data. The last coefficients then touch no row, so their floors shape
/// the tails and leave the fit alone. Errors with a floor need none below, and start at 0 if the data allow.
inline void add_margins(std::vector<Mark>& knots, const Ruler& ruler, bool floored) {
  const double most = (ruler.position(knots.back().value) - ruler.position(knots.front().value)) / 8;
  const auto beyond = [&](const Mark& end, const Mark& inner) {
    const double way = ruler.position(end.value) - ruler.position(inner.value);
    return Mark{ruler.point(ruler.position(end.value) + std::clamp(way, -most, most)),
                end.score + std::copysign(0.3, way)};
  };
  const Mark below = beyond(knots[0], knots[1]);
  knots.push_back(beyond(knots.back(), knots.end()[-2]));
  if (!floored) knots.insert(knots.begin(), below);
  else knots.front().value = min(knots.front().value, 0);
}

/// A change of slope counts for less where the values crowd, so that one weight serves a sharp peak and a long tail
/// alike. The response's own h is steep there, and it is made stiffer far out, where few rows are. An effect need not
/// follow its covariate's distribution, so for it the crowding matters less.
inline std::vector<double> stiffness_at(std::vector<Mark> knots, const Ruler& ruler, bool of_response) {
  for (Mark& knot : knots) knot.score = of_response ? knot.score : 5 * normal_survival(-knot.score);
  std::vector<double> slopes;
  for (std::size_t k = 1; k < knots.size(); ++k)
    slopes.push_back(max(knots[k].score - knots[k - 1].score, 1e-12) /
                     (ruler.position(knots[k].value) - ruler.position(knots[k - 1].value)));
  std::vector<double> sorted = slopes;
  std::ranges::sort(sorted);
  const double usual = sorted[2 * sorted.size() / 3]; // Gaps and outliers do not move it.
  std::vector<double> stiffness;
  for (std::size_t k = 0; k < knots.size(); ++k) {
    const std::size_t before = std::max<std::size_t>(k, 1) - 1;
    const std::size_t after = std::min(k + 1, knots.size() - 1);
    const double crowding = max(max(slopes[before], slopes[after - 1]) / usual, 1e-3);
    const double factor = of_response ? std::pow(crowding, -0.75) * exp(0.15 * knots[k].score * knots[k].score)
                                      : std::pow(crowding, -0.25);
    stiffness.push_back(factor / usual / std::sqrt(max(knots[after].score - knots[before].score, 0.02) / 2));
  }
  return stiffness;
}

/// About what coefficient j is in a model without covariates.
inline double marginal_coefficient(const std::vector<Mark>& knots, const AnyError& error, Index j) {
  double score = 0;
  for (Index k = j - 2; k <= j; ++k) score += knots[std::clamp<Index>(k, 0, std::ssize(knots) - 1)].score / 3;
  return score < 0 ? error.quantile(normal_survival(-score)) : error.upper_quantile(normal_survival(score));
}

/// Inside the data the floors only keep the density positive. A tail keeps half the mean slope.
inline std::vector<double> floors_of(const Spline& spline, const std::vector<Mark>& knots, const AnyError& error) {
  const Index last = spline.size() - 1;
  const auto h_at = [&](Index j) { return marginal_coefficient(knots, error, j); };
  std::vector<double> floors;
  for (Index j = 0; j < last; ++j) {
    const double by_length =
        (spline.abscissa(j + 1) - spline.abscissa(j)) / (spline.abscissa(last) - spline.abscissa(0));
    const double by_rise = (h_at(j + 1) - h_at(j)) / (h_at(last) - h_at(0));
    const bool is_tail = (j == 0 && error.quantile(0) == -infinity) || j == last - 1;
    floors.push_back(is_tail ? by_length / 2 : min(by_length, by_rise) / 50);
  }
  return floors;
}

/// Whether truncation hides an end of the response from nearly all rows, so that the level of h needs a prior. An entry
/// at the start of the axis is no truncation, and an axis that starts at the first entry hides nothing.
inline bool hides_an_end(const Placement& data, ShiftedAxis axis) {
  constexpr double enough_rows = 50; // This many rows show the probability of an end to within about 0.07.
  const Variable& variable = data.variable;
  if (variable.census.rows.truncated == 0) return false;
  std::array<double, 3> rows{}; // The rows that could have shown the lower end, the upper end, and all rows.
  variable.for_each_row([&](Index row) {
    const Interval truncation = variable.y.points(row, true);
    const double count = variable.y.frequency(row) / variable.frequency_unit();
    rows[0] += truncation.lower <= domain_start(axis) || axis.origin != 0 ? count : 0;
    rows[1] += truncation.upper == infinity ? count : 0;
    rows[2] += count;
  });
  variable.communicator.sum(rows.data(), 3);
  return min(rows[0], rows[1]) < min(enough_rows, rows[2]);
}

/// The number of spans that the data call for, up to `allowed`.
inline Index count_spans(const Placement& data, Index allowed) {
  const auto usual = static_cast<Index>(4 * std::sqrt(std::sqrt(data.variable.events())) + 1e-9);
  return std::min(data.asked_spans > 0 ? data.asked_spans : std::min(usual, data.most_spans), allowed);
}

/// A cycle has as many functions as spans, and needs at least as many as are not 0 at one point.
inline SplineShape cyclic_shape(SplineShape shape, const Placement& data) {
  const Index spans = std::max(count_spans(data, std::exchange(shape.most_functions, max_basis_size)), Spline::width);
  const auto count = static_cast<double>(spans);
  for (Index k = 0; k <= spans; ++k) shape.knots.push_back(shape.period() * (static_cast<double>(k) / count));
  // This gives the roughness the size that `stiffness_at` gives it for an evenly spread covariate.
  shape.stiffness.assign(shape.knots.size(), std::sqrt(count / 5) / 5);
  return shape;
}

/// `shape` is automatic, and has no knots yet.
inline SplineShape automatic_shape(SplineShape shape, const Placement& data) {
  if (shape.is_cyclic) return cyclic_shape(std::move(shape), data);
  Variable variable = data.variable;
  if (shape.is_axis_open && is_positive(variable)) variable.start = 0;
  const bool of_response = variable.covariate == nullptr;
  std::vector<Mark> marks = marks_of(variable);
  for (Mark& mark : marks) mark.is_tied = mark.is_tied && of_response; // Only a density gains by peaks.
  const ShiftedAxis axis =
      std::exchange(shape.is_axis_open, false) ? choose_axis(data, marks) : shape.ruler.shifted_axis();
  std::erase_if(marks, [&](const Mark& mark) { return mark.value <= domain_start(axis); });
  if (marks.size() < 2 && !of_response)
    refuse({"covariates: '", variable.name,
            "' is constant over the informative rows, so its effect cannot be estimated: drop it"});
  if (marks.size() < 2) {
    const Interval ends = support_for({}, axis, {marks[0].value, marks[0].value});
    marks = {{ends.lower, -1}, {ends.upper, 1}};
  }
  const Ruler central = central_ruler(axis, marks);
  const Index allowed = std::max<Index>(std::exchange(shape.most_functions, max_basis_size) - 3, 1);
  // There are at most about 120 marks, so a smooth that has asked for more knots may put several between two of them.
  const Index room = (std::ssize(marks) - 1) * (data.asked_spans > 0 && marks.size() > 60 ? 3 : 1);
  std::vector<Mark> knots =
      lay_knots(marks, central, count_spans(data, std::min(allowed, room)), of_response ? 0.2 : 0.8);
  if (of_response) add_margins(knots, central, data.error.quantile(0) > -infinity);
  for (const Mark& knot : knots) shape.knots.push_back(knot.value);
  shape.ruler = central;
  const Spline spline(shape);
  shape.stiffness = stiffness_at(knots, spline.shape().ruler, of_response);
  if (of_response) shape.floors = floors_of(spline, knots, data.error);
  if (of_response && hides_an_end(data, axis)) shape.level = marginal_coefficient(knots, data.error, spline.size() / 2);
  return agreed(std::move(shape), variable.communicator);
}

} // namespace mlt::detail
