/// \file
/// A released include path, which forwards to the present one.
#pragma once

#include <mlt/mixed/unit_effects.hpp> // IWYU pragma: export
