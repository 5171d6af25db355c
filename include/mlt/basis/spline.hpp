/// \file
/// Cubic splines as polynomial pieces.
#pragma once

#include <mlt/basis/axis.hpp>
#include <mlt/core/root.hpp>
#include <mlt/data/sample_space.hpp>

namespace mlt::detail {

struct ModelSpec;

/// All that defines the functions of a spline.
struct SplineShape {
  bool natural = false;        ///< Whether it has no curvature at its ends.
  Ruler ruler{};               ///< Off the asinh axis, the knots give its centre and scale.
  std::vector<double> knots{}; ///< With both ends. There are none until the data have placed them.
  Index inner_knots = 0;       ///< How many to place.
  Support support{};

  /// Set if it is automatic. It adds the component that estimates the penalty, so only its users compile that.
  void (*add_component)(ModelSpec&) = nullptr;
  /// For each knot of an automatic spline, the factor with which the change of slope there enters its roughness.
  std::vector<double> stiffness{};
  /// For each increment of its coefficients, the least share that it has of their sum. Only a response has them.
  std::vector<double> floors{};
  /// Where truncation hides an end of the response: what its middle coefficient would be if nothing lay there.
  std::optional<double> level{};
  bool is_axis_open = false;             ///< Whether the data are still to choose the axis of an automatic spline.
  Index most_functions = max_basis_size; ///< A bound on the size of an automatic spline, until its knots are placed.
  /// Whether the functions repeat, with the distance between the ends as their period. The knots are evenly spaced.
  bool is_cyclic = false;

  /// The length of the cycle of a cyclic spline.
  double period() const { return support.upper.value_or(1); }

  friend bool operator==(const SplineShape&, const SplineShape&) = default;
};

/// The B-splines on some knots, continued along their tangents. A natural spline merges the second of them, and the
/// last but one, into their neighbours. Either way the functions sum to 1, and ordered coefficients make a rising sum.
class Spline {
public:
  static constexpr Index width = 4; ///< The most functions that are not 0 at one point.

  explicit Spline(SplineShape shape) : shape_(std::move(shape)) {
    if (!is_placed()) return;
    const std::vector<double>& knots = shape_.knots;
    check_knots();
    shape_.inner_knots = std::ssize(knots) - 2;
    shape_.support = {knots.front(), knots.back()};
    if (shape_.ruler.axis != Axis::asinh)
      shape_.ruler = Ruler::across(shape_.ruler.shifted_axis(), {knots.front(), knots.back()});
    for (const double knot : knots) {
      positions_.push_back(shape_.ruler.position(knot));
      if (!std::isfinite(positions_.back()) ||
          (positions_.size() > 1 && !(positions_.back() > positions_.end()[-2] + 1e-100)))
        refuse({"the 'knots' of a spline cannot be told apart on its axis, near ", knot});
    }
    make_pieces();
  }

  const SplineShape& shape() const { return shape_; }
  bool is_placed() const { return !shape_.knots.empty(); }
  Index size() const {
    return shape_.is_cyclic && is_placed() ? shape_.inner_knots + 1 : shape_.inner_knots + (shape_.natural ? 2 : 4);
  }

  /// The position at which a line has coefficient j as its value: Greville's abscissa.
  double abscissa(Index j) const {
    if (shape_.natural && j > 0) j += j == size() - 1 ? 2 : 1;
    return whole_abscissa(j);
  }

  /// The first of the `width` functions that hold all that are not 0 at y.
  Index first_at(double y) const { return piece_at(shape_.ruler.position(y)).first; }

  /// Where a sum with ordered coefficients must be 0 if it is on `held`: from the knot below to the knot above. The
  /// pieces at the ends go with their tangents.
  Interval rigid_range(Interval held) const {
    const std::vector<double>& knots = shape_.knots;
    const auto above = std::lower_bound(knots.begin(), knots.end(), held.upper);
    const auto below = std::upper_bound(knots.begin(), knots.end(), held.lower);
    const Index own = shape_.natural ? 2 : 1; // A natural spline has no function that lies in an end piece alone.
    return {below - knots.begin() <= own ? -infinity : below[-1], knots.end() - above <= own ? infinity : *above};
  }

