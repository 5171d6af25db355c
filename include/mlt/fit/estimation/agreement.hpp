/// \file
/// The result of a search that one process of a communicator led, handed to the others.
#pragma once

#include <mlt/core/communicator.hpp>
#include <mlt/optimize/newton.hpp>

namespace mlt::detail {

/// Each row as its length, and then its indices and values in turn.
inline std::vector<double> flattened(const std::vector<SparseRow>& rows) {
  std::vector<double> flat;
  for (const SparseRow& row : rows) {
    flat.push_back(static_cast<double>(row.size()));
    for (const auto& [index, value] : row) flat.push_back(static_cast<double>(index)), flat.push_back(value);
  }
  return flat;
}

inline std::vector<SparseRow> unflattened(const std::vector<double>& flat) {
  std::vector<SparseRow> rows;
  for (auto next = flat.begin(); next != flat.end();) {
    SparseRow& row = rows.emplace_back(static_cast<Index>(*next++));
    for (SparseEntry& entry : row) entry = {static_cast<Index>(next[0]), next[1]}, next += 2;
  }
  return rows;
}

/// For inequalities. Each bound travels as one more entry of its row.
inline void agree(const Communicator& communicator, std::vector<LinearConstraint>& constraints) {
  std::vector<SparseRow> rows;
  for (const LinearConstraint& constraint : constraints)
    rows.emplace_back(constraint.row).push_back({0, constraint.bound});
  std::vector<double> flat = flattened(rows);
  agree(communicator, flat);
  constraints.clear();
  for (const SparseRow& row : unflattened(flat))
    constraints.push_back({{row.begin(), row.end() - 1}, row.back().value});
}

/// Every process's Hessian has the right envelope already.
inline void agree(const Communicator& communicator, NewtonResult& result) {
  std::vector<double> numbers{static_cast<double>(result.stop),
                              static_cast<double>(result.iterations),
                              result.residual,
                              result.smallest_pivot,
                              result.at.value,
                              result.at.noise,
                              result.at.approximation,
                              result.l1_term};
  agree(communicator, numbers);
  result.stop = static_cast<NewtonResult::Stop>(static_cast<int>(numbers[0]));
  result.iterations = static_cast<int>(numbers[1]);
  result.residual = numbers[2];
  result.smallest_pivot = numbers[3];
  result.at.value = numbers[4];
  result.at.noise = numbers[5];
  result.at.approximation = numbers[6];
  result.l1_term = numbers[7];
  for (Vector* const vector : {&result.x, &result.drift, &result.at.gradient}) *vector = communicator.of_first(*vector);
  agree(communicator, result.at.hessian.entries());
  agree(communicator, result.active);
}

} // namespace mlt::detail
