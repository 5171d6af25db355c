/// \file
/// What the library throws.
#pragma once

#include <mlt/core/text.hpp>

#include <stdexcept>
#include <vector>

namespace mlt {

/// The base of every exception of the library.
class MLT_VISIBLE Exception : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// An argument was refused. The message names it, with the column, row and value where they apply.
class MLT_VISIBLE BadInput : public Exception {
public:
  using Exception::Exception;
};

/// A quantity was asked for that the data or the model do not determine.
class MLT_VISIBLE Undetermined : public Exception {
public:
  using Exception::Exception;
};

/// At these covariates, outside the region of the fit, the transformation decreases.
class MLT_VISIBLE NotMonotone : public Exception {
public:
  using Exception::Exception;
};

/// A file could not be read or written, or does not hold what it should: a table, or a fit that this version can load.
class MLT_VISIBLE BadFile : public Exception {
public:
  using Exception::Exception;
};

namespace detail {

template <class Error = BadInput>
MLT_THROWS void refuse(std::initializer_list<Fragment> message) {
  throw Error(text(message));
}

inline void check_probability(const char* argument, double p) {
  if (!(p >= 0 && p <= 1)) refuse({"the probability '", argument, "' is ", p, ", which is not between 0 and 1"});
}

inline void check_level(double level) {
  if (!(level > 0 && level < 1))
    refuse({"'level' is ", level, ": give a probability strictly between 0 and 1, such as 0.95"});
}

} // namespace detail
} // namespace mlt
