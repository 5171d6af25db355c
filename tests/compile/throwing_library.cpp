// A user's shared library, built with hidden visibility, from which the library's exceptions escape.
#include <mlt/fit/status.hpp>

[[gnu::visibility("default")]] void throw_from_library(bool failure) {
  if (failure) throw mlt::FitFailure({});
  mlt::detail::refuse({"bad input"});
}
