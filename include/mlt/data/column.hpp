/// \file
/// One column of data.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/types.hpp>
#include <mlt/data/exact_number.hpp>

#include <iterator>
#include <map>
#include <memory>
#include <span>

namespace mlt {
namespace detail {

template <class T>
concept EigenObject = std::derived_from<std::remove_cvref_t<T>, Eigen::EigenBase<std::remove_cvref_t<T>>> ||
                      requires(T t) { t.derived().eval().rows(); };

template <class T>
using ElementOf = std::iter_value_t<decltype(std::ranges::begin(std::declval<T&>()))>;

template <class T>
concept NumberRange =
    !EigenObject<T> && !std::convertible_to<T, std::string_view> && std::is_arithmetic_v<ElementOf<T>>;

template <class T>
concept LabelRange = !EigenObject<T> && std::convertible_to<ElementOf<T>, std::string_view>;

template <class T>
inline constexpr bool is_view = false;
template <class T, std::size_t Extent>
inline constexpr bool is_view<std::span<T, Extent>> = true;
template <class T, int Options, class Stride>
inline constexpr bool is_view<Eigen::Map<T, Options, Stride>> = true;

/// Doubles in the caller's memory that are sure to outlive the expression: T is a named object or a view.
template <class T>
concept Borrowable = (std::is_lvalue_reference_v<T> || is_view<std::remove_cvref_t<T>>) && requires(T t) {
  { t.data() } -> std::convertible_to<const double*>;
};

} // namespace detail

/// Numbers, or the labels of a factor. Any range of numbers or strings and any Eigen vector converts to it.
///
/// Named containers of `double`, spans and Eigen maps are viewed, not copied, so they must outlive the column, as with
/// `std::span`. Temporaries and all other types are moved or converted into storage that the column shares with its
/// copies. No fit keeps a column.
///
/// Integers above 2⁵³ stay distinct as levels, clusters and groups. As numbers they are rounded.
class Column {
public:
  Column() = default;

  /// A list of numbers.
  Column(std::initializer_list<double> numbers) { own(numbers); }

  /// A list of 64-bit integers.
  template <detail::WideInteger Integer>
  Column(std::initializer_list<Integer> numbers) {
    convert(numbers.begin(), numbers.end());
  }

  /// A list of labels. Their levels are in sorted order.
  template <std::convertible_to<std::string_view> Label>
  Column(std::initializer_list<Label> labels) {
    encode(labels);
  }

  /// A range of numbers.
  template <detail::NumberRange Range>
  Column(Range&& numbers) {
    if constexpr (detail::Borrowable<Range>) view(numbers.data(), std::ssize(numbers));
    else if constexpr (std::same_as<Range, std::vector<double>>) own(std::forward<Range>(numbers));
    else convert(std::ranges::begin(numbers), std::ranges::end(numbers));
  }

  /// A range of labels. Their levels are in sorted order.
  template <detail::LabelRange Range>
  Column(const Range& labels) {
    encode(labels);
  }

  /// An Eigen vector or vector expression.
  template <detail::EigenObject Expression>
  Column(Expression&& numbers) {
    if (numbers.rows() != 1 && numbers.cols() != 1 && numbers.size() > 0)
      detail::refuse({"a column must be a vector, but this is a matrix of ", numbers.rows(), " by ", numbers.cols()});
    if constexpr (detail::Borrowable<Expression>) {
      if ((numbers.cols() == 1 ? numbers.rowStride() : numbers.colStride()) == 1) {
        view(numbers.data(), numbers.size());
        return;
      }
    }
    const auto& plain = numbers.eval();
    convert(plain.data(), plain.data() + plain.size());
  }

  /// A factor that is coded already: row i has the level `levels[codes[i]]`.
  static Column categorical(Column codes, std::vector<std::string> levels) {
    codes.labels_ = std::make_shared<const std::vector<std::string>>(std::move(levels));
    return codes;
  }

  /// The number of rows.
  Index size() const { return size_; }
  /// The number in a row, or for a factor the index of its label.
  double operator[](Index row) const { return data_[row]; }
  /// All of those, one after another.
  const double* data() const { return data_; }
  /// Whether it holds labels.
  bool is_categorical() const { return labels_ != nullptr; }

  /// The distinct labels of a factor, in the order of its levels. Numbers have none.
  const std::vector<std::string>& labels() const {
    static const std::vector<std::string> none;
    return labels_ ? *labels_ : none;
  }

  /// \cond
  /// Whether it was made from integers of which some are too large for a double.
  friend bool is_wide(const Column& column) { return column.residues_ != nullptr && !column.is_categorical(); }

  friend detail::ExactNumber exact_entry(const Column& column, Index row) {
    return {column[row], column.residues_ ? (*column.residues_)[row] : 0.0};
  }

  /// A column of the same kind with these rows.
  friend Column picked(const Column& column, const std::vector<Index>& rows) {
    std::vector<double> numbers;
    std::vector<float> residues;
    for (const Index row : rows) {
      numbers.push_back(column[row]);
      if (column.residues_) residues.push_back((*column.residues_)[row]);
    }
    Column result = column;
    result.own(std::move(numbers));
    if (column.residues_) result.residues_ = std::make_shared<const std::vector<float>>(std::move(residues));
    return result;
  }
  /// \endcond

private:
  template <class Iterator, class End>
  void convert(Iterator first, End last) {
    using Number = std::iter_value_t<Iterator>;
    own(std::vector<double>(first, last));
    if constexpr (detail::WideInteger<Number> && std::forward_iterator<Iterator>) {
      if (std::ranges::all_of(*owned_, [](double number) { return std::abs(number) < detail::least_wide; })) return;
      std::vector<float> residues; // Each is a whole number of at most 1024.
      for (; first != last; ++first)
        residues.push_back(static_cast<float>(detail::ExactNumber::of<Number>(*first).residue));
      residues_ = std::make_shared<const std::vector<float>>(std::move(residues));
    }
  }

  void view(const double* data, Index size) {
    data_ = data;
    size_ = size;
  }

  void own(std::vector<double> numbers) {
    owned_ = std::make_shared<const std::vector<double>>(std::move(numbers));
    view(owned_->data(), std::ssize(*owned_));
  }

  template <class Range>
  void encode(const Range& labels) {
    std::map<std::string, double, std::less<>> code_of;
    for (const auto& label : labels)
      if (!code_of.contains(std::string_view(label))) code_of.emplace(label, 0);
    std::vector<std::string> levels;
    for (auto& [label, code] : code_of) {
      code = static_cast<double>(levels.size());
      levels.push_back(label);
    }
    std::vector<double> codes;
    for (const auto& label : labels) codes.push_back(code_of.find(std::string_view(label))->second);
    own(std::move(codes));
    labels_ = std::make_shared<const std::vector<std::string>>(std::move(levels));
  }

  const double* data_ = nullptr;
  Index size_ = 0;
  std::shared_ptr<const std::vector<double>> owned_;
  std::shared_ptr<const std::vector<std::string>> labels_;
  std::shared_ptr<const std::vector<float>> residues_;
};

namespace detail {

/// The label in one row of a column of labels, or null if it is missing.
inline const std::string* label_at(const Column& column, Index row) {
  const double code = column[row];
  const bool is_coded = code >= 0 && code < static_cast<double>(column.labels().size());
  return is_coded ? &column.labels()[static_cast<Index>(code)] : nullptr;
}

inline Vector to_vector(const Column& column) {
  Vector result(column.size());
  std::copy_n(column.data(), column.size(), result.data());
  return result;
}

} // namespace detail

} // namespace mlt
