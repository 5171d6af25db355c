/// \file
/// The operators and functions that a formula applies row by row.
#pragma once

#include <mlt/core/types.hpp>

#include <algorithm>
#include <span>

namespace mlt::detail {

inline constexpr double missing_value = std::numeric_limits<double>::quiet_NaN();

/// The last step of an expression inside `factor()`. It changes no value.
inline constexpr std::string_view factor_mark = "(factor)";

/// An operation on the numbers of one row. TRUE is 1, FALSE is 0, and a missing value is NaN.
struct Operation {
  using Operands = std::array<double, 3>;

  std::string_view name; ///< As in R. It is part of the format of saved fits.
  Index arity;
  double (*apply)(const Operands&);
  bool is_logical = false;
};

/// The outcome of a comparison, which is missing if an operand is.
inline double compared(const Operation::Operands& x, bool outcome) {
  return std::isnan(x[0]) || std::isnan(x[1]) ? missing_value : outcome ? 1 : 0;
}

inline bool is_true(double x) { return x < 0 || x > 0; }

/// All operations. "==", "is.na" and "as.Date" also take labels, which `Expression` deals with.
inline std::span<const Operation> operations() {
  using X = const Operation::Operands&;
  static constexpr std::array all{
      Operation{"+", 2, [](X x) { return x[0] + x[1]; }},
      Operation{"-", 1, [](X x) { return -x[0]; }},
      Operation{"*", 2, [](X x) { return x[0] * x[1]; }},
      Operation{"/", 2, [](X x) { return x[0] / x[1]; }},
      Operation{"^", 2, [](X x) { return x[1] == 2 ? x[0] * x[0] : std::pow(x[0], x[1]); }},
      Operation{"%%", 2, [](X x) { return x[0] - std::floor(x[0] / x[1]) * x[1]; }},
      Operation{"%/%", 2, [](X x) { return std::floor(x[0] / x[1]); }},
      Operation{"==", 2, [](X x) { return compared(x, x[0] == x[1]); }, true},
      Operation{"<", 2, [](X x) { return compared(x, x[0] < x[1]); }, true},
      Operation{"<=", 2, [](X x) { return compared(x, x[0] <= x[1]); }, true},
      Operation{">", 2, [](X x) { return compared(x, x[0] > x[1]); }, true},
      Operation{">=", 2, [](X x) { return compared(x, x[0] >= x[1]); }, true},
      Operation{"&", 2, [](X x) { return x[0] == 0 || x[1] == 0 ? 0 : compared(x, true); }, true},
      Operation{"|", 2, [](X x) { return is_true(x[0]) || is_true(x[1]) ? 1 : compared(x, false); }, true},
      Operation{"!", 1, [](X x) { return compared(x, x[0] == 0); }, true},
      Operation{"log", 1, [](X x) { return std::log(x[0]); }},
      Operation{"log1p", 1, [](X x) { return std::log1p(x[0]); }},
      Operation{"log2", 1, [](X x) { return std::log2(x[0]); }},
      Operation{"log10", 1, [](X x) { return std::log10(x[0]); }},
      Operation{"exp", 1, [](X x) { return std::exp(x[0]); }},
      Operation{"sqrt", 1, [](X x) { return std::sqrt(x[0]); }},
      Operation{"abs", 1, [](X x) { return std::abs(x[0]); }},
      Operation{"sin", 1, [](X x) { return std::sin(x[0]); }},
      Operation{"cos", 1, [](X x) { return std::cos(x[0]); }},
      Operation{"floor", 1, [](X x) { return std::floor(x[0]); }},
      Operation{"ceiling", 1, [](X x) { return std::ceil(x[0]); }},
      Operation{"round", 1, [](X x) { return std::nearbyint(x[0]); }},
      Operation{"as.numeric", 1, [](X x) { return x[0]; }},
      Operation{"is.na", 1, [](X x) { return std::isnan(x[0]) ? 1.0 : 0.0; }, true},
      Operation{factor_mark, 1, [](X x) { return x[0]; }},
      Operation{"pmin", 2, [](X x) { return std::isnan(x[1]) ? missing_value : std::min(x[0], x[1]); }},
      Operation{"pmax", 2, [](X x) { return std::isnan(x[1]) ? missing_value : std::max(x[0], x[1]); }},
      Operation{"ifelse", 3, [](X x) { return std::isnan(x[0]) ? missing_value : x[x[0] != 0 ? 1 : 2]; }},
      Operation{"as.Date", 2, nullptr}};
  return all;
}

/// The operation of this name, or null.
inline const Operation* find_operation(std::string_view name) {
  const auto found = std::ranges::find(operations(), name, &Operation::name);
  return found == operations().end() ? nullptr : &*found;
}

} // namespace mlt::detail
