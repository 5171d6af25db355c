// Exceptions from a shared library with hidden visibility are caught by their types.
#include <mlt/fit/status.hpp>

void throw_from_library(bool failure);

template <class Caught>
bool catches(bool failure) try {
  throw_from_library(failure);
  return false;
} catch (const Caught&) {
  return true;
}

int main() {
  return catches<mlt::BadInput>(false) && catches<mlt::FitFailure>(true) && catches<mlt::Exception>(true) ? 0 : 1;
}
