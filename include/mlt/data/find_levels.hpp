/// \file
/// Levels taken from the data.
#pragma once

#include <mlt/core/communicator.hpp>
#include <mlt/data/observations.hpp>

#include <set>

namespace mlt::detail {

/// The distinct numbers among many, in memory proportional to their count.
class DistinctNumbers {
public:
  void add(double number) {
    // Most codes are such, and need no search.
    if (number >= 1 && number < direct_codes && number == std::floor(number)) {
      const auto code = static_cast<std::size_t>(number);
      if (code >= seen_.size()) seen_.resize(2 * code);
      seen_[code] = 1;
      return;
    }
    const Index place = count_up_to(numbers_.data(), sorted_, number) - 1;
    if (std::isnan(number) || (place >= 0 && numbers_[place] == number)) return;
    numbers_.push_back(number);
    if (std::ssize(numbers_) >= 2 * sorted_ + 16) merge(sorted_);
  }

  /// The distinct numbers of all processes, in order.
  std::vector<double> finish(const Communicator& communicator) {
    for (std::size_t code = 0; code < seen_.size(); ++code)
      if (seen_[code] != 0) numbers_.push_back(static_cast<double>(code));
    if (!communicator.is_alone()) numbers_ = communicator.concatenate(std::move(numbers_));
    merge(communicator.is_alone() ? sorted_ : 0);
    return std::move(numbers_);
  }

private:
  static constexpr double direct_codes = 1 << 20;

  /// Sorts the numbers that follow the first `sorted` ones in among them.
  MLT_NOINLINE void merge(Index sorted) {
    std::vector<double> added(numbers_.begin() + sorted, numbers_.end());
    sort_distinct(added);
    numbers_.resize(sorted);
    numbers_ = united(numbers_, added);
    sorted_ = std::ssize(numbers_);
  }

  std::vector<char> seen_;
  std::vector<double> numbers_;
  Index sorted_ = 0;
};

/// Collects the levels that occur in one or more columns.
class LevelFinder {
public:
  void add(const Column& column, Index row) {
    if (!column.is_categorical()) {
      if (is_wide(column) && abs(column[row]) >= least_wide) wide_.insert(exact_entry(column, row));
      else if (std::isfinite(column[row])) numbers_.add(column[row]);
      return;
    }
    auto dictionary = std::ranges::find(dictionaries_, &column.labels(), &Dictionary::labels);
    if (dictionary == dictionaries_.end())
      dictionary = dictionaries_.insert(dictionary, {&column.labels(), std::vector<char>(column.labels().size(), '0')});
    const double code = column[row];
    if (code >= 0 && code < static_cast<double>(dictionary->seen.size()))
      dictionary->seen[static_cast<Index>(code)] = '1';
  }

  /// Numbers in increasing order, and labels in the order of their columns.
  Levels finish(const Communicator& communicator) {
    std::vector<std::string> labels = number_labels(communicator);
    std::string packed; // For each label: whether it starts a dictionary, whether it was seen, its length, and itself.
    for (const auto& [listed, seen] : dictionaries_)
      for (Index i = 0; i < std::ssize(seen); ++i) {
        const std::string& label = (*listed)[i];
        packed += text({i == 0 ? "1" : "0", seen[i] == '1' ? "1" : "0", label.size(), ":", label});
      }
    const std::vector<std::string> parts = communicator.gather(packed);
    std::map<std::string_view, Index> seen;
    std::vector<std::string_view> order;
    bool sorted = true;
    for (std::string_view rest : parts) {
      for (std::string_view previous; !rest.empty();) {
        const std::size_t colon = rest.find(':');
        const auto length = static_cast<std::size_t>(to_number(rest.substr(2, colon - 2)).value_or(0));
        const std::string_view label = rest.substr(colon + 1, length);
        sorted = sorted && (rest[0] == '1' || previous < label);
        const auto [entry, is_new] = seen.emplace(label, 0);
        if (is_new) order.push_back(label);
        if (rest[1] == '1') entry->second = 1;
        previous = label;
        rest.remove_prefix(colon + 1 + length);
      }
    }
    if (sorted) {
      order.clear();
      for (const auto& entry : seen) order.push_back(entry.first);
    }
    for (const std::string_view label : order)
      if (seen[label] != 0) labels.push_back(std::string(label));
    return with_rounding(Levels(std::move(labels)), wide_.empty() && order.empty());
  }

private:
  struct Dictionary {
    const std::vector<std::string>* labels;
    std::vector<char> seen;
  };

  std::vector<std::string> number_labels(const Communicator& communicator) {
    std::vector<double> pairs;
    for (const ExactNumber& number : wide_) pairs.insert(pairs.end(), {number.rounded, number.residue});
    pairs = communicator.concatenate(std::move(pairs));
    for (Index i = 0; i < std::ssize(pairs); i += 2) wide_.insert({pairs[i], pairs[i + 1]});
    std::vector<std::string> labels;
    auto next = wide_.begin();
    for (const double number : numbers_.finish(communicator)) {
      for (; next != wide_.end() && *next < ExactNumber{number}; ++next) labels.push_back(next->label());
      if (!wide_.contains({number})) labels.push_back(to_text(number));
    }
    for (; next != wide_.end(); ++next) labels.push_back(next->label());
    return labels;
  }

  DistinctNumbers numbers_;
  std::set<ExactNumber> wide_; // Integers from 2⁵³ on.
  std::vector<Dictionary> dictionaries_;
};

/// The levels that occur in an ordinal response.
inline Levels find_ordinal_levels(const ResponseColumns& y, const Communicator& communicator) {
  Observations::check_shape(y);
  LevelFinder finder;
  for (Index row = 0; row < y.lower.size(); ++row) {
    if (y.is_left_out(row)) continue;
    finder.add(y.lower, row);
    if (y.upper.data() != y.lower.data()) finder.add(y.upper, row);
  }
  return finder.finish(communicator);
}

} // namespace mlt::detail
