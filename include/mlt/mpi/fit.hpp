/// \file
/// Fits data that are split over MPI ranks. This opt-in header needs MPI.
#pragma once

#include <mlt/model/model.hpp>
#include <mlt/mpi/team.hpp>

namespace mlt {
namespace detail {

/// All that steers the sequence of collective calls, as text.
inline std::string fingerprint(const Design& design, const Response& y, const FitOptions& options) {
  std::string result;
  const auto add = [&](std::initializer_list<Piece> pieces) {
    for (const Piece& piece : pieces) result += text({piece, " "});
  };
  const auto add_basis = [&](const std::optional<AnyBasis>& basis) {
    const Recipe r = basis ? recipe_of(*basis) : Recipe{};
    add({static_cast<int>(r.family), basis ? basis->size() : 0, static_cast<int>(r.axis),
         r.support.lower.value_or(-infinity), r.support.upper.value_or(infinity)});
  };
  const auto add_levels = [&](const Levels& levels) {
    for (const std::string& label : levels.labels()) add({label});
  };
  const Settings& settings = design.settings;
  const ResponseColumns::Form form = columns_of(y).form;
  add({design.error.name(), design.error.quantile(0.9), options.max_iterations, form == ResponseColumns::Form::count,
       form == ResponseColumns::Form::ordinal, static_cast<int>(settings.sign), static_cast<int>(settings.monotone),
       settings.counts, settings.penalty.lambda, settings.penalty.lasso_share, settings.penalty.standardise});
  for (const double weight : settings.penalty.weights) add({weight});
  for (const Restriction& restriction : settings.restrictions) {
    add({restriction.bound, restriction.equality});
    for (const auto& [which, factor] : restriction.contrast.summands()) add({which.name(), which.index(), factor});
  }
  add_levels(columns_of(y).levels);
  for (const Term& term : design.terms) {
    add_basis(term.basis);
    for (const Product& product : term.products) add({static_cast<int>(term.role), product.size()});
  }
  Design::for_each_atom(design, [&](const Atom& atom) {
    add({atom.column, static_cast<int>(atom.kind), atom.drops_first_level, atom.smoothing.penalty,
         atom.smoothing.differences, static_cast<int>(atom.smoothing.trend)});
    add_basis(atom.basis);
    add_levels(atom.levels);
  });
  return result;
}

} // namespace detail

/// Fitting across the ranks of a communicator.
namespace mpi {

/// `Model::try_fit` on the rows of all ranks together. Every rank calls it with the same model and its own rows, of
/// which it may have none, and gets the same result. Bad input on any rank throws the same `BadInput` on all.
template <class Error, class... Parts>
FitAttempt try_fit(MPI_Comm communicator, const Model<Error, Parts...>& model, const Response& y,
                   const Covariates& x = {}, const FitOptions& options = {}) {
  const detail::MpiTeam team(communicator);
  std::optional<detail::Design> design;
  std::string own;
  team.jointly([&] { own = detail::fingerprint(design.emplace(design_of(model)), y, options); });
  const detail::List<std::string> all = team.gather(own);
  for (Index rank = 1; rank < all.size(); ++rank)
    if (all[rank] != all[0])
      detail::refuse({"rank ", rank, " and rank 0 differ in the model, the kind of response or 'max_iterations'"});
  return detail::try_fit(std::move(*design), y, x, options, team);
}

/// `Model::fit` in the same way.
template <class Error, class... Parts>
Fit fit(MPI_Comm communicator, const Model<Error, Parts...>& model, const Response& y, const Covariates& x = {},
        const FitOptions& options = {}) {
  return detail::converged(try_fit(communicator, model, y, x, options));
}

} // namespace mpi
} // namespace mlt
