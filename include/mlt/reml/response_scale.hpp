/// \file
/// The factor that turns an effect on the scale of the response into one on the scale of h.
#pragma once

#include <mlt/design/coordinates.hpp>
#include <mlt/likelihood/engine.hpp>

namespace mlt::detail {

/// The logarithm of h′ for an exact row, and of the rise of h across an interval. Other rows add nothing.
class LogRises final : public TileLikelihood {
public:
  void evaluate(const Sweep& sweep) const override {
    for (Index t = 0; t < sweep.tiles; ++t) {
      const Predictors& at = sweep.load(t);
      const Tile& tile = at.tile();
      if (!has_rise(tile.kind) || tile.of_truncation) continue;
      LocalLanes& local = sweep.local;
      local.value.fill(0);
      for (const Predictor p : at.layout().predictors) {
        local.first[p].fill(0);
        for (const Predictor q : at.layout().predictors) local.second(p, q).fill(0);
      }
      add_log_slopes(tile.rows.padded, at.delta(), at.layout(), local);
      at.pull_back(local);
      sweep.emit(at, local);
    }
  }
};

/// The slope of a baseline that is a line. For a flexible baseline, it is the geometric mean of the slopes at the
/// responses, by which Box and Cox (1964) normalise their transformation. Levels of a response have no scale.
///
/// The design and the data must outlive it.
class ResponseScale {
public:
  ResponseScale(const Design& design, const Dataset& data) {
    const DesignTerm& baseline = design.terms[0];
    if (design.space.kind == SampleSpace::Kind::levels) return;
    if (recipe_of(*baseline.basis).family == Recipe::Family::line && baseline.a.size == 2 && baseline.is_plain() &&
        std::ranges::count(design.terms, Role::response, &DesignTerm::role) == 1 && !design.layout.nonlinearity) {
      slope_ = standardised_row(design, 1);
      return;
    }
    rises_.emplace(design, data, data.segments);
    rises_->replace_likelihood(std::make_shared<LogRises>());
    rises_->visit(filled(design.size), [&](const Predictors& at, const LocalLanes& /*local*/) {
      weight_ += total_of(at.tile().weight, at.tile().rows.padded);
    });
    weight_ = data.workers.communicator->total(weight_);
  }

  /// Adds `factor` times the logarithm of the scale to an evaluation.
  void add_logarithm(const Vector& phi, Derivatives wanted, double factor, Evaluation& out) {
    const Pattern& pattern = out.hessian.pattern();
    if (!slope_.empty()) {
      const double slope = dot(slope_, phi);
      out.value += factor * log(slope);
      if (wanted != Derivatives::value) add_multiple(out.gradient, factor / slope, slope_);
      for (auto i = slope_.begin(); wanted == Derivatives::hessian && i != slope_.end(); ++i)
        for (auto j = slope_.begin(); j <= i; ++j)
          out.hessian.at(pattern.slot(i->index), pattern.slot(j->index)) -=
              factor * i->value * j->value / slope / slope;
    }
    if (!(weight_ > 0)) return;
    rises_->evaluate(phi, wanted, factor / weight_, own_);
    out.value += own_.value;
    if (wanted != Derivatives::value) out.gradient += own_.gradient;
    if (wanted != Derivatives::hessian) return;
    for (Index j = rises_->design().extra.begin; j < rises_->design().extra.end; ++j)
      own_.hessian.diagonal(pattern.slot(j)) = 0; // An engine of single rows gives these an arbitrary curvature.
    for (Index i = 0; i < pattern.size(); ++i) {
      const Index border = i < pattern.banded() ? pattern.border() : i - pattern.banded() + 1;
      add_multiple(out.hessian.border(i), 1, own_.hessian.border(i), border);
      for (Index j = i; i < pattern.banded() && j >= own_.hessian.pattern().first(i); --j)
        out.hessian.band(i)[j] += own_.hessian.band(i)[j];
    }
  }

private:
  SparseRow slope_;
  std::optional<Engine> rises_;
  double weight_ = 0; // Of the rows that have a rise.
  Evaluation own_;
};

} // namespace mlt::detail
