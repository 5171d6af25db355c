/// \file
/// An error distribution chosen at run time, and the evaluation of a block of points.
#pragma once

#include <mlt/core/pack.hpp>
#include <mlt/error/concept.hpp>

#include <memory>
#include <optional>
#include <string>

namespace mlt {
namespace detail {

/// Where the jets of a block of points go.
struct JetColumns {
  double* value;
  double* first;
  double* second;
  double* by_shape = nullptr; ///< This and the next two are for `jets_at_shape` alone.
  double* by_shape_twice = nullptr;
  double* by_shape_and_z = nullptr;

  template <Register P>
  void store(Index i, const BasicJet<P>& jet) const {
    jet.value.store(value + i);
    jet.first.store(first + i);
    jet.second.store(second + i);
  }
};

/// Calls `use.operator()<which>()`.
template <class Use>
auto with_constant(Logarithm which, const Use& use) {
  if (which == Logarithm::density) return use.template operator()<Logarithm::density>();
  return which == Logarithm::cdf ? use.template operator()<Logarithm::cdf>()
                                 : use.template operator()<Logarithm::survival>();
}

/// The one-parameter family of an error distribution, if it has one.
struct Shape {
  double value;
  bool estimated;
};

class ErrorInterface {
public:
  virtual ~ErrorInterface() = default;
  /// A word for summaries and messages. No result may depend on it.
  virtual std::string name() const = 0;
  virtual ErrorKind kind() const { return ErrorKind::custom; }
  virtual double value(Logarithm which, double z) const = 0;
  virtual Jet jet(Logarithm which, double z) const = 0;
  /// `count` is a multiple of `register_size()`. The values may overwrite z.
  virtual void jets(Logarithm which, const double* z, Index count, JetColumns out) const = 0;
  virtual double quantile(double p) const = 0;
  virtual double upper_quantile(double q) const = 0;

  /// The logarithm of the probability at ∞.
  virtual double log_mass_at_infinity() const { return -infinity; }

  virtual std::optional<Shape> shape() const = 0;
  /// The next three require a shape.
  virtual ShapeJet jet_at_shape(Logarithm which, double z, double shape) const = 0;
  virtual void jets_at_shape(Logarithm which, const double* z, Index count, double shape, JetColumns out) const = 0;
  virtual std::shared_ptr<const ErrorInterface> with_shape(double shape) const = 0;
};

/// Selects the constructor of `AnyError` that takes an `ErrorInterface`.
struct Implementation {};

/// One that is made for a prediction. It has no shape of its own, and is asked one point at a time.
class PointwiseError : public ErrorInterface {
public:
  double value(Logarithm which, double z) const final { return jet(which, z).value; }

  void jets(Logarithm which, const double* z, Index count, JetColumns out) const final {
    for (Index i = 0; i < count; ++i) {
      const Jet one = jet(which, z[i]);
      out.value[i] = one.value, out.first[i] = one.first, out.second[i] = one.second;
    }
  }

  std::optional<Shape> shape() const final { return std::nullopt; }
  ShapeJet jet_at_shape(Logarithm which, double z, double /*shape*/) const final { return {jet(which, z), 0, 0, 0}; }
  void jets_at_shape(Logarithm which, const double* z, Index count, double /*shape*/, JetColumns out) const final {
    jets(which, z, count, out);
  }
  std::shared_ptr<const ErrorInterface> with_shape(double /*shape*/) const final { return nullptr; }
};

/// A type derived from `OddsRate` has its shape only while it keeps that class's functions.
template <class F>
concept HasShape = requires {
  { F::Family::template at_shape<Logarithm::density>(0.0, 0.0) } -> std::same_as<ShapeJet>;
  requires std::same_as<decltype(&F::log_density), decltype(&F::Family::log_density)>;
  requires std::same_as<decltype(&F::log_cdf), decltype(&F::Family::log_cdf)>;
  requires std::same_as<decltype(&F::log_survival), decltype(&F::Family::log_survival)>;
};

template <class F>
class ErrorModel final : public ErrorInterface {
public:
  explicit ErrorModel(F f) : f_(std::move(f)) {}

  std::string name() const override {
    if constexpr (requires { std::string(f_.name()); }) return f_.name();
    else return "custom";
  }

  ErrorKind kind() const override { return error_kind<F>; }

  double value(Logarithm which, double z) const override {
    if (which == Logarithm::density) return f_.log_density(z).value;
    return which == Logarithm::cdf ? value_of(f_.log_cdf(z)) : value_of(f_.log_survival(z));
  }

  MLT_NOINLINE Jet jet(Logarithm which, double z) const override {
    if (which == Logarithm::density) return f_.log_density(z);
    return which == Logarithm::cdf ? completed(f_.log_cdf(z), z, 1) : completed(f_.log_survival(z), z, -1);
  }

  MLT_FLATTEN void jets(Logarithm which, const double* z, Index count, JetColumns out) const override {
    if constexpr (TakesPacks<F>) {
      with_constant(which, [&]<Logarithm Which>() {
        for_each_register(count,
                          [=, this]<class P>(Index i) { out.store(i, this->template packed<Which>(P::load(z + i))); });
      });
    } else {
      for (Index i = 0; i < count; ++i) {
        const Jet result = jet(which, z[i]);
        out.value[i] = result.value;
        out.first[i] = result.first;
        out.second[i] = result.second;
      }
    }
  }

