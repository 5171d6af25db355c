/// \file
/// A released include path, which forwards to the present ones.
#pragma once

#include <mlt/data/response_rows.hpp> // IWYU pragma: export
#include <mlt/survey/component.hpp>   // IWYU pragma: export
