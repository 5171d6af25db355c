/// \file
/// The ranks of an MPI communicator as the team of a fit.
#pragma once

#include <mlt/core/team.hpp>

#include <mpi.h>

namespace mlt::detail {

/// It makes collective calls only, and only from the calling thread.
class MpiTeam final : public Team {
public:
  explicit MpiTeam(MPI_Comm communicator) : communicator_(communicator) {
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (started == 0 || ended != 0)
      refuse({"MPI is not running: call MPI_Init before the fit, and MPI_Finalize after it"});
    if (communicator == MPI_COMM_NULL) refuse({"the 'communicator' is MPI_COMM_NULL"});
    check(MPI_Comm_rank(communicator, &rank_));
    check(MPI_Comm_size(communicator, &size_));
  }

  bool is_alone() const override { return size_ == 1; }

  /// MPI_Allreduce does not promise every rank the same bits, and ranks that decided differently would hang.
  void sum(double* numbers, Index count) const override {
    check(MPI_Reduce(rank_ == 0 ? MPI_IN_PLACE : numbers, rank_ == 0 ? numbers : nullptr, static_cast<int>(count),
                     MPI_DOUBLE, MPI_SUM, 0, communicator_));
    check(MPI_Bcast(numbers, static_cast<int>(count), MPI_DOUBLE, 0, communicator_));
  }

  List<std::string> gather(const std::string& bytes) const override {
    const long long own = std::ssize(bytes);
    List<long long> sizes(size_, 0);
    check(MPI_Allgather(&own, 1, MPI_LONG_LONG, sizes.data(), 1, MPI_LONG_LONG, communicator_));
    List<int> counts;
    List<int> starts;
    long long total = 0;
    for (const long long size : sizes) {
      if (total + size > std::numeric_limits<int>::max())
        refuse({"the ranks have over 2 GB of distinct levels between them"});
      counts.push_back(static_cast<int>(size));
      starts.push_back(static_cast<int>(std::exchange(total, total + size)));
    }
    std::string all(static_cast<std::size_t>(total), '\0');
    check(MPI_Allgatherv(bytes.data(), counts[rank_], MPI_BYTE, all.data(), counts.data(), starts.data(), MPI_BYTE,
                         communicator_));
    List<std::string> parts;
    for (Index rank = 0; rank < size_; ++rank)
      parts.push_back({all.data() + starts[rank], static_cast<std::size_t>(counts[rank])});
    return parts;
  }

private:
  static void check(int code) {
    if (code != MPI_SUCCESS) refuse<Exception>({"an MPI call failed with the code ", code});
  }

  MPI_Comm communicator_;
  int rank_ = 0;
  int size_ = 1;
};

} // namespace mlt::detail
