/// \file
/// Numbers, lists and enumerations in a saved fit.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/linear_constraint.hpp>
#include <mlt/core/read_number.hpp>
#include <mlt/core/types.hpp>

#include <nlohmann/json.hpp>

namespace mlt::detail {

using Json = nlohmann::json;

/// Real numbers are strings: JSON has no infinity, and parsers read its numbers through the C locale.
/// Unlike `to_text`, it keeps the sign of zero, so that a loaded number has the same bits.
inline std::string exact_text(double number) { return number == 0 && std::signbit(number) ? "-0" : to_text(number); }

inline Json real_to_json(double number) { return exact_text(number); }

template <class Range, class Convert>
Json list_to_json(const Range& items, const Convert& convert) {
  Json list = Json::array();
  for (const auto& item : items) list.push_back(convert(item));
  return list;
}

template <class Range>
Json reals_to_json(const Range& numbers) {
  return list_to_json(numbers, &real_to_json);
}

/// The names of an enumeration's values, in their order. They are part of the format.
template <class Enumeration, std::size_t Count>
struct Spelling {
  std::array<const char*, Count> words;

  const char* operator()(Enumeration value) const { return words.at(static_cast<std::size_t>(value)); }
};

/// A value in a file, which knows its place so that it can say what is wrong with it.
class Field {
public:
  Field(const Json& value, std::string place) : value_(&value), place_(std::move(place)) {}

  [[noreturn]] void refuse(const std::string& fault) const { detail::refuse<BadFile>({"'", place_, "' ", fault}); }

  void require(bool condition, const char* fault) const {
    if (!condition) refuse(fault);
  }

  bool is_null() const { return value_->is_null(); }
  bool has(const char* key) const { return value_->is_object() && value_->contains(key); }

  Field operator[](const char* key) const {
    const auto found = value_->find(key);
    if (found == value_->end()) refuse(text({"lacks the field '", key, "'"}));
    return {*found, text({place_, ".", key})};
  }

  std::vector<Field> items() const {
    std::vector<Field> result;
    for (const Json& item : array()) result.push_back({item, text({place_, "[", result.size(), "]"})});
    return result;
  }

  const std::string& string() const {
    require(value_->is_string(), "must be a string");
    return value_->get_ref<const std::string&>();
  }

  bool flag() const {
    require(value_->is_boolean(), "must be true or false");
    return value_->get<bool>();
  }

  Index whole(Index least = 0, Index most = Index{1} << 53) const { return whole_of(*value_, least, most); }

  /// The field as a number, which may be infinite.
  double real() const { return real_of(*value_); }

  double finite() const {
    require(std::isfinite(real()), "must be finite");
    return real();
  }

  /// `count` of them, unless that is negative.
  std::vector<double> reals(Index count = -1, bool finite = true) const {
    std::vector<double> numbers;
    for (const Json& item : array(count)) {
      numbers.push_back(real_of(item));
      require(!finite || std::isfinite(numbers.back()), "must hold finite numbers");
    }
    return numbers;
  }

  std::vector<Index> wholes(Index count, Index most) const {
    std::vector<Index> numbers;
    for (const Json& item : array(count)) numbers.push_back(whole_of(item, 0, most));
    return numbers;
  }

  Vector vector(Index count) const {
    const std::vector<double> numbers = reals(count);
    Vector result(count);
    std::copy(numbers.begin(), numbers.end(), result.data());
    return result;
  }

  Interval interval() const {
    const std::vector<double> ends = reals(2, false);
    return {ends[0], ends[1]};
  }

  std::vector<std::string> strings() const {
    std::vector<std::string> result;
    for (const Json& item : array()) {
      require(item.is_string(), "must hold strings");
      result.push_back(item.get<std::string>());
    }
    return result;
  }

  template <class Enumeration, std::size_t Count>
  Enumeration as(const Spelling<Enumeration, Count>& spelling) const {
    const auto found = std::find(spelling.words.begin(), spelling.words.end(), string());
    if (found == spelling.words.end()) refuse(text({"has the unknown value '", string().substr(0, 40), "'"}));
    return static_cast<Enumeration>(found - spelling.words.begin());
  }

private:
  const Json& array(Index count = -1) const {
    require(value_->is_array(), "must be a list");
    if (count >= 0 && std::ssize(*value_) != count)
      refuse(text({"has ", value_->size(), " entries where ", count, " are expected"}));
    return *value_;
  }

  Index whole_of(const Json& value, Index least, Index most) const {
    if (!value.is_number_integer() || value.get<double>() < static_cast<double>(least) ||
        value.get<double>() > static_cast<double>(most))
      refuse(text({"must be a whole number from ", least, " to ", most}));
    return value.get<Index>();
  }

  double real_of(const Json& value) const {
    const std::optional<double> number =
        value.is_string() ? to_number(value.get_ref<const std::string&>()) : std::nullopt;
    if (!number || std::isnan(*number)) refuse("must hold real numbers, each written as a string");
    return *number;
  }

  const Json* value_;
  std::string place_;
};

inline Json row_to_json(const SparseRow& row) {
  return {{"indices", list_to_json(row, [](const SparseEntry& entry) { return entry.index; })},
          {"factors", list_to_json(row, [](const SparseEntry& entry) { return real_to_json(entry.value); })}};
}

inline SparseRow read_row(const Field& field, Index size) {
  const std::vector<double> factors = field["factors"].reals();
  const std::vector<Index> indices = field["indices"].wholes(std::ssize(factors), size - 1);
  SparseRow row;
  for (Index i = 0; i < std::ssize(factors); ++i) {
    field.require(factors[i] != 0 && (i == 0 || indices[i - 1] < indices[i]),
                  "must have rising indices and no factor of 0");
    row.push_back({indices[i], factors[i]});
  }
  return row;
}

inline std::vector<SparseRow> read_sparse_rows(const Field& field, Index size) {
  std::vector<SparseRow> rows;
  for (const Field& row : field.items()) rows.push_back(read_row(row, size));
  return rows;
}

inline Json columns_to_json(const Matrix& matrix) { return reals_to_json(std::span(matrix.data(), matrix.size())); }

inline Matrix read_columns(const Field& field, Index rows, Index columns) {
  return field.vector(rows * columns).reshaped(rows, columns);
}

} // namespace mlt::detail
