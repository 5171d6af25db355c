/// \file
/// The intervals for which rounded or grouped values stand.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/types.hpp>

#include <cmath>

namespace mlt {

/// How a value was rounded to a multiple of some width w.
enum class Rounding {
  nearest, ///< y stands for (y − w/2, y + w/2].
  up,      ///< y stands for (y − w, y]: the number of the period in which an event fell, say.
  down,    ///< y stands for (y, y + w]: an age in completed years, say.
};

namespace detail {

/// Cells of one width, or else between breaks.
class Cells {
public:
  Cells(double width, Rounding rounding)
      : width_(width), below_(rounding == Rounding::nearest ? 0.5
                              : rounding == Rounding::up    ? 1
                                                            : 0) {
    if (!(width > 0 && width < infinity))
      refuse({"the 'width' of rounding is ", width, ": it must be positive and finite"});
  }

  explicit Cells(std::vector<double> breaks) : breaks_(std::move(breaks)) {
    if (breaks_.empty()) refuse({"'breaks' is empty"});
    for (std::size_t k = 0; k < breaks_.size(); ++k)
      if (!(k == 0 ? breaks_[k] < infinity : breaks_[k] > breaks_[k - 1]))
        refuse(
            {"'breaks', entry ", k, ": ", breaks_[k], " is not valid. The breaks must be numbers in increasing order"});
  }

  /// The interval for which a finite value stands. Neighbouring multiples of the width share their end to the last bit.
  Interval around(double y) const {
    if (!breaks_.empty()) {
      const auto next = std::lower_bound(breaks_.begin(), breaks_.end(), y);
      return {next == breaks_.begin() ? -infinity : next[-1], next == breaks_.end() ? infinity : *next};
    }
    const double halves = std::round(2 * y / width_);
    const double place = std::abs(2 * y / width_ - halves) < 1e-6 ? halves / 2 : y / width_;
    return {(place - below_) * width_, (place + (1 - below_)) * width_};
  }

private:
  double width_ = 0;
  double below_ = 0; // The share of a cell that lies below its value.
  std::vector<double> breaks_;
};

} // namespace detail
} // namespace mlt
