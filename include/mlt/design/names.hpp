/// \file
/// The names of the coefficients.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/design/layout.hpp>

namespace mlt::detail {

using Names = std::vector<std::string>;

/// "a:b" for every pair, the first running fastest. An intercept is left unsaid beside another name.
inline Names crossed(const Names& fast, const Names& slow) {
  Names result;
  for (const std::string& second : slow)
    for (const std::string& first : fast)
      result.push_back(first == intercept_name    ? second
                       : second == intercept_name ? first
                                                  : text({first, ":", second}));
  return result;
}

inline Names checked_names(const AnyBasis& basis, const std::string& variable) {
  Names names = basis.names(variable);
  if (std::ssize(names) != basis.size())
    refuse({"a basis has ", basis.size(), " functions, but ", names.size(), " names"});
  return names;
}

inline Names covariate_names(const std::vector<Product>& products) {
  Names result;
  for (const Product& product : products) {
    Names names{intercept_name};
    for (const Atom& atom : product) {
      Names own = atom.basis ? checked_names(*atom.basis, atom.column) : Names{};
      if (atom.kind == Atom::Kind::numeric) own.push_back(atom.column);
      for (const std::string& label : atom.levels.labels())
        if (!atom.drops_first_level || &label != atom.levels.labels().data())
          own.push_back(text({atom.column, "=", label}));
      names = crossed(names, own);
    }
    for (std::string& name : names) result.push_back(std::move(name));
  }
  return result;
}

inline Names response_names(const Design& design, const DesignTerm& term) {
  if (!term.basis) return {term.role == Role::shift ? intercept_name : prefix_of(term)};
  if (!is_unit_vector(term)) return checked_names(*term.basis, "y");
  Names names;
  for (Index k = 0; k < term.a.size; ++k) names.push_back(text({"y<=", design.space.label(k)}));
  return names;
}

/// The name of one product of a term as a whole: "age:sex", "s(age)", "y:therapy", "scale:age" and so on.
inline std::string product_name(const DesignTerm& term, const Product& product) {
  std::string result = term.role == Role::response ? "y" : prefix_of(term);
  for (const Atom& atom : product)
    result += text({result.empty() ? "" : ":", atom.basis ? "s(" : "", atom.column, atom.basis ? ")" : ""});
  return result;
}

inline Names coefficient_names(const Design& design) {
  Names result;
  for (const DesignTerm& term : design.terms)
    for (std::string& name : crossed(response_names(design, term), covariate_names(term.products)))
      result.push_back(std::move(name));
  for (const SharedParameter& parameter : design.shared_parameters) result.push_back(parameter.name);
  for (const auto& component : design.components) component->add_names(result);
  return result;
}

/// Looks coefficients up. It makes the names only if one is asked for.
class NameIndex {
public:
  explicit NameIndex(const Design& design) : design_(&design), size_(design.size) {}
  explicit NameIndex(Names names) : size_(std::ssize(names)), names_(std::move(names)) {}

  Index operator()(const Coefficient& which) {
    if (which.name().empty()) {
      if (which.index() < 0 || which.index() >= size_)
        refuse({"there is no coefficient ", which.index(), ": the indices run from 0 to ", size_ - 1});
      return which.index();
    }
    if (names_.empty()) names_ = coefficient_names(*design_);
    const auto found = std::ranges::find(names_, which.name());
    if (found == names_.end()) refuse_unknown(which.name());
    if (std::find(found + 1, names_.end(), *found) != names_.end())
      refuse({"several coefficients are named '", which.name(), "': give an index instead"});
    return found - names_.begin();
  }

  /// The contrast as a row over the user's coefficients.
  SparseRow operator()(const Contrast& contrast) {
    SparseRow row;
    for (const auto& [which, factor] : contrast.summands()) {
      if (!std::isfinite(factor)) refuse({"a contrast has the factor ", factor, ", which is not finite"});
      add_multiple(row, factor, {{(*this)(which), 1.0}});
    }
    return row;
  }

private:
  /// A long list is cut short, so it starts at the end, where the effects are.
  MLT_THROWS void refuse_unknown(const std::string& name) const {
    refuse({"there is no coefficient '", name, "'. ",
            name.find('=') != std::string::npos ? "The reference level of a factor has none. " : "",
            suggestion(name, names_), "The coefficients, from the last to the first, are ",
            quoted_list(Names(names_.rbegin(), names_.rend()))});
  }

  const Design* design_ = nullptr;
  Index size_;
  Names names_;
};

} // namespace mlt::detail
