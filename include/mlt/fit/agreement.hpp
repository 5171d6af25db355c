/// \file
/// The result of a search that one member of a team led, handed to the others.
#pragma once

#include <mlt/core/team.hpp>
#include <mlt/optimize/newton.hpp>

namespace mlt::detail {

inline void agree(const Team& team, std::vector<double>& numbers) {
  Vector own(numbers.size());
  std::copy(numbers.begin(), numbers.end(), own.data());
  const Vector first = team.of_first(std::move(own));
  numbers = {first.data(), first.data() + first.size()};
}

inline void agree(const Team& team, std::vector<LinearConstraint>& constraints) {
  std::vector<double> flat;
  for (const LinearConstraint& constraint : constraints) {
    flat.insert(flat.end(),
                {constraint.bound, constraint.equality ? 1.0 : 0.0, static_cast<double>(constraint.row.size())});
    for (const auto& [index, value] : constraint.row) flat.insert(flat.end(), {static_cast<double>(index), value});
  }
  agree(team, flat);
  constraints.clear();
  for (auto next = flat.begin(); next != flat.end();) {
    constraints.push_back({{}, next[0], next[1] != 0});
    const auto end = next + 3 + 2 * static_cast<Index>(next[2]);
    for (next += 3; next != end; next += 2) constraints.back().row.push_back({static_cast<Index>(next[0]), next[1]});
  }
}

/// Every member's Hessian has the right envelope already.
inline void agree(const Team& team, NewtonResult& result) {
  std::vector<double> numbers{static_cast<double>(result.stop),
                              static_cast<double>(result.iterations),
                              result.residual,
                              result.smallest_pivot,
                              result.at.value,
                              result.at.noise};
  agree(team, numbers);
  result.stop = static_cast<NewtonResult::Stop>(static_cast<int>(numbers[0]));
  result.iterations = static_cast<int>(numbers[1]);
  result.residual = numbers[2];
  result.smallest_pivot = numbers[3];
  result.at.value = numbers[4];
  result.at.noise = numbers[5];
  for (Vector* const vector : {&result.x, &result.drift, &result.at.gradient}) *vector = team.of_first(*vector);
  agree(team, result.at.hessian.entries());
  agree(team, result.active);
}

} // namespace mlt::detail
