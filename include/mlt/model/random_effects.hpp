/// \file
/// A released include path, which forwards to the present one.
#pragma once

#include <mlt/mixed/random_effects.hpp> // IWYU pragma: export
#include <mlt/model/terms.hpp>          // IWYU pragma: export
#include <mlt/pooled/pooled_strata.hpp> // IWYU pragma: export
