/// \file
/// The coefficients of a design, in blocks.
#pragma once

#include <mlt/core/types.hpp>

#include <array>
#include <span>

namespace mlt::detail {

/// A number that each row has, and that is linear in the coefficients. The likelihood of a row depends on the
/// coefficients only through its predictors.
enum class Predictor {
  value,     ///< h at the row's limit. Beside a `Nonlinearity`, only the terms that read the response.
  rise,      ///< h′ for an exact row, and the rise of h across an interval.
  shift,     ///< Beside a `Nonlinearity`, the shift and the offsets.
  nonlinear, ///< The predictor with which a `Nonlinearity` combines the three above.
  outside,   ///< The first of any number of predictors outside h. Components give them their meaning.
};

inline constexpr std::array predictors_of_h{Predictor::value, Predictor::rise, Predictor::shift, Predictor::nonlinear};

inline Index number_of(Predictor p) { return static_cast<Index>(p); }

/// Predictor k among those outside h.
inline Predictor outside_predictor(Index k) { return static_cast<Predictor>(number_of(Predictor::outside) + k); }

/// A value for each predictor of a design.
template <class T>
class PerPredictor {
public:
  /// Makes room for the predictors whose numbers are below `count`.
  void reserve(Index count) {
    if (std::ssize(items_) < count) items_.resize(count);
  }

  T& operator[](Predictor p) { return items_[number_of(p)]; }
  const T& operator[](Predictor p) const { return items_[number_of(p)]; }

private:
  std::vector<T> items_;
};

struct Nonlinearity;

/// Coefficients that enter one predictor: those of some products of a term, or a lone one whose function is 1.
/// A block that reads the response enters the rise too.
///
/// A dense block has a lane in a tile for each coefficient. A block by level is one product, whose coefficients exist
/// once for each level of its factors. Its lanes are those of the row's own level.
struct Block {
  Predictor predictor = Predictor::value;
  Index term = none;
  Span products{};
  Span functions{0, 1};    ///< Its functions among those of the term's b.
  Index response_size = 0; ///< The size of the basis a(y), or 0 if the block does not read the response.
  bool by_level = false;
  bool one_hot = false; ///< By level of the response as well, so that a row has a lane for each of its limits.

  /// Its one factor that is not a set of levels is a spline, of which a row has only the lanes that are not 0.
  bool local = false;

  // What follows is derived by `arrange`.
  Index first = 0;                       ///< Its first coefficient.
  Span lanes{};                          ///< The lanes of a dense block.
  std::vector<Index> level_functions{};  ///< For each level, its first function of b. A reference level has none.
  std::vector<Index> function_offsets{}; ///< From that to each of the level's functions.
  std::vector<Index> slots{};            ///< For each level, the first of its slots, which follow each other.

  bool reads_response() const { return response_size > 0; }
  bool has_two_ends() const { return one_hot || (local && reads_response()); } ///< Whether an interval has two windows.
  Index reach() const { return one_hot ? 1 : local ? 4 : none; } ///< How far its band extends, if it is narrow.
  Index height() const { return std::max<Index>(response_size, 1); }
  Index size() const { return height() * functions.size(); }
  Index coefficient(Index j, Index k) const { return first + (k - functions.begin) * height() + j; }
};

/// The blocks, and the order in which the Hessian has their coefficients. Its band holds the blocks that go by the
/// levels of one set of factors, level after level. Its border holds the lanes of the dense blocks, the design's extra
/// coefficients, and then any other blocks by level.
struct Layout {
  std::vector<Block> dense{}; ///< In the order of their lanes.
  std::vector<Block> by_level{};
  Index size = 0;
  Index lanes = 0;
  Index sloped = 0;           ///< The first lanes, whose blocks read the response.
  PerPredictor<Span> spans{}; ///< The lanes of each predictor but the rise.
  std::vector<Index> order{}; ///< The coefficient in each slot, or nothing if they agree.
  std::vector<Index> first{}; ///< The band's envelope, where no row spans several levels of the response.
  std::vector<Predictor> predictors{Predictor::value, Predictor::rise}; ///< The ones in use, in order.
  Index outside = 0;                                                    ///< How many of the predictors lie outside h.
  const Nonlinearity* nonlinearity = nullptr;                           ///< Null if h is the sum of its terms.
  bool joins_slope = false;                                             ///< See `Traits::joins_slope`.

  /// Whether an exact row's mixed derivative by the value and the rise is 0.
  bool keeps_slope_apart() const { return nonlinearity == nullptr && !joins_slope; }

  Index banded() const { return std::ssize(first); }
  Index coefficient(Index slot) const { return order.empty() ? slot : order[slot]; }
  /// One more than the highest number of a predictor.
  Index count_predictors() const { return number_of(predictors.back()) + 1; }

  std::span<const Predictor> outside_predictors() const { return std::span(predictors).last(outside); }

  /// The predictor to which a constant in h is added.
  Predictor additive() const { return nonlinearity != nullptr ? Predictor::shift : Predictor::value; }
};

} // namespace mlt::detail
