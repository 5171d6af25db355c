/// \file
/// Parses the JSON of a saved fit, without building the tree of a file that is none.
#pragma once

#include <mlt/io/json_fields.hpp>

#include <sstream>

namespace mlt::detail {

/// Deeper nesting could overflow the stack of functions that walk the tree.
inline constexpr int max_json_depth = 16;

/// Whether the brackets outside a text's strings stay within that depth.
inline bool is_shallow(std::string_view source) {
  int depth = 0;
  bool is_in_string = false;
  for (std::size_t i = 0; i < source.size() && depth <= max_json_depth; ++i) {
    const char c = source[i];
    if (c == '"') is_in_string = !is_in_string;
    else if (is_in_string) i += c == '\\' ? 1 : 0;
    else depth += c == '[' || c == '{' ? 1 : c == ']' || c == '}' ? -1 : 0;
  }
  return depth <= max_json_depth;
}

/// Checks a text's syntax and depth, and keeps only the field "format". The memory that it needs does not grow with the
/// text, whereas the tree of a large table takes over ten times the table's size.
class FormatFinder final : public nlohmann::json_sax<Json> {
public:
  Json header = Json::object(); ///< The header has the field "format" if the text has one.

  bool null() override { return true; }
  bool boolean(bool /*value*/) override { return true; }
  bool number_integer(number_integer_t /*value*/) override { return true; }
  bool number_unsigned(number_unsigned_t /*value*/) override { return true; }
  bool number_float(number_float_t /*value*/, const string_t& /*text*/) override { return true; }
  bool binary(binary_t& /*value*/) override { return true; }
  bool start_object(std::size_t /*size*/) override { return descend(); }
  bool start_array(std::size_t /*size*/) override { return descend(); }
  bool end_object() override { return --depth_ >= 0; }
  bool end_array() override { return --depth_ >= 0; }

  bool key(string_t& name) override {
    if (depth_ == 1) is_at_format_ = name == "format";
    if (depth_ == 1 && is_at_format_) header["format"] = nullptr;
    return true;
  }

  bool string(string_t& value) override {
    if (depth_ == 1 && is_at_format_) header["format"] = value;
    return true;
  }

  bool parse_error(std::size_t /*position*/, const std::string& /*token*/, const Json::exception& error) override {
    refuse<BadFile>({"it is not valid JSON in UTF-8: ", std::string(error.what()).substr(0, 200)});
  }

private:
  bool descend() {
    if (++depth_ > max_json_depth)
      refuse<BadFile>({"it is nested more than ", max_json_depth, " deep, which no saved fit is"});
    return true;
  }

  int depth_ = 0;
  bool is_at_format_ = false;
};

/// An object with no other field than the "format" of a text. It refuses a text that is no JSON.
inline Json header_of(std::string_view source) {
  if (source.substr(0, 8).find('\0') != std::string_view::npos)
    refuse<BadFile>({"it is binary or in UTF-16, and a saved fit is JSON in UTF-8"});
  FormatFinder finder;
  Json::sax_parse(source, &finder);
  return std::move(finder.header);
}

/// Owns a JSON tree, and frees it without allocating. The destructor of `Json` does allocate, so it would end the
/// process if it ran because memory is exhausted.
class JsonDocument {
public:
  Json tree;

  JsonDocument() = default;
  JsonDocument(const JsonDocument&) = delete;
  JsonDocument& operator=(const JsonDocument&) = delete;
  ~JsonDocument() { empty_out(tree); }

  /// Parses a text whose tree is too small to exhaust memory, which saves the pass of `header_of`. Returns false if the
  /// text is larger, too deep or no JSON object.
  bool parse_if_small(std::string_view source) {
    constexpr std::size_t small_size = 1 << 16; // Its tree takes a few megabytes at most.
    if (source.size() > small_size || !is_shallow(source)) return false;
    tree = Json::parse(source, nullptr, false);
    return tree.is_object();
  }

  /// `header_of` has accepted the text. Unlike `Json::parse`, a stream builds the tree in place.
  void parse(std::string_view source) {
    std::istringstream stream{std::string(source)};
    stream >> tree;
  }

private:
  static void empty_out(Json& value) {
    if (!value.is_structured()) return;
    for (Json& item : value) empty_out(item);
    value.clear();
  }
};

} // namespace mlt::detail
