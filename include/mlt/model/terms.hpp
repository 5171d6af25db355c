/// \file
/// A released include path, which forwards to the present one.
#pragma once

#include <mlt/cure/cure.hpp>        // IWYU pragma: export
#include <mlt/model/term_list.hpp>  // IWYU pragma: export
#include <mlt/scale/scale.hpp>      // IWYU pragma: export
#include <mlt/survey/component.hpp> // IWYU pragma: export
