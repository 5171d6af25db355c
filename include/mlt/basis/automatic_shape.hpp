/// \file
/// The axis, the knots and the measure of roughness that the data give to an automatic spline.
#pragma once

#include <mlt/basis/placement.hpp>
#include <mlt/basis/spline.hpp>

namespace mlt::detail {
inline double knob(const char* name, double value) { const char* s = std::getenv(name); return s ? std::atof(s) : value; }

/// A value of the data, with the normal score of the middle of its step.
struct Mark {
  double value;
  double score;
};

inline std::vector<Mark> marks_of(const Variable& variable) {
  std::vector<Mark> marks;
  double previous = -infinity;
  for (const auto& [value, below, above] : variable.steps()) {
    const double half = max(1 - below - above, 0) / 2;
    const double score = below < above ? normal_quantile(below + half) : -normal_quantile(above + half);
    marks.push_back({value, previous = max(score, previous + 1e-6)});
  }
  return marks;
}

/// The value of the first mark that has so large a share of the way from the first probability to the last.
inline double value_at(const std::vector<Mark>& marks, double share) {
  const double wanted = std::lerp(normal_survival(marks.front().score), normal_survival(marks.back().score), share);
  return std::find_if(marks.begin(), marks.end() - 1, [&](const Mark& m) { return normal_survival(m.score) <= wanted + 1e-9; })->value;
}

/// Up to `spans` + 1 of the marks, with the first and the last. They lie closer where the data do, but less so.
inline std::vector<Mark> thinned_marks(const std::vector<Mark>& marks, const Ruler& ruler, Index spans) {
  const double wide = knob("WIDE", 1.7);
  const auto place = [&](const Mark& mark) { return normal_survival(-mark.score / wide); };
  const double step = (place(marks.back()) - place(marks.front())) / static_cast<double>(spans);
  std::vector<Mark> knots{marks.front()};
  for (Index k = 1; k < spans; ++k) {
    const double wanted = place(marks.front()) + static_cast<double>(k) * step;
    auto next = std::partition_point(marks.begin() + 1, marks.end() - 1, [&](const Mark& m) { return place(m) < wanted; });
    if (wanted - place(next[-1]) <= place(*next) - wanted + 1e-9) --next;
    const auto are_apart = [&](const Mark& lower, const Mark& upper) {
      return place(upper) - place(lower) > 0.3 * step && ruler.position(upper.value) - ruler.position(lower.value) > 1e-6;
    };
    if (are_apart(knots.back(), *next) && are_apart(*next, marks.back())) knots.push_back(*next);
  }
  knots.push_back(marks.back());
  return knots;
}

/// 1 − R² of the scores on the positions, with each mark weighted by its share of the way in scores.
inline double crookedness(const std::vector<Mark>& marks, const Ruler& ruler) {
  std::array<double, 6> sums{}; // Of 1, t, z, t², t z and z².
  for (std::size_t k = 0; k < marks.size(); ++k) {
    const double z = marks[k].score;
    const double t = ruler.position(marks[k].value);
    const double way = marks[std::min(k + 1, marks.size() - 1)].score - marks[std::max<std::size_t>(k, 1) - 1].score;
    add_multiple(sums.data(), way * exp(-z * z * knob("CW", 0.25)), std::array{1.0, t, z, t * t, t * z, z * z}.data(), 6);
  }
  const auto [n, t, z, tt, tz, zz] = sums;
  return 1 - (tz - t * z / n) * (tz - t * z / n) / ((tt - t * t / n) * (zz - z * z / n));
}

/// The asinh axis on which the distribution is nearest to a normal one. It is never quite straight, so that a new
/// value far out keeps some density.
inline Ruler straightest_asinh(const std::vector<Mark>& marks) {
  double spread = 0;
  for (double tail = 0.25; spread == 0; tail = tail > 0.01 ? tail / 2 : 0)
    spread = value_at(marks, 1 - tail) - value_at(marks, tail);
  Ruler best{Axis::asinh, value_at(marks, 0.5), spread * knob("SMAX", 2)};
  double least = crookedness(marks, best);
  if (knob("SEARCH", 1) > 0)
  for (const double share : {0.5, 0.25, 0.75, 0.1, 0.9, 0.02, 0.98}) {
    for (double scale = spread * knob("SMAX", 2); scale > spread / 100; scale /= 2) {
      const Ruler ruler{Axis::asinh, value_at(marks, share), scale};
      if (const double found = crookedness(marks, ruler); found < least * knob("GAIN", 0.9) - 1e-9) best = ruler, least = found;
    }
  }
  return best;
}

/// Times and other positive amounts keep above 0 on the log axis. Measurements that lie far from 0 need not.
inline Axis choose_axis(const Placement& data, const std::vector<Mark>& marks) {
  const Variable& variable = data.variable;
  const Census& census = variable.census;
  if (variable.covariate != nullptr || data.error.quantile(0) > -infinity) return Axis::identity;
  if (variable.y.space().is_discrete()) return Axis::log1p;
  if (!(census.upper_limits.lower > 0 && (census.lower_limits.lower >= 0 || variable.y.columns().rounding))) return Axis::asinh;
  const bool is_time = census.rows.exact < census.rows.informative() || data.error.name() != "normal";
  return is_time || marks.front().value < knob("NEAR", 0.5) * value_at(marks, 0.5) ? Axis::log : Axis::asinh;
}

/// The slope of the scores between each knot and the next.
inline std::vector<double> slopes_between(const std::vector<Mark>& knots, const Ruler& ruler) {
  std::vector<double> slopes;
  for (std::size_t k = 1; k < knots.size(); ++k)
    slopes.push_back((knots[k].score - knots[k - 1].score) / (ruler.position(knots[k].value) - ruler.position(knots[k - 1].value)));
  return slopes;
}

/// With z the scores, the roughness is about ∫ (h″ / z′²)² dz. It measures a change of slope against the slope that the
/// data themselves have there, so one weight serves a sharp peak and a long tail alike.
inline std::vector<double> stiffness_at(const std::vector<Mark>& knots, const Ruler& ruler) {
  const std::vector<double> slopes = slopes_between(knots, ruler);
  const double mix = knob("MIX", 0.5);
  std::vector<double> stiffness;
  for (std::size_t k = 0; k < knots.size(); ++k) {
    const std::size_t before = std::max<std::size_t>(k, 1) - 1;
    const std::size_t after = std::min(k + 1, knots.size() - 1);
    const double way = (knots[after].score - knots[before].score) / 2;
    const double a = slopes[before], b = slopes[after - 1];
    const double chord = 2 * way / (ruler.position(knots[after].value) - ruler.position(knots[before].value));
    const double slope = mix < 0 ? chord : std::pow(max(a, b), mix) * std::pow(min(a, b), 1 - mix);
    stiffness.push_back(std::pow(slope, -knob("POW", 1)) / std::sqrt(way) * std::exp(knob("TAIL", 0) * knots[k].score * knots[k].score));
  }
  return stiffness;
}

/// Inside the data the floors only keep the density positive. Those of the two tails keep them well away from flat.
inline std::vector<double> floors_of(const Spline& spline, const std::vector<Mark>& knots, const AnyError& error) {
  const Index last = spline.size() - 1;
  const auto h_at = [&](Index j) { // Of a model without covariates, near coefficient j.
    double score = 0;
    for (Index k = j - 2; k <= j; ++k) score += knots[std::clamp<Index>(k, 0, last - 2)].score / 3;
    return score < 0 ? error.quantile(normal_survival(-score)) : error.upper_quantile(normal_survival(score));
  };
  std::vector<double> floors;
  for (Index j = 0; j < last; ++j) {
    const double by_length = (spline.abscissa(j + 1) - spline.abscissa(j)) / (spline.abscissa(last) - spline.abscissa(0));
    const double by_rise = (h_at(j + 1) - h_at(j)) / (h_at(last) - h_at(0));
    const bool is_tail = (j == 0 && error.quantile(0) == -infinity) || j == last - 1;
    floors.push_back(is_tail ? knob("TF", 0.25) * by_length : knob("IF", 0.02) * min(by_length, by_rise));
  }
  return floors;
}

/// One more knot beyond each end of a response's data. The last coefficients then touch no row, so their floors shape
/// the tails and leave the fit alone. Errors with a floor need none below, and start at 0 if the data allow.
inline void add_margins(std::vector<Mark>& knots, const Ruler& ruler, bool floored) {
  const auto beyond = [&](const Mark& end, const Mark& inner) {
    const double length = ruler.position(knots.back().value) - ruler.position(knots.front().value);
    const double way = ruler.position(end.value) - ruler.position(inner.value);
    const double share = min(1, length / 8 / abs(way));
    return Mark{ruler.point(ruler.position(end.value) + share * way), end.score + std::copysign(knob("MARG", 0.3), way)};
  };
  const Mark below = beyond(knots[0], knots[1]);
  knots.push_back(beyond(knots.back(), knots.end()[-2]));
  if (!floored) knots.insert(knots.begin(), below);
  else knots.front().value = min(knots.front().value, 0);
}

/// `open` is automatic, and has no knots yet. Its axis counts if `has_axis`.
inline SplineShape automatic_shape(SplineShape shape, bool has_axis, const Placement& data) {
  const Variable& variable = data.variable;
  const bool of_response = variable.covariate == nullptr;
  std::vector<Mark> marks = marks_of(variable);
  const Axis axis = has_axis ? shape.ruler.axis : choose_axis(data, marks);
  std::erase_if(marks, [&](const Mark& mark) { return mark.value <= domain_start(axis); });
  if (marks.size() < 2) {
    if (!of_response)
      refuse({"covariates: '", variable.name, "' is constant over the rows that count, so its effect cannot be estimated: drop it"});
    const Interval ends = support_for({}, axis, {marks[0].value, marks[0].value});
    marks = {{ends.lower, -1}, {ends.upper, 1}};
  }
  const auto ruler_across = [&](const std::vector<Mark>& all) {
    return axis == Axis::asinh ? shape.ruler : Ruler::across(axis, {all.front().value, all.back().value});
  };
  if (axis == Axis::asinh) shape.ruler = straightest_asinh(marks);
  const double wanted = knob("KN", 4) * std::pow(variable.events(), knob("KP", 0.2));
  const Index spans = std::min(static_cast<Index>(wanted + 1e-9), data.most_spans);
  const Ruler central{axis, value_at(marks, 0.5), axis == Axis::identity ? straightest_asinh(marks).scale : 1};
  std::vector<Mark> knots = thinned_marks(marks, axis == Axis::asinh ? shape.ruler : central, spans);
  if (of_response) add_margins(knots, ruler_across(knots), data.error.quantile(0) > -infinity);
  shape.ruler = ruler_across(knots);
  for (const Mark& knot : knots) shape.knots.push_back(knot.value);
  shape.stiffness = stiffness_at(knots, shape.ruler);
  if (of_response) shape.floors = floors_of(Spline(shape), knots, data.error);
  for (std::vector<double>* const numbers : {&shape.knots, &shape.stiffness, &shape.floors}) agree(variable.team, *numbers);
  return shape;
}

} // namespace mlt::detail
