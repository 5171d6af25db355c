/// \file
/// A released include path, which forwards to the present one.
#pragma once

#include <mlt/smoothing/automatic.hpp> // IWYU pragma: export
