#include "once.hpp"

template class mlt::Model<mlt::AnyError, mlt::Terms>;
