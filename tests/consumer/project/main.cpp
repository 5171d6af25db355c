#include <mlt/mlt.hpp>

#if defined(NLOHMANN_JSON_VERSION_MAJOR) || defined(MPI_VERSION)
#error "the core must need neither nlohmann/json nor MPI"
#endif

int main() {
  const double median = mlt::model<mlt::Normal>(mlt::Linear()).fit(mlt::exact({1, 2, 6})).distribution().median();
  return std::abs(median - 3) < 1e-9 ? 0 : 1;
}
