/// \file
/// The likelihood of single rows at given random effects.
#pragma once

#include <mlt/likelihood/engine.hpp>
#include <mlt/mixed/random_reader.hpp>

namespace mlt::detail {

/// For each row that counts and each function of the random effects: its value with the sign that it has in h, and the
/// place of the row's effect on it.
class EffectRows {
public:
  EffectRows(const Design& design, const Dataset& data)
      : functions_(count_random_functions(design)), entries_(functions_ * data.y.size()) {
    Panel z;
    Panel scratch;
    z.reserve(functions_);
    for (Index t = 0; t < std::ssize(random_terms(design)); ++t) {
      const RandomTerm& term = random_terms(design)[t];
      const GroupedRows& grouped = grouped_rows(data);
      for_each_row_list(data.segments, [&](const RowList& rows) {
        grouped.z.evaluate(term, t, rows, random_sign(design), z[0], scratch);
        for (Index i = 0; i < rows.count; ++i)
          for (Index a = 0; a < term.z.size; ++a)
            entries_[rows[i] * functions_ + term.first_function + a] = {term.effect(grouped.groups[t][rows[i]], a),
                                                                        z[a][i]};
      });
    }
  }

  std::span<const SparseEntry> operator[](Index row) const {
    return std::span(entries_).subspan(row * functions_, functions_);
  }

private:
  Index functions_;
  std::vector<SparseEntry> entries_;
};

/// u = U v for all groups.
inline void scale_effects(const Design& design, const double* phi, const double* v, double* u) {
  std::fill_n(u, count_random_effects(design), 0.0);
  for (const RandomTerm& term : random_terms(design))
    for (Index first = term.first_effect; first < term.effect(term.groups(), 0); first += term.z.size)
      for (Index b = 0; b < term.z.size; ++b)
        for (Index a = 0; a <= b; ++a) u[first + a] += phi[term.index(a, b)] * v[first + b];
}

/// The likelihood of independent rows, with each row's h moved by its effects. It serves one engine of one thread.
class GivenEffects final : public TileLikelihood {
public:
  Vector effects;       ///< u
  mutable Vector score; ///< Each pass adds its derivatives by u.

  GivenEffects(const Design& design, const EffectRows& rows)
      : effects(filled(count_random_effects(design))), score(effects), rows_(&rows), inner_(design) {}

  void evaluate(const Sweep& sweep) const override {
    const auto load = [&](Index t) -> const Predictors& {
      moved_ = sweep.load(t);
      const RowList& rows = moved_.tile().rows;
      for (Index i = 0; i < rows.padded; ++i)
        for (const auto& [j, z] : (*rows_)[rows[std::min(i, rows.count - 1)]]) moved_.add(i, z * effects[j]);
      return moved_;
    };
    const auto emit = [&](const Predictors& at, LocalLanes& local) {
      const Tile& tile = at.tile();
      const Lane& slopes = local.first[at.layout().additive()];
      for (Index i = 0; i < tile.rows.count; ++i)
        for (const auto& [j, z] : (*rows_)[tile.rows[i]]) score[j] += z * tile.weight[i] * slopes[i];
      sweep.emit(at, local);
    };
    inner_.evaluate({sweep.tiles, load, sweep.local, emit});
  }

private:
  const EffectRows* rows_;
  IndependentRows inner_;
  mutable Predictors moved_;
};

/// An engine for some segments whose rows are independent given the effects. All arguments must outlive it.
struct ConditionalEngine {
  Engine engine;
  std::shared_ptr<GivenEffects> given{}; ///< Null without random effects.

  ConditionalEngine(const Design& design, const Dataset& data, const Segments& segments, const EffectRows& rows)
      : engine(design, data, segments) {
    if (is_mixed(design)) engine.replace_likelihood(given = std::make_shared<GivenEffects>(design, rows));
  }

  /// `v` has the standardised effects.
  void set_effects(const Vector& phi, const double* v) const {
    if (!given) return;
    scale_effects(engine.design(), phi.data(), v, given->effects.data());
    given->score.setZero();
  }
};

} // namespace mlt::detail
