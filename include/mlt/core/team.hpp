/// \file
/// The processes that hold the rows of one fit between them.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/function_ref.hpp>
#include <mlt/core/list.hpp>

#include <cstring>

namespace mlt::detail {

/// Every member makes the same calls in the same order, and gets the same bits. This base is a team of one.
class Team {
public:
  virtual ~Team() = default;

  virtual bool is_alone() const { return true; }
  /// Replaces the numbers by their sums over the members.
  virtual void sum(double* /*numbers*/, Index /*count*/) const {}
  /// The bytes of every member, in the members' order.
  virtual List<std::string> gather(const std::string& bytes) const { return {bytes}; }

  double total(double number) const {
    sum(&number, 1);
    return number;
  }

  /// The numbers of all members, one member after another.
  MLT_COMPACT List<double> concatenate(List<double> numbers) const {
    if (is_alone()) return numbers;
    const auto* const bytes = reinterpret_cast<const char*>(numbers.data());
    std::string all;
    for (const std::string& part : gather({bytes, bytes + numbers.size() * Index{sizeof(double)}})) all += part;
    numbers.resize(static_cast<Index>(all.size() / sizeof(double)));
    if (!all.empty()) std::memcpy(numbers.data(), all.data(), all.size());
    return numbers;
  }

  /// The smallest interval that holds the interval of every member.
  MLT_COMPACT Interval hull(Interval range) const {
    if (is_alone()) return range;
    const List<double> ends = concatenate({range.lower, range.upper});
    for (Index i = 0; i < ends.size(); i += 2) widen(range, {ends[i], ends[i + 1]});
    return range;
  }

  /// Runs a step that makes no call on the team. If it fails anywhere, every member throws the same error.
  MLT_COMPACT void jointly(FunctionRef<void()> step) const {
    if (is_alone()) {
      step();
      return;
    }
    std::string failure;
    try {
      step();
    } catch (const std::exception& error) {
      failure = text({": ", error.what()});
    }
    const List<std::string> failures = gather(failure);
    for (Index rank = 0; rank < failures.size(); ++rank)
      if (!failures[rank].empty()) refuse({"on rank ", rank, failures[rank]});
  }
};

inline const Team& solo() {
  static const Team team{};
  return team;
}

/// Who does the work.
struct Workers {
  int threads = 1;
  const Team* team = &solo();
};

} // namespace mlt::detail
