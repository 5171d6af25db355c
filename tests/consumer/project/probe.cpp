// It shows that the headers and their dependencies are found, in a fraction of the time of a fit.
#include <mlt/error/normal.hpp>

int main() { return std::abs(mlt::Normal::quantile(0.975) - 1.959964) < 1e-6 ? 0 : 1; }
