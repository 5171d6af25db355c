// A model that is compiled in one file and used in another. Both include every header, and link together.
#pragma once

#include <mlt/io/json.hpp>
#include <mlt/mlt.hpp>

extern template class mlt::Model<mlt::AnyError, mlt::Terms>;
