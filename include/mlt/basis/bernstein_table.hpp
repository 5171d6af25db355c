/// \file
/// All functions of a Bernstein basis at many points.
#pragma once

#include <mlt/basis/axis.hpp>

namespace mlt::detail {

/// With a fixed `Order` its loops have fixed lengths, and are unrolled.
template <int Order>
class BernsteinTable {
public:
  /// `binomials` holds C(order − 1, m). The support starts at `lower`, and is `width` long on the axis.
  BernsteinTable(Index order, const double* binomials, ShiftedAxis axis, double lower, double width)
      : order_(order), binomials_(binomials), axis_(axis), lower_(lower), width_(width) {}

  /// One of the tables may be null. Both at once cost little more than one.
  MLT_NOINLINE MLT_FLATTEN void fill(Points y, Table* values, Table* derivatives) const {
    // An axis's logarithms come first, in a loop of their own, where one need not wait for the last.
    double* const distances = (values != nullptr ? values : derivatives)->data();
    distances_along(axis_, lower_, y, distances);
    in_registers([=, *this]<class P>() { this->template write_rows<P>(y, distances, values, derivatives); });
  }

private:
  template <Register P>
  void write_rows(Points y, const double* distances, Table* values, Table* derivatives) const {
    // These buffers take a last, partial register, and values that are not wanted.
    std::array<std::array<double, ((Order == dynamic ? max_order : Order) + 1) * P::size>, 2> spare;
    for (Index i = 0, left = std::ssize(y); left > 0; i += P::size, left -= P::size) {
      const bool whole = left >= P::size;
      const auto row_of = [&](Table* table, double* otherwise) {
        return whole && table != nullptr ? Row<P>{table->data() + i, table->outerStride()} : Row<P>{otherwise, P::size};
      };
      const Row<P> value_row = row_of(values, spare[0].data());
      const Row<P> slope_row = row_of(derivatives, spare[1].data());
      const P t = load_up_to<P>(distances + i, left) / width_;
      if (derivatives == nullptr) {
        write_values(t, value_row, [](Index /*m*/, P /*function*/) {});
      } else {
        const P rate = static_cast<double>(order()) / width_ * axis_slope(axis_, load_up_to<P>(y.data() + i, left));
        P previous = 0.0;
        write_values(t, value_row, [&](Index m, P function) {
          slope_row.set(m, rate * (std::exchange(previous, function) - function));
        });
        slope_row.set(order(), rate * previous);
      }
      if (whole) continue;
      copy_part(value_row, i, left, values);
      copy_part(slope_row, i, left, derivatives);
    }
  }

  Index order() const { return Order == dynamic ? order_ : Order; }

  /// From 0 to M − 1.
  template <class Use>
  void for_each_index(const Use& use) const {
    if constexpr (Order == dynamic || Order > 32) {
      for (Index m = 0; m < order(); ++m) use(m);
    } else {
      MLT_UNROLL(32)
      for (Index m = 0; m < Order; ++m) use(m);
    }
  }

  /// One register from each column of a table.
  template <Register P>
  struct Row {
    double* first;
    Index stride;

    P operator[](Index m) const { return P::load(first + m * stride); }
    void set(Index m, P value) const { value.store(first + m * stride); }
  };

  /// On the way it calls `use(m, B)` for each function B of order M − 1, in order. Each of those hands the share t to
  /// the next function of order M, and keeps the rest. All factors are positive, so nothing cancels.
  template <Register P, class Use>
  void write_values(P t, Row<P> row, const Use& use) const {
    const Index last = order();
    const double* const binomials = binomials_;
    const P inside = min(max(t, 0.0), 1.0);
    const P rest = 1.0 - inside;
    P power = 1.0;
    for_each_index([&](Index m) {
      row.set(last - 1 - m, binomials[m] * power); // The binomial coefficients are symmetric.
      power = power * rest;
    });
    power = 1.0;
    P handed = 0.0;
    for_each_index([&](Index m) {
      const P function = row[m] * power;
      row.set(m, madd(rest, function, handed));
      handed = inside * function;
      use(m, function);
      power = power * inside;
    });
    row.set(last, handed);

    const auto follow_tangent = [&](Index m, P beyond) {
      row.set(m, row[m] - static_cast<double>(last) * beyond);
      row.set(m + 1, row[m + 1] + static_cast<double>(last) * beyond);
    };
    follow_tangent(0, min(t, 0.0));
    follow_tangent(last - 1, max(t - 1.0, 0.0));
  }

  template <Register P>
  MLT_NOINLINE void copy_part(Row<P> row, Index i, Index count, Table* table) const {
    for (Index m = 0; table != nullptr && m <= order(); ++m) store_up_to(&(*table)(i, m), count, row[m]);
  }

  Index order_;
  const double* binomials_;
  ShiftedAxis axis_;
  double lower_;
  double width_;
};

} // namespace mlt::detail
