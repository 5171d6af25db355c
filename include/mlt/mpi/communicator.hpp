/// \file
/// The ranks of an MPI communicator, as the processes that share a fit.
#pragma once

#include <mlt/fit/estimation/agreement.hpp>

#include <mpi.h>

#include <exception>
#include <optional>

namespace mlt::detail {

/// The communicator makes collective calls only, and only from the calling thread.
///
/// Before any data move, the ranks meet in one call that is always the same, and say what they are about to do. A rank
/// that has failed says so there, in place of whatever the others wait for. So no rank is ever left waiting.
class MpiCommunicator final : public Communicator {
public:
  explicit MpiCommunicator(MPI_Comm communicator) : communicator_(communicator) {
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (started == 0 || ended != 0)
      refuse({"MPI is not running: call MPI_Init before the fit, and MPI_Finalize after it"});
    if (communicator == MPI_COMM_NULL) refuse({"the 'communicator' is MPI_COMM_NULL"});
    int between_groups = 0;
    check(MPI_Comm_test_inter(communicator, &between_groups));
    if (between_groups != 0)
      refuse({"the 'communicator' is an intercommunicator: join its groups with MPI_Intercomm_merge"});
    check(MPI_Comm_rank(communicator, &rank_));
    check(MPI_Comm_size(communicator, &size_));
  }

  void share(NewtonResult& result) const override {
    if (!is_alone()) agree(*this, result);
  }

  /// Runs `work` on every rank. Either it returns on all of them, or it throws on all.
  void run(FunctionRef<void()> work) const {
    if (is_alone()) return work();
    try {
      work_or_give_up(work);
    } catch (const Abandoned& cause) {
      if (cause.rank < 0)
        refuse({"the ranks made different MPI calls: they differ in the model, or in the code of a part of your own"});
      refuse({"on rank ", cause.rank, ": ", cause.message.data()});
    }
  }

  bool is_alone() const override { return size_ == 1; }
  bool is_first() const override { return rank_ == 0; }

  /// MPI_Allreduce does not promise every rank the same bits.
  void sum(double* numbers, Index count) const override {
    meet(Step::sum, count);
    check(MPI_Reduce(rank_ == 0 ? MPI_IN_PLACE : numbers, rank_ == 0 ? numbers : nullptr, static_cast<int>(count),
                     MPI_DOUBLE, MPI_SUM, 0, communicator_));
    check(MPI_Bcast(numbers, static_cast<int>(count), MPI_DOUBLE, 0, communicator_));
  }

  Vector of_first(Vector numbers) const override {
    long long count = numbers.size();
    meet(Step::broadcast);
    check(MPI_Bcast(&count, 1, MPI_LONG_LONG, 0, communicator_));
    numbers.resize(count);
    meet(Step::allocated);
    check(MPI_Bcast(numbers.data(), static_cast<int>(count), MPI_DOUBLE, 0, communicator_));
    return numbers;
  }

  std::vector<std::string> gather(const std::string& bytes) const override {
    const long long own = std::ssize(bytes);
    std::vector<long long> sizes(size_, 0);
    meet(Step::gather);
    check(MPI_Allgather(&own, 1, MPI_LONG_LONG, sizes.data(), 1, MPI_LONG_LONG, communicator_));
    std::vector<int> counts;
    std::vector<int> starts;
    long long total = 0;
    for (const long long size : sizes) {
      if (total + size > std::numeric_limits<int>::max())
        refuse({"the ranks have over 2 GB of distinct levels between them"});
      counts.push_back(static_cast<int>(size));
      starts.push_back(static_cast<int>(std::exchange(total, total + size)));
    }
    std::string all(static_cast<std::size_t>(total), '\0');
    meet(Step::allocated);
    check(MPI_Allgatherv(bytes.data(), counts[rank_], MPI_BYTE, all.data(), counts.data(), starts.data(), MPI_BYTE,
                         communicator_));
    std::vector<std::string> parts;
    for (Index rank = 0; rank < size_; ++rank)
      parts.push_back({all.data() + starts[rank], static_cast<std::size_t>(counts[rank])});
    return parts;
  }

private:
  enum class Step { sum, broadcast, gather, allocated, finish, fail };

  /// Why the communicator stopped. It allocates nothing, since the cause may be a lack of memory.
  struct Abandoned {
    int rank = -1; ///< The first that failed, or −1 if the ranks were about to do different things.
    std::array<char, 2048> message{};
  };

  static void check(int code) {
    if (code != MPI_SUCCESS) refuse<Exception>({"an MPI call failed with the code ", code});
  }

  void work_or_give_up(FunctionRef<void()> work) const {
    try {
      work();
      meet(Step::finish);
    } catch (const Abandoned&) {
      throw;
    } catch (const Exception& error) {
      // Where every rank has come to the same refusal, it stands as it is.
      meet(Step::fail, static_cast<long long>(std::hash<std::string_view>()(error.what()) >> 2U), error.what());
      throw;
    } catch (const std::exception& error) {
      meet(Step::fail, -1 - rank_, error.what());
    } catch (...) {
      compare_steps(Step::fail, -1 - rank_, "an exception that does not derive from std::exception");
      throw;
    }
  }

  void meet(Step step, long long detail = 0, std::string_view failure = {}) const {
    if (const std::optional<Abandoned> cause = compare_steps(step, detail, failure)) throw Abandoned(*cause);
  }

  /// Empty if all ranks are at the same step with the same detail.
  std::optional<Abandoned> compare_steps(Step step, long long detail, std::string_view failure) const {
    const auto code = static_cast<long long>(step);
    std::array<long long, 5> most{code, -code, detail, -detail, step == Step::fail ? size_ - rank_ : 0};
    check(
        MPI_Allreduce(MPI_IN_PLACE, most.data(), static_cast<int>(most.size()), MPI_LONG_LONG, MPI_MAX, communicator_));
    if (most[0] == -most[1] && most[2] == -most[3]) return std::nullopt;
    Abandoned cause;
    if (most[4] == 0) return cause;
    cause.rank = size_ - static_cast<int>(most[4]);
    failure.copy(cause.message.data(), cause.message.size() - 1);
    check(MPI_Bcast(cause.message.data(), static_cast<int>(cause.message.size()), MPI_CHAR, cause.rank, communicator_));
    return cause;
  }

  MPI_Comm communicator_;
  int rank_ = 0;
  int size_ = 1;
};

} // namespace mlt::detail
