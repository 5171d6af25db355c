// Numbers of 100 digits, for reference values. On some processors `long double` is no wider than `double`.
#pragma once

// Boost 1.74 does not know that libc++ has removed std::unary_function.
#ifndef BOOST_NO_CXX98_FUNCTION_BASE
#define BOOST_NO_CXX98_FUNCTION_BASE
#endif
#include <boost/multiprecision/cpp_bin_float.hpp>

namespace support {

using Wide = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<100>, boost::multiprecision::et_off>;

} // namespace support
