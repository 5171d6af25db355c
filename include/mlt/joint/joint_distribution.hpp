/// \file
/// The distribution of several responses at given covariates.
#pragma once

#include <mlt/distribution/distribution.hpp>

namespace mlt {

/// What is known of one response: its value, or the interval (lower, upper] in which it lies. For an ordinal response
/// these are the indices of levels.
struct Known {
  std::string response; ///< Its name.
  Interval range;       ///< Equal ends are a value.

  /// A value.
  Known(std::string name, double value) : response(std::move(name)), range{value, value} {}
  /// An interval, whose ends may be infinite.
  Known(std::string name, double lower, double upper) : response(std::move(name)), range{lower, upper} {}
};

/// Several responses at one row of covariates, as a value that is safe to share between threads.
class JointDistribution {
public:
  /// \cond
  JointDistribution(std::vector<std::string> names, std::vector<Distribution> margins, Vector correlations)
      : names_(std::move(names)), margins_(std::move(margins)), correlations_(std::move(correlations)) {}
  /// \endcond

  /// The names of the responses.
  const std::vector<std::string>& responses() const { return names_; }

  /// The distribution of one by itself.
  const Distribution& margin(const std::string& response) const;

  /// The distribution of one given some others: any number of continuous values, or one of any kind.
  Distribution conditional(const std::string& response, const std::vector<Known>& others) const;

  /// The logarithm of the density at a value for each response. For discrete ones it is their mass.
  double log_density(const Column& y) const;

  /// The joint density or mass.
  double density(const Column& y) const { return std::exp(log_density(y)); }

  /// A draw of all responses. It uses only the engine's bits.
  template <std::uniform_random_bit_generator Engine>
  Vector operator()(Engine& engine) const {
    return detail::row_of(sample(1, engine), 0);
  }

  /// `count` draws, each in a row.
  template <std::uniform_random_bit_generator Engine>
  Matrix sample(Index count, Engine& engine) const {
    return draw(count, [&] { return detail::uniform(engine); });
  }

private:
  Matrix draw(Index count, detail::FunctionRef<double()> uniform) const;

  std::vector<std::string> names_;
  std::vector<Distribution> margins_;
  Vector correlations_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/joint/joint_distribution_inl.hpp>
#endif
