// Catch2 2 needs a main function from one file. Catch2 3 brings its own.
#define CATCH_CONFIG_MAIN
#include "catch.hpp"