  /// How many functions are not 0 inside such a range.
  Index count_functions(Interval range) const {
    const std::vector<double>& knots = shape_.knots;
    const auto inside = std::ranges::count_if(knots, [&](double k) { return k > range.lower && k < range.upper; });
    if (inside == 0 && std::isinf(range.upper - range.lower)) return 2;
    const Index ends = (range.lower == -infinity ? 1 : 0) + (range.upper == infinity ? 1 : 0);
    return inside + width - ends * (shape_.natural ? 2 : 1);
  }

  /// Calls `use(i, first, values, derivatives)` for each point, with the `width` functions from `first` on.
  template <class Use>
  void for_each_point(Points y, const Use& use) const {
    check_placed();
    constexpr Index chunk = 64;
    std::array<double, chunk> t;
    std::array<double, chunk> slopes;
    for (Index begin = 0; begin < std::ssize(y); begin += chunk) {
      const Index count = std::min(chunk, std::ssize(y) - begin);
      shape_.ruler.measure({y.data() + begin, static_cast<std::size_t>(count)}, t.data(), slopes.data());
      for (Index i = 0; i < count && shape_.is_cyclic; ++i) t[i] = within_cycle(t[i]);
      std::array<Index, chunk> passed;
      count_up_to_each(positions_, t.data(), count, passed.data());
      for (Index i = 0; i < count; ++i) {
        const Piece& piece = pieces_[passed[i]];
        const double u = (t[i] - piece.origin) * piece.rate;
        use(begin + i, piece.first, piece.values(u), Four(piece.rate * slopes[i] * piece.derivatives(u)));
      }
    }
  }

  /// One of the tables may be null. They lack the first `dropped` functions.
  MLT_NOINLINE MLT_FLATTEN void fill(Points y, Table* values, Table* derivatives, Index dropped = 0) const {
    for (Table* const table : {values, derivatives})
      for (Index j = 0; table != nullptr && j < size() - dropped; ++j)
        std::fill_n(table->data() + j * table->outerStride(), y.size(), 0.0);
    const Index count = std::min(width, size());
    const auto write = [count, dropped, all = size()](Table* table, Index i, Index first, const Four& numbers) {
      MLT_UNROLL(4)
      for (Index j = 0; j < width; ++j) {
        const Index function = first + j < all ? first + j : first + j - all; // A cyclic spline wraps round.
        if (table != nullptr && j < count && function >= dropped)
          table->data()[(function - dropped) * table->outerStride() + i] = numbers[j];
      }
    };
    for_each_point(y, [&](Index i, Index first, const Four& of_values, const Four& of_derivatives) {
      write(values, i, first, of_values);
      write(derivatives, i, first, of_derivatives);
    });
  }

  Transformed transform(double y, const double* theta) const {
    check_placed();
    const auto [value, slope] = at(shape_.ruler.position(y), theta);
    return {value, slope == 0 ? 0 : slope * shape_.ruler.slope(y)};
  }

  /// inf{y : a(y)ᵀθ ≥ z}, for ordered coefficients.
  double inverse(double z, const double* theta) const {
    check_placed();
    const Index last = size() - 1;
    const Interval ends{positions_.front(), positions_.back()};
    if (z <= theta[0]) return shape_.ruler.point(ends.lower + crossing(theta[0], tail_slope(0, theta), z));
    if (z > theta[last]) return shape_.ruler.point(ends.upper + crossing(theta[last], tail_slope(last - 1, theta), z));
    const Index j = std::find_if(theta + 1, theta + last, [z](double next) { return next >= z; }) - theta - 1;
    const double guess = std::lerp(abscissa(j), abscissa(j + 1), (z - theta[j]) / (theta[j + 1] - theta[j]));
    const auto h = [&](double t) { return at(t, theta); };
    // Newton's method must start in the right piece to know its scale.
    Index k =
        std::clamp<Index>(count_up_to(positions_.data(), std::ssize(positions_), guess), 1, shape_.inner_knots + 1);
    while (k > 1 && h(positions_[k - 1]).value >= z) --k;
    while (k <= shape_.inner_knots && h(positions_[k]).value < z) ++k;
    const Interval piece{positions_[k - 1], positions_[k]};
    return shape_.ruler.point(solve_increasing(h, z, piece, std::clamp(guess, piece.lower, piece.upper)));
  }

