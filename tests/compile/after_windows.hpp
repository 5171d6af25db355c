// Put before a program, it includes the library where the macros of Windows are in force, and checks that they still
// are.
#pragma once

#include <version>
#include <windows.h>

// The standard library has removed these by now, or kept <windows.h> from making them. Others do neither.
#define min(a, b) (((a) < (b)) ? (a) : (b))
#define max(a, b) (((a) > (b)) ? (a) : (b))
#define small char

#include <mlt/io/json.hpp>
#include <mlt/mlt.hpp>

static_assert(min(1, 2) == 1 && max(1, 2) == 2);
#undef min
#undef max

// Not inline, so that the calls to the system are linked.
mlt::Fit saved_and_loaded(const mlt::Fit& fit) {
  mlt::save(fit, "fit.json");
  return mlt::load("fit.json");
}
