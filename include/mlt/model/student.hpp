/// \file
/// Student's t, for the summary of a least squares fit.
#pragma once

#include <mlt/design/settings.hpp>

namespace mlt::detail {

/// A template, so that it is compiled only where it is used.
template <class Real = double>
const StudentFunctions* student_functions();

} // namespace mlt::detail

#ifndef MLT_COMPILED
#include <mlt/model/student_inl.hpp>
#endif
