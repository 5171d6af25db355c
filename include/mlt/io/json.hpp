/// \file
/// Saves and loads fits. This opt-in header needs nlohmann/json.
#pragma once

#include <version> // Some standard libraries remove the macros below for good, and need them to stay away.

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <mlt/core/platform.hpp>

MLT_BEGIN_SIGNED_INDICES

#include <mlt/io/files.hpp>
#include <mlt/io/json_fit.hpp>

#include <boost/crc.hpp>

namespace mlt {

inline constexpr int format_version = 4; ///< The version that is written. All up to it are read.

namespace detail {

inline constexpr const char* format_name = "mlt-fit";

/// Of the compact form with sorted keys, so that layout and line ends do not count.
inline Index checksum_of(const Json& content) {
  const std::string compact = content.dump();
  boost::crc_32_type crc;
  crc.process_bytes(compact.data(), compact.size());
  return crc.checksum();
}

inline Json parse_json(std::string_view source) {
  fit_limit.check(source.size());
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

/// Each version added fields. A fit that lacks the objects to hold them is left for the reader to refuse.
inline void migrate(Json& fit, Index version) {
  if (!fit.is_object() || !fit.contains("model") || !fit["model"].is_object()) return;
  if (version < 2) {
    fit["model"]["effect_offsets"] = Json::array();
    fit["sampling"] = nullptr;
    fit["clusters"] = 0;
  }
  if (version < 3) {
    fit["model"]["smoothness"] = fit["smooths"] = Json::array();
    fit["model"]["dispersion"] = real_to_json(1);
    fit["misfit"] = Json::object();
    for (const auto& [key, member] : misfit_fields) fit["misfit"][key] = real_to_json(0);
  }
  if (version < 4) {
    fit["model"]["random"] = Json::array();
    fit["model"]["pooled"] = fit["model"]["effects"] = fit["integration"] = nullptr;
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
  detail::fit_limit.check(result.size());
  return result;
} catch (const detail::Json::type_error&) {
  detail::refuse<BadFile>({"the name of a column or a level is not valid UTF-8"});
}

/// The fit in such a text. Its predictions, intervals and bands have the same bits as the original's.
inline Fit deserialise(std::string_view text) {
  detail::Json document = detail::parse_json(text);
  const detail::Field file(document, "file");
  if (file["format"].string() != detail::format_name) file["format"].refuse("is not that of a saved fit");
  const Index version = file["version"].whole(1);
  if (version > format_version)
    detail::refuse<BadFile>({"it has format version ", version, ", and this release reads up to version ",
                             format_version, ": use a newer mlt"});
  const detail::Field content = file["fit"];
  if (file["checksum"].whole() != detail::checksum_of(document["fit"]))
    file["checksum"].refuse("does not match: the file was damaged or edited");
  detail::migrate(document["fit"], version);
  return detail::read_fit(content);
}

/// Writes the fit to a file. If that fails, a file that was there is left whole.
inline void save(const Fit& fit, const std::filesystem::path& path) {
  detail::on_file("save", path, [&] { detail::replace_file(path, serialise(fit)); });
}

/// Reads a fit from a file. It needs neither the training data nor the model's type.
inline Fit load(const std::filesystem::path& path) {
  return detail::on_file("load", path, [&] { return deserialise(detail::read_file(path, detail::fit_limit)); });
}

} // namespace mlt

MLT_END_SIGNED_INDICES

#pragma pop_macro("max")
#pragma pop_macro("min")
