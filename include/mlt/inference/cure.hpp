/// \file
/// A released include path, which forwards to the present one.
#pragma once

#include <mlt/cure/predictions.hpp> // IWYU pragma: export