  double quantile(double p) const override { return f_.quantile(p); }
  double upper_quantile(double q) const override { return f_.upper_quantile(q); }

  std::optional<Shape> shape() const override {
    if constexpr (HasShape<F>) return Shape{f_.rho(), f_.is_estimated()};
    else return std::nullopt;
  }

  ShapeJet jet_at_shape(Logarithm which, double z, [[maybe_unused]] double shape) const override {
    if constexpr (HasShape<F>)
      return with_constant(which, [&]<Logarithm Which>() { return F::Family::template at_shape<Which>(z, shape); });
    else return {jet(which, z), 0, 0, 0};
  }

  MLT_FLATTEN void jets_at_shape([[maybe_unused]] Logarithm which, [[maybe_unused]] const double* z,
                                 [[maybe_unused]] Index count, [[maybe_unused]] double shape,
                                 [[maybe_unused]] JetColumns out) const override {
    if constexpr (HasShape<F>)
      with_constant(which, [&]<Logarithm Which>() {
        for_each_register(count, [=]<class P>(Index i) {
          const BasicShapeJet<P> result = F::Family::template at_shape<Which>(P::load(z + i), shape);
          out.store(i, result.in_z);
          result.by_shape.store(out.by_shape + i);
          result.by_shape_twice.store(out.by_shape_twice + i);
          result.by_shape_and_z.store(out.by_shape_and_z + i);
        });
      });
  }

  std::shared_ptr<const ErrorInterface> with_shape([[maybe_unused]] double shape) const override {
    if constexpr (HasShape<F>) {
      F changed = f_;
      static_cast<F::Family&>(changed) = typename F::Family(shape);
      return std::make_shared<ErrorModel>(std::move(changed));
    } else {
      return nullptr;
    }
  }

private:
  template <Logarithm Which, Register P>
  BasicJet<P> packed(P z) const {
    if constexpr (requires { f_.template packed<Which>(z); }) return f_.template packed<Which>(z);
    else if constexpr (Which == Logarithm::density) return F::template log_density<P>(z);
    else if constexpr (Which == Logarithm::cdf) return F::template log_cdf<P>(z);
    else return F::template log_survival<P>(z);
  }

  static double value_of(double number) { return number; }
  static double value_of(const Jet& tail) { return tail.value; }

  static Jet completed(const Jet& tail, double /*z*/, double /*sign*/) { return tail; }

  /// The derivatives of the logarithm of a tail whose own derivative is sign · f.
  Jet completed(double tail, double z, double sign) const {
    const Jet density = f_.log_density(z);
    if (density.value == -infinity) return {tail, 0, 0};
    const double first = sign * std::exp(density.value - tail);
    return {tail, first, first * (density.first - first)};
  }

  F f_;
};

} // namespace detail

/// Holds any `ErrorDistribution`, and is one itself. Fits call it once for a block of rows.
class AnyError {
public:
  /// Wraps `error`.
  template <class F>
    requires(!std::same_as<F, AnyError> && ErrorDistribution<F>)
  AnyError(F error) : self_(std::make_shared<detail::ErrorModel<F>>(std::move(error))) {}

  /// The name of the wrapped distribution.
  std::string name() const { return self_->name(); }
  /// log f(z)
  Jet log_density(double z) const { return self_->jet(detail::Logarithm::density, z); }
  /// log F(z)
  Jet log_cdf(double z) const { return self_->jet(detail::Logarithm::cdf, z); }
  /// log(1 − F(z))
  Jet log_survival(double z) const { return self_->jet(detail::Logarithm::survival, z); }
  /// F⁻¹(p)
  double quantile(double p) const { return self_->quantile(p); }
  /// F⁻¹(1 − q)
  double upper_quantile(double q) const { return self_->upper_quantile(q); }

  /// \cond
  AnyError(detail::Implementation /*tag*/, std::shared_ptr<const detail::ErrorInterface> self)
      : self_(std::move(self)) {}

  friend const std::shared_ptr<const detail::ErrorInterface>& implementation(const AnyError& error) {
    return error.self_;
  }
  /// \endcond

private:
  std::shared_ptr<const detail::ErrorInterface> self_;
};

namespace detail {

/// Two error distributions count as the same if their densities agree at these points, which reach into both tails.
inline constexpr std::array probe_points{-6.0, -2.5, -0.7, 0.3, 1.1, 3.0};

/// A user's formula for a logarithm may lose some digits.
inline bool are_same_logarithm(double a, double b) { return a == b || abs(a - b) <= 1e-9 * min(abs(a), abs(b)); }

/// Whether an error distribution is the library's `F`: by its exact type, or for any other type by its density. A
/// distribution with an estimated shape is none of them.
template <class F>
bool has_distribution(const ErrorInterface& error) {
  if (error.kind() == error_kind<F>) return true;
  const auto agrees = [&](double z) {
    return are_same_logarithm(error.value(Logarithm::density, z), F::log_density(z).value);
  };
  return !error.shape().value_or(Shape{}).estimated && std::ranges::all_of(probe_points, agrees);
}

} // namespace detail

} // namespace mlt
