/// \file
/// The corners of the covariate region, in terms of the functions b(x).
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// Vectors whose convex hull holds an atom's functions over its range. For Bernstein functions and splines they are the
/// unit vectors. Any other curved basis is taken on a grid.
inline std::vector<SparseRow> corners_of(const Atom& atom) {
  const Recipe recipe = atom.basis ? recipe_of(*atom.basis) : Recipe{};
  std::vector<SparseRow> corners;
  if (atom.kind == Atom::Kind::factor || recipe.is_convex()) {
    if (atom.drops_first_level || recipe.without_intercept) corners.push_back({});
    for (Index k = 0; k < atom.size(); ++k) corners.push_back({{k, 1.0}});
    return corners;
  }
  const int steps = atom.basis && recipe.family != Recipe::Family::line ? 64 : 1;
  for (int i = 0; i <= steps; ++i) {
    const double x = std::lerp(atom.range.lower, atom.range.upper, static_cast<double>(i) / steps);
    corners.push_back(atom.basis ? values_at(*atom.basis, x) : sparse(&x, 1));
  }
  return corners;
}

/// Whether two atoms are at their i-th corners for the same x.
inline bool move_together(const Atom& a, const Atom& b) {
  if (a.column != b.column || a.kind != b.kind) return false;
  if (!a.basis) return a.range == b.range && a.levels.labels() == b.levels.labels();
  Recipe first = recipe_of(*a.basis);
  Recipe second = recipe_of(*b.basis);
  first.without_intercept = second.without_intercept = first.altered = second.altered = false;
  return first == second && first.family != Recipe::Family::custom;
}

/// The region is a product of parts that share no covariate, and a part is a list of corners. So a linear function is
/// least at the sum of each part's least corner, and the 2^q corners of the whole are never listed.
class Region {
public:
  /// The value of one function of b at a corner.
  struct Value {
    Index term;
    Index function;
    double value;
  };
  using Corner = std::vector<Value>;
  using Part = std::vector<Corner>;

  /// The region of the given terms of a design.
  Region(const Design& design, const std::vector<Index>& terms) {
    for (const Index t : terms) {
      Index first = 0;
      for (const Product& product : design.terms[t].products) {
        members_.push_back({t, first, &product, {}, std::ssize(members_)});
        first += size_of(product);
        for (const Atom& atom : product) members_.back().variables.push_back(variable_of(atom));
      }
    }
    for (Index label = 0; label < std::ssize(members_); ++label) {
      std::vector<const Member*> linked;
      for (const Member& member : members_)
        if (member.label == label) linked.push_back(&member);
      // Too many joint corners: letting each product vary by itself gives a larger region, which is safe.
      if (!linked.empty() && !add_part(linked, linked.size() == 1 ? 1e6 : 4096))
        for (const Member* member : linked)
          if (!add_part({member}, 1e6))
            refuse({"monotonicity would have to be checked at more than a million combinations of the covariates in an "
                    "interaction: use Monotone::for_each_function"});
    }
  }

  const std::vector<Part>& parts() const { return parts_; }

private:
  struct Member {
    Index term;
    Index first;
    const Product* product;
    std::vector<Index> variables; // For each atom.
    Index label;                  // Members that are linked by shared covariates have the same label.
  };

  struct Variable {
    const Atom* atom;
    Index member;
    Index corners;
  };

  /// Finds or adds the variable of an atom of the newest member, and links the members that share it.
  Index variable_of(const Atom& atom) {
    for (Index v = 0; v < std::ssize(variables_); ++v) {
      if (!move_together(*variables_[v].atom, atom)) continue;
      const Index from = members_.back().label;
      const Index to = members_[variables_[v].member].label;
      for (Member& member : members_)
        if (member.label == from) member.label = to;
      return v;
    }
    variables_.push_back({&atom, std::ssize(members_) - 1, std::ssize(corners_of(atom))});
    return std::ssize(variables_) - 1;
  }

  bool add_part(const std::vector<const Member*>& linked, double limit) {
    std::vector<Index> stride(variables_.size(), 0); // Corner c has variable v at its corner c / stride % corners.
    Index count = 1;
    for (const Member* member : linked) {
      for (const Index v : member->variables) {
        if (stride[v] != 0) continue;
        stride[v] = count;
        count *= variables_[v].corners;
        if (static_cast<double>(count) > limit) return false;
      }
    }
    Part part(count, Corner{});
    for (const Member* member : linked) {
      std::vector<std::vector<SparseRow>> corners;
      for (const Atom& atom : *member->product) corners.push_back(corners_of(atom));
      for (Index c = 0; c < count; ++c) {
        SparseRow values{{0, 1.0}};
        Index width = 1;
        for (Index i = 0; i < std::ssize(corners); ++i) {
          SparseRow wider;
          for (const auto& [k, value] : corners[i][c / stride[member->variables[i]] % corners[i].size()])
            add_multiple(wider, value, values, k * width);
          values = std::move(wider);
          width *= (*member->product)[i].size();
        }
        for (const auto& [k, value] : values) part[c].push_back({member->term, member->first + k, value});
      }
    }
    parts_.push_back(std::move(part));
    return true;
  }

  std::vector<Member> members_;
  std::vector<Variable> variables_;
  std::vector<Part> parts_;
};

} // namespace mlt::detail
