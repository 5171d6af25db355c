/// \file
/// Saves and loads fits. This opt-in header needs nlohmann/json.
#pragma once

#include <mlt/io/json_fit.hpp>

#include <boost/crc.hpp>

#include <filesystem>
#include <fstream>

namespace mlt {

inline constexpr int format_version = 1; ///< The version that is written. All up to it are read.
inline constexpr std::size_t max_file_bytes = std::size_t{1} << 30U; ///< The largest saved fit.

namespace detail {

inline constexpr const char* format_name = "mlt-fit";

/// Of the compact form with sorted keys, so that layout and line ends do not count.
inline Index checksum_of(const Json& content) {
  const std::string compact = content.dump();
  boost::crc_32_type crc;
  crc.process_bytes(compact.data(), compact.size());
  return crc.checksum();
}

inline void check_file_size(std::uintmax_t bytes) {
  if (bytes > max_file_bytes)
    refuse<BadFile>({"it has ", bytes, " bytes, and the limit for a saved fit is ", max_file_bytes});
}

inline Json parse_json(std::string_view source) {
  check_file_size(source.size());
  if (source.substr(0, 8).find('\0') != std::string_view::npos)
    refuse<BadFile>({"it is binary or in UTF-16, and a saved fit is JSON in UTF-8"});
  // The parser's own callback for this takes quadratic time on long lists.
  int depth = 0;
  bool quoted = false;
  for (std::size_t i = 0; i < source.size(); ++i) {
    if (source[i] == '\\') ++i;
    else if (source[i] == '"') quoted = !quoted;
    else if (!quoted && (source[i] == ']' || source[i] == '}')) depth = std::max(depth - 1, 0);
    else if (!quoted && (source[i] == '[' || source[i] == '{') && ++depth > 16)
      refuse<BadFile>({"it is nested more than 16 deep, which no saved fit is"});
  }
  try {
    return Json::parse(source);
  } catch (const Json::exception& error) {
    refuse<BadFile>({"it is not valid JSON in UTF-8: ", std::string(error.what()).substr(0, 200)});
  }
}

/// Puts the file's name before a fault.
template <class Action>
auto on_file(const char* verb, const std::filesystem::path& path, const Action& action) {
  try {
    return action();
  } catch (const BadFile& error) {
    refuse<BadFile>({"cannot ", verb, " '", path.string(), "': ", error.what()});
  } catch (const std::filesystem::filesystem_error& error) {
    refuse<BadFile>({"cannot ", verb, " '", path.string(), "': ", error.code().message()});
  }
}

/// Writes beside the file and renames, so that the old file is whole until the new one is.
inline void replace_file(const std::filesystem::path& path, const std::string& content) {
  namespace fs = std::filesystem;
  const fs::path target = fs::weakly_canonical(path);
  if (fs::exists(target) && !fs::is_regular_file(target)) refuse<BadFile>({"it is not a regular file"});
  const fs::path draft = target.parent_path() / text({".mlt-", std::random_device()(), ".part"});
  try {
    std::ofstream file(draft, std::ios::binary);
    if (!file) refuse<BadFile>({"its folder does not exist or is not writable"});
    if (fs::exists(target)) fs::permissions(draft, fs::status(target).permissions());
    file.write(content.data(), std::ssize(content));
    file.close();
    if (!file) refuse<BadFile>({"writing failed. Is the disk full?"});
    fs::rename(draft, target);
  } catch (...) {
    std::error_code ignored;
    fs::remove(draft, ignored);
    throw;
  }
}

} // namespace detail

/// The fit as JSON text. It throws `BadFile` for a model with a basis or an error distribution of your own.
inline std::string serialise(const Fit& fit) try {
  const detail::Json content = detail::fit_to_json(fit);
  std::string result = detail::Json{{"format", detail::format_name},
                                    {"version", format_version},
                                    {"checksum", detail::checksum_of(content)},
                                    {"fit", content}}
                           .dump(1) +
                       "\n";
  detail::check_file_size(result.size());
  return result;
} catch (const detail::Json::type_error&) {
  detail::refuse<BadFile>({"the name of a column or a level is not valid UTF-8"});
}

/// The fit in such a text. Its predictions, intervals and bands have the same bits as the original's.
inline Fit deserialise(std::string_view text) {
  const detail::Json document = detail::parse_json(text);
  const detail::Field file(document, "file");
  if (file["format"].string() != detail::format_name) file["format"].refuse("is not that of a saved fit");
  if (const Index version = file["version"].whole(1); version > format_version)
    detail::refuse<BadFile>({"it has format version ", version, ", and this release reads up to version ",
                             format_version, ": use a newer mlt"});
  const detail::Field content = file["fit"];
  if (file["checksum"].whole() != detail::checksum_of(document["fit"]))
    file["checksum"].refuse("does not match: the file was damaged or edited");
  return detail::read_fit(content);
}

/// Writes the fit to a file. If that fails, a file that was there is left whole.
inline void save(const Fit& fit, const std::filesystem::path& path) {
  detail::on_file("save", path, [&] { detail::replace_file(path, serialise(fit)); });
}

/// Reads a fit from a file. It needs neither the training data nor the model's type.
inline Fit load(const std::filesystem::path& path) {
  return detail::on_file("load", path, [&] {
    const std::uintmax_t size = std::filesystem::file_size(path);
    detail::check_file_size(size);
    std::string text(size, '\0');
    if (!std::ifstream(path, std::ios::binary).read(text.data(), std::ssize(text)))
      detail::refuse<BadFile>({"it is not readable"});
    return deserialise(text);
  });
}

} // namespace mlt
