/// \file
/// The covariate functions of single rows, for predictions.
#pragma once

#include <mlt/core/parallel.hpp>
#include <mlt/design/covariate_reader.hpp>
#include <mlt/design/strata.hpp>
#include <mlt/distribution/parameters.hpp>

namespace mlt::detail {

/// All that h needs to know of one row's covariates.
struct Case {
  std::vector<SparseRow> functions;    ///< The standardised b(x) by term, in no order.
  double offset = 0;                   ///< The offset, which is added to h.
  double location = 0;                 ///< The effect offset, which is subtracted from g(y).
  const StratumLimit* limit = nullptr; ///< If its stratum has no maximum.
  Index worker = 0;                    ///< Which of the threads has it.
  std::shared_ptr<const CovariateReader> reader;
  Index row = 0;                   ///< In that reader's columns.
  std::vector<SparseRow> extras{}; ///< For each component, what its `CaseReader` gave.
};

/// The functions b of one block on a batch of rows.
class BlockFunctions {
public:
  BlockFunctions(const Design& design, const Block& block, const CovariateReader& reader, const RowList& rows)
      : block_(&block) {
    Panel scratch;
    lanes_.reserve(count());
    reader.evaluate(design, block, rows, lanes_[0], scratch);
    if (!block.by_level) return;
    levels_.resize(rows.padded);
    reader.find_levels(design, block.term, block.products.begin, rows, levels_.data());
  }

  void add_row(Index i, Case& one) const {
    const Index first = block_->by_level ? block_->level_functions[levels_[i]] : block_->functions.begin;
    for (Index m = 0; first != none && m < count(); ++m)
      one.functions[block_->term].push_back(
          {first + (block_->by_level ? block_->function_offsets[m] : m), lanes_[m][i]});
  }

private:
  Index count() const { return block_->by_level ? std::ssize(block_->function_offsets) : block_->functions.size(); }

  const Block* block_;
  Panel lanes_;
  std::vector<Index> levels_;
};

/// Calls `use(row, case)` for each of `count` rows, which it checks. Rows for which `wanted` is false are passed over.
inline void for_each_case(const Design& design, const PredictionTarget& target, const Covariates& x, Index count,
                          int threads, FunctionRef<bool(Index)> wanted, FunctionRef<void(Index, const Case&)> use) {
  const auto reader = std::make_shared<const CovariateReader>(design, x, count);
  std::vector<CaseReader> extra_readers;
  for (const auto& component : design.components)
    extra_readers.push_back(component->case_reader(design, target, x, count));
  parallel_for((count + batch_rows - 1) / batch_rows, threads, [&](Index batch, Index worker) {
    std::vector<Index> chosen;
    for (Index row = batch * batch_rows; row < std::min(count, (batch + 1) * batch_rows); ++row) {
      if (!wanted(row)) continue;
      reader->check(design, row);
      chosen.push_back(row);
    }
    if (chosen.empty()) return;
    RowList rows;
    rows.assign(chosen);
    std::vector<BlockFunctions> functions;
    for (const std::vector<Block>* const blocks : {&design.layout.dense, &design.layout.by_level})
      for (const Block& block : *blocks)
        if (block.term != none) functions.emplace_back(design, block, *reader, rows);
    IndexLane strata{};
    if (!design.limits.strata.empty()) reader->find_levels(design, 0, Strata(design).product(), rows, strata.data());
    Case one{.functions = std::vector<SparseRow>(design.terms.size()), .worker = worker, .reader = reader};
    std::vector<SparseRow> extras(extra_readers.size());
    for (std::size_t c = 0; c < extras.size(); ++c)
      if (extra_readers[c]) extras[c] = extra_readers[c](rows);
    one.extras.resize(extras.size());
    Lane offset;
    Lane location;
    reader->evaluate_offset(design, rows, offset.data());
    reader->evaluate_location(design, rows, location.data());
    for (Index i = 0; i < rows.count; ++i) {
      for (SparseRow& row : one.functions) row.clear();
      for (const BlockFunctions& block : functions) block.add_row(i, one);
      one.row = rows[i];
      one.limit = design.limits.find(strata[i]);
      one.offset = offset[i];
      one.location = location[i];
      for (std::size_t c = 0; c < extras.size(); ++c) {
        const Index width = std::ssize(extras[c]) / rows.count;
        one.extras[c].assign(extras[c].begin() + i * width, extras[c].begin() + (i + 1) * width);
      }
      use(rows[i], one);
    }
  });
}

inline void for_each_case(const Parameters& model, const Covariates& x, Index count, int threads,
                          FunctionRef<bool(Index)> wanted, FunctionRef<void(Index, const Case&)> use) {
  for_each_case(*model.design, model.target, x, count, threads, wanted, use);
}

/// The number of rows in the columns that a model's predictions read. Other columns may have any length.
inline Index count_rows(const Parameters& model, const Covariates& x) {
  const std::vector<std::string> columns = model.columns();
  return columns.empty() ? x.size() : x[columns.front()].size();
}

inline bool every_row(Index /*row*/) { return true; }

inline Case case_of(const Parameters& model, const Row& row) {
  Case result;
  for_each_case(model, row.covariates(), 1, 1, &every_row, [&](Index /*row*/, const Case& one) { result = one; });
  return result;
}

/// The linear predictor of term t at a case. The term has no basis of the response.
inline double predictor_at(const Design& design, Index t, const Vector& phi, const Case& x) {
  double total = 0;
  for (const auto& [k, value] : x.functions[t]) total += value * phi[design.terms[t].first + k];
  return total;
}

/// The gradient by φ of the linear predictor of term t at a case. The term has no basis of the response.
inline SparseRow predictor_row(const Design& design, Index t, const Case& x) {
  SparseRow row;
  add_multiple(row, 1, x.functions[t], design.terms[t].first);
  return row;
}

} // namespace mlt::detail
