// One fit to rows that are spread over MPI ranks. Each rank simulates its own, and none sees the others'.
#include <mlt/mlt.hpp>
#include <mlt/mpi/fit.hpp>

#include <iostream>

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  // Each site gives its own range of doses. The true log hazard ratio is 0.3 for one unit.
  std::mt19937_64 engine(static_cast<std::uint64_t>(rank));
  const mlt::Covariates x{{"dose", mlt::Vector::LinSpaced(250'000, rank, rank + 2)}};
  const Eigen::ArrayXd time = mlt::weibull(mlt::numeric("dose")).with_coefficients({-2, 1.5, -0.3}).sample(x, engine);
  const mlt::Response y = mlt::right_censored(time.min(4), time <= 4);

  // Every rank gets the same fit, or the same exception.
  const mlt::Fit fit = mlt::mpi::fit(MPI_COMM_WORLD, mlt::cox(mlt::numeric("dose")), y, x);
  if (rank == 0) std::cout << fit.summary();
  MPI_Finalize();
}
