/// \file
/// A released include path, which forwards to the present one.
#pragma once

#include <mlt/mixed/variance_profiles.hpp> // IWYU pragma: export