  /// Four numbers, in registers where the processor has them.
  using Four = Eigen::Array<double, width, 1, Eigen::DontAlign>;

  /// The functions from `first` on at one point, and their first three derivatives.
  struct Expansion {
    Index first;
    std::array<Four, 4> by_order;
  };

  /// It needs the identity axis.
  Expansion expansion_at(double y) const {
    const double t = shape_.ruler.position(y);
    const Piece& piece = piece_at(t);
    const double u = (t - piece.origin) * piece.rate;
    const double rate = piece.rate / shape_.ruler.scale;
    return {piece.first,
            {piece.values(u), rate * piece.derivatives(u),
             rate * rate * (2 * piece.by_power[2] + 6 * u * piece.by_power[3]),
             rate * rate * rate * 6 * piece.by_power[3]}};
  }

  /// How many spans lie below y, with a fraction for the one that holds it.
  double spans_below(double y) const {
    const double t = shape_.is_cyclic ? within_cycle(shape_.ruler.position(y)) : shape_.ruler.position(y);
    const Index k =
        std::clamp<Index>(count_up_to(positions_.data(), std::ssize(positions_), t) - 1, 0, shape_.inner_knots);
    return static_cast<double>(k) + (t - positions_[k]) / (positions_[k + 1] - positions_[k]);
  }

  /// The ends of a cycle have the positions 0 and 1.
  static double within_cycle(double t) { return min(t - std::floor(t), 1 - epsilon); }

private:
  /// The functions from `first` on, as cubics in u = (t − origin) · rate.
  struct Piece {
    Index first;
    double origin;
    double rate;
    std::array<Four, 4> by_power;

    Four values(double u) const { return by_power[0] + u * (by_power[1] + u * (by_power[2] + u * by_power[3])); }
    Four derivatives(double u) const { return by_power[1] + u * (2 * by_power[2] + 3 * u * by_power[3]); }
  };

  void check_placed() const {
    if (!is_placed()) refuse({"this spline has no 'knots' yet: give them, or fit the model to data"});
  }

  void check_knots() const {
    const std::vector<double>& knots = shape_.knots;
    if (knots.size() < 2 || std::ssize(knots) > max_basis_size - 2)
      refuse({"a spline has ", knots.size(), " 'knots', counting its two ends. The number must be from 2 to ",
              max_basis_size - 2});
    double previous = domain_start(shape_.ruler.shifted_axis());
    for (std::size_t k = 0; k < knots.size(); previous = knots[k++])
      if (!(knots[k] > previous && knots[k] < infinity))
        refuse({"the 'knots' of a spline, entry ", k, ": ", knots[k], " is not finite and above ", previous});
  }

  /// Knot j. Beyond the ends, a cyclic spline goes on in equal steps, and any other repeats the ends.
  double knot(Index j) const {
    if (shape_.is_cyclic) return static_cast<double>(j) / static_cast<double>(size());
    return positions_[std::clamp<Index>(j, 0, std::ssize(positions_) - 1)];
  }
  double whole_abscissa(Index j) const {
    return knot(j - 1) + ((knot(j - 2) - knot(j - 1)) + (knot(j) - knot(j - 1))) / 3;
  }
  const Piece& piece_at(double t) const { return pieces_[count_up_to(positions_.data(), std::ssize(positions_), t)]; }

