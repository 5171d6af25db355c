/// \file
/// The processes that hold the rows of one fit between them.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/function_ref.hpp>
#include <mlt/core/pack.hpp>
#include <mlt/core/types.hpp>

#include <cstring>

namespace mlt::detail {

struct NewtonResult;

/// Every process makes the same calls in the same order, and gets the same bits. A process may throw at any time: the
/// others learn of it in their next call. This base is a communicator of one.
class Communicator {
public:
  virtual ~Communicator() = default;

  virtual bool is_alone() const { return true; }
  virtual bool is_first() const { return true; }
  /// The numbers of the first process.
  virtual Vector of_first(Vector numbers) const { return numbers; }
  /// Replaces the numbers by their sums over the processes.
  virtual void sum(double* /*numbers*/, Index /*count*/) const {}
  /// The bytes of every process, in the processes' order.
  virtual std::vector<std::string> gather(const std::string& bytes) const { return {bytes}; }
  /// Gives every process the first one's result of a search. It is virtual so that only programs with several
  /// processes compile the code that packs a result.
  virtual void share(NewtonResult& /*result*/) const {}

  double total(double number) const {
    sum(&number, 1);
    return number;
  }

  /// The numbers of all processes, one process after another.
  std::vector<double> concatenate(std::vector<double> numbers) const {
    if (is_alone()) return numbers;
    const auto* const bytes = reinterpret_cast<const char*>(numbers.data());
    std::string all;
    for (const std::string& part : gather({bytes, bytes + numbers.size() * Index{sizeof(double)}})) all += part;
    numbers.resize(static_cast<Index>(all.size() / sizeof(double)));
    if (!all.empty()) std::memcpy(numbers.data(), all.data(), all.size());
    return numbers;
  }

  /// For each place, the least of the processes' numbers.
  std::vector<double> least(std::vector<double> numbers) const {
    if (is_alone()) return numbers;
    const std::vector<double> all = concatenate(numbers);
    for (std::size_t i = 0; i < all.size(); ++i) numbers[i % numbers.size()] = min(numbers[i % numbers.size()], all[i]);
    return numbers;
  }

  /// The smallest interval that holds the interval of every process.
  Interval hull(Interval range) const {
    if (is_alone()) return range;
    const std::vector<double> ends = concatenate({range.lower, range.upper});
    for (Index i = 0; i < std::ssize(ends); i += 2) widen(range, {ends[i], ends[i + 1]});
    return range;
  }

  /// Processes that round differently would take a search along different paths. So only the first runs it, and the
  /// others `serve` each job to which it summons them.
  void lead(FunctionRef<void()> search, FunctionRef<void(int job, const Vector& argument)> serve) const {
    if (is_first()) {
      search();
      of_first({});
      return;
    }
    for (Vector job = of_first({}); job.size() > 0; job = of_first({})) serve(static_cast<int>(job[0]), of_first({}));
  }

  /// Calls the other processes to a job. On those processes it does nothing, so a job can be one function for all.
  void summon(int job, const Vector& argument) const {
    if (is_alone() || !is_first()) return;
    of_first(filled(1, job));
    of_first(argument);
  }
};

/// Gives every process the numbers of the first.
inline void agree(const Communicator& communicator, std::vector<double>& numbers) {
  Vector own(numbers.size());
  std::copy(numbers.begin(), numbers.end(), own.data());
  const Vector first = communicator.of_first(std::move(own));
  numbers = {first.data(), first.data() + first.size()};
}

inline const Communicator& solo() {
  static const Communicator communicator{};
  return communicator;
}

/// Who does the work.
struct Workers {
  int threads = 1;
  const Communicator* communicator = &solo();
};

} // namespace mlt::detail
