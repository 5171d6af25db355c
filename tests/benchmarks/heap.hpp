// Counts what the calling thread takes from the heap. It needs glibc.
#pragma once

#include <cstddef>

namespace heap {

// Starts a measurement.
void reset();
// The most bytes that were in use since then, beyond those in use then.
double peak_bytes();
double allocations();

} // namespace heap