  /// The recurrence of Cox and de Boor, on polynomials.
  Piece piece_after(Index k) const {
    const double length = knot(k + 1) - knot(k);
    Piece piece{k, knot(k), 1 / length, {Four(1, 0, 0, 0), Four::Zero(), Four::Zero(), Four::Zero()}};
    for (Index degree = 1; degree < width; ++degree) {
      for (Index j = degree - 1; j >= 0; --j) { // Function j hands the share (t − from) / (to − from) to the next.
        const double from = knot(k + j + 1 - degree);
        const double span = knot(k + j + 1) - from;
        for (Index power = degree; power >= 0; --power) {
          const double lower = power > 0 ? piece.by_power[power - 1][j] : 0;
          const double handed = ((knot(k) - from) * piece.by_power[power][j] + length * lower) / span;
          piece.by_power[power][j] -= handed;
          piece.by_power[power][j + 1] += handed;
        }
      }
    }
    return piece;
  }

  /// Without curvature at an end, the coefficient next to it lies on the line between its neighbours.
  Piece made_natural(const Piece& whole) const {
    const Index last = size() - 1;
    Piece piece{
        std::clamp<Index>(whole.first - 1, 0, std::max<Index>(size() - width, 0)), whole.origin, whole.rate, {}};
    piece.by_power.fill(Four::Zero());
    for (Index j = whole.first; j < whole.first + width; ++j) {
      const Index left = j <= 1 ? 0 : j > last ? last - 1 : j - 1;
      const double share = (whole_abscissa(j) - abscissa(left)) / (abscissa(left + 1) - abscissa(left));
      for (std::size_t power = 0; power < piece.by_power.size(); ++power) {
        const double number = whole.by_power[power][j - whole.first];
        if (share != 1) piece.by_power[power][left - piece.first] += (1 - share) * number;
        if (share != 0) piece.by_power[power][left + 1 - piece.first] += share * number;
      }
    }
    return piece;
  }

  /// The line through coefficients j and j + 1, from the end at which one of them is the value.
  Piece tangent(Index j, Index end) const {
    Piece piece{
        end == 0 ? 0 : std::max<Index>(size() - width, 0), abscissa(end), 1 / (abscissa(j + 1) - abscissa(j)), {}};
    piece.by_power.fill(Four::Zero());
    piece.by_power[0][end - piece.first] = 1;
    piece.by_power[1][j - piece.first] = -1;
    piece.by_power[1][j + 1 - piece.first] = 1;
    return piece;
  }

  void make_pieces() {
    pieces_.push_back(tangent(0, 0));
    for (Index k = 0; k <= shape_.inner_knots; ++k)
      pieces_.push_back(shape_.natural ? made_natural(piece_after(k)) : piece_after(k));
    pieces_.push_back(tangent(size() - 2, size() - 1));
  }

  /// An increment at the level of rounding error is a flat tail.
  double tail_slope(Index j, const double* theta) const {
    const double increment = theta[j + 1] - theta[j];
    return abs(increment) <= 1e-12 * (1 + abs(theta[j])) ? 0 : increment / (abscissa(j + 1) - abscissa(j));
  }

  /// The spline at one point. Its value is summed from the increments of θ, so the slope is never negative where they
  /// are not.
  MLT_NOINLINE Transformed at(double t, const double* theta) const {
    if (t < positions_.front() || t >= positions_.back()) {
      const bool is_below = t < positions_.front();
      const Index end = is_below ? 0 : size() - 1;
      const double slope = tail_slope(is_below ? 0 : end - 1, theta);
      return {theta[end] + (slope == 0 ? 0 : (t - abscissa(end)) * slope), slope};
    }
    const Piece& piece = piece_at(t);
    const double u = (t - piece.origin) * piece.rate;
    const Four values = piece.values(u);
    const Four derivatives = piece.derivatives(u);
    const double* const own = theta + piece.first;
    Transformed later{0, 0}; // The sum of the functions from j on.
    Transformed sum{0, 0};
    for (Index j = std::min(width, size()) - 1; j > 0; --j) {
      later = {later.value + values[j], later.slope + derivatives[j]};
      sum = {sum.value + (own[j] - own[j - 1]) * later.value, sum.slope + (own[j] - own[j - 1]) * max(later.slope, 0)};
    }
    return {own[0] + sum.value, sum.slope * piece.rate};
  }

  SplineShape shape_;
  std::vector<double> positions_; // The positions of the knots on the axis.
  std::vector<Piece> pieces_;     // By the number of knots that a point has passed.
};

} // namespace mlt::detail
