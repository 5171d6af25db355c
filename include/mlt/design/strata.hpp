/// \file
/// The strata of a design.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// The levels of a product of complete factors that carries the first term's intercept: each has a baseline of its own.
class Strata {
public:
  /// A design without such a product has no strata.
  explicit Strata(const Design& design) : term_(&design.terms.front()) {
    const auto is_complete = [](const Atom& atom) {
      return atom.kind == Atom::Kind::factor && !atom.drops_first_level;
    };
    if (term_->a.constant.size() == 0 || term_->b.constant.size() == 0) return;
    for (; term_->b.constant[first_function_] == 0; ++product_) {
      if (first_function_ + size_of(atoms()) == term_->b.size) return;
      first_function_ += size_of(atoms());
    }
    if (!atoms().empty() && std::ranges::all_of(atoms(), is_complete)) count_ = size_of(atoms());
  }

  Index count() const { return count_; }
  Index product() const { return product_; }
  /// The function of b that is a stratum's indicator.
  Index function(Index stratum) const { return first_function_ + stratum; }
  Span coefficients(Index stratum) const {
    return {term_->index(0, function(stratum)), term_->index(0, function(stratum + 1))};
  }
  /// The coefficients of all strata.
  Span coefficients() const { return {coefficients(0).begin, coefficients(count_).begin}; }
  /// The stratum that owns a coefficient, if one does.
  Index owner(Index coefficient) const {
    return coefficients().holds(coefficient) ? (coefficient - coefficients().begin) / term_->a.size : none;
  }

  std::string name(Index stratum) const {
    std::string result;
    for (const Atom& atom : atoms()) {
      result += text({result.empty() ? "" : ":", atom.column, "=", atom.levels.labels()[stratum % atom.size()]});
      stratum /= atom.size();
    }
    return result;
  }

private:
  const Product& atoms() const { return term_->products[product_]; }

  const DesignTerm* term_;
  Index product_ = 0;
  Index first_function_ = 0;
  Index count_ = 0;
};

/// Whether a coefficient has a finite estimate. Those that the limit of their stratum leaves out have not.
inline bool is_estimated(const Design& design, Index coefficient) {
  if (design.limits.strata.empty()) return true;
  const Strata strata(design);
  const StratumLimit* const limit = design.limits.find(strata.owner(coefficient));
  if (limit == nullptr) return true;
  const auto step = static_cast<double>(coefficient - strata.coefficients(limit->stratum).begin);
  return is_unit_vector(design.terms[0]) && !limit->is_void() && limit->is_finite_at(step);
}

/// Why the data say so little about a stratum.
inline const char* reason_for(const StratumLimit& limit) {
  switch (limit.cause) {
  case StratumLimit::Cause::no_rows: return "it has no rows";
  case StratumLimit::Cause::no_events: return "it has no event";
  case StratumLimit::Cause::gaps: return "its rows are censored, and say nothing about this range of the response";
  case StratumLimit::Cause::unbounded:
    return "all its rows are compatible with one exact value, so its likelihood is unbounded";
  default: return "its baseline coefficients diverge";
  }
}

/// `what` is the subject of "is not determined".
MLT_THROWS inline void refuse_in_stratum(const Design& design, const StratumLimit& limit, const std::string& what) {
  refuse<Undetermined>({what, " is not determined in the stratum '", Strata(design).name(limit.stratum),
                        "': ", reason_for(limit), ". Merge it with another stratum"});
}

} // namespace mlt::detail
