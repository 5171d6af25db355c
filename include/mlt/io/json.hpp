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
#include <mlt/io/json_boosted.hpp>
#include <mlt/io/json_document.hpp>
#include <mlt/io/json_fit.hpp>
#include <mlt/io/json_hazards.hpp>
#include <mlt/io/json_joint.hpp>
#include <mlt/io/json_posterior.hpp>

#include <boost/crc.hpp>

namespace mlt {

inline constexpr int format_version = 6; ///< The version that is written. All up to it are read.

namespace detail {

/// A type that can be saved: its name in a file and in a program, and the way into a file and out.
template <class Saved>
struct SavedKind {
  const char* format;
  const char* type;
  Json (*write)(const Saved&);
  Saved (*read)(const Field&);
};

inline auto saved_kinds() {
  return std::tuple{
      SavedKind<Fit>{"mlt-fit", "Fit", &fit_to_json, &read_fit},
      SavedKind<Posterior>{"mlt-posterior", "Posterior", &posterior_to_json, &read_posterior},
      SavedKind<CompetingRisksFit>{"mlt-competing-risks", "CompetingRisksFit", &competing_to_json, &read_competing},
      SavedKind<MultiStateFit>{"mlt-multi-state", "MultiStateFit", &multi_state_to_json, &read_multi_state},
      SavedKind<BoostedFit>{"mlt-boosted", "BoostedFit", &boosted_to_json, &read_boosted},
      SavedKind<JointFit>{"mlt-joint", "JointFit", &joint_to_json, &read_joint}};
}

template <class Saved, class... Kinds>
constexpr bool is_among(const std::tuple<Kinds...>* /*kinds*/) {
  return (std::same_as<SavedKind<Saved>, Kinds> || ...);
}

template <class Saved>
concept Savable = is_among<Saved>(static_cast<const decltype(saved_kinds())*>(nullptr));

/// The checksum of the compact form with sorted keys, so that layout and line ends do not count.
inline Index checksum_of(const Json& content) {
  const std::string compact = content.dump();
  boost::crc_32_type crc;
  crc.process_bytes(compact.data(), compact.size());
  return crc.checksum();
}

/// Each version added fields. A fit that lacks the objects to hold them is left for the reader to refuse.
inline void migrate(Json& fit, Index version) {
  if (fit.is_object() && fit.contains("outer")) migrate(fit["outer"], version);
  if (fit.is_object() && fit.contains("fits") && fit["fits"].is_array())
    for (Json& part : fit["fits"]) migrate(part, version);
  if (version < 6 && fit.is_object() && fit.contains("misfit") && fit["misfit"].is_object())
    fit["misfit"]["mass_unobserved"] = fit["misfit"]["first_entry"] = real_to_json(0);
  if (!fit.is_object() || !fit.contains("model") || !fit["model"].is_object()) return;
  if (version < 6) {
    fit["model"]["anchors"] = Json::array();
    fit["model"]["reported_spread"] = row_to_json({});
    fit["model"]["shared_smoothing"] = true;
  }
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
  if (version < 5) {
    fit["model"]["uncured"] = fit["margin"] = false;
    fit["follow_up"] = nullptr;
  }
  if (version < 6) fit["model"]["conditions"] = Json::array();
}

inline std::string wrapped(const char* format, Json content) try {
  const Index checksum = checksum_of(content);
  std::string result =
      Json{{"format", format}, {"version", format_version}, {"checksum", checksum}, {"fit", std::move(content)}}.dump(
          1) +
      "\n";
  fit_limit.check(result.size());
  return result;
} catch (const Json::type_error&) {
  refuse<BadFile>({"the name of a column or a level is not valid UTF-8"});
}

/// Refuses a file whose top-level object does not name this format.
inline void check_format(const char* format, const Json& header) {
  const Field found = Field(header, "file")["format"];
  if (found.string() == format) return;
  std::string fault = "is not that of a saved fit";
  const auto name = [&](const auto& kind) {
    if (found.string() == kind.format)
      fault = text({"is that of an mlt::", kind.type, ": use mlt::load_as<mlt::", kind.type, ">"});
  };
  std::apply([&](const auto&... kind) { (name(kind), ...); }, saved_kinds());
  found.refuse(fault);
}

/// Builds the tree of a saved file of this format, and refuses any other text.
inline void parse_saved(const char* format, std::string_view source, JsonDocument& document) {
  fit_limit.check(source.size());
  if (document.parse_if_small(source)) {
    check_format(format, document.tree);
    return;
  }
  check_format(format, header_of(source));
  document.parse(source);
}

/// The content of a file, checked and in the current version.
inline const Json& unwrapped(Json& document) {
  const Field file(document, "file");
  const Index version = file["version"].whole(1);
  if (version > format_version)
    refuse<BadFile>({"it has format version ", version, ", and this release reads up to version ", format_version,
                     ": use a newer mlt"});
  file.require(file.has("fit"), "lacks the field 'fit'");
  if (file["checksum"].whole() != checksum_of(document["fit"]))
    file["checksum"].refuse("does not match: the file was damaged or edited");
  migrate(document["fit"], version);
  return document["fit"];
}

} // namespace detail

/// Any kind of fit, or a posterior, as JSON text. It throws `BadFile` for a model with a basis or an error distribution
/// of your own.
template <detail::Savable Saved>
std::string serialise_any(const Saved& fit) {
  const auto kind = std::get<detail::SavedKind<Saved>>(detail::saved_kinds());
  return detail::wrapped(kind.format, kind.write(fit));
}

/// `serialise_any` for a `Fit`.
inline std::string serialise(const Fit& fit) { return serialise_any(fit); }

/// What such a text holds, as in `deserialise_as<mlt::Posterior>(text)`. Its predictions, intervals and bands have the
/// same bits as the original's.
template <detail::Savable Saved>
Saved deserialise_as(std::string_view text) try {
  const auto kind = std::get<detail::SavedKind<Saved>>(detail::saved_kinds());
  detail::JsonDocument document;
  detail::parse_saved(kind.format, text, document);
  return kind.read({detail::unwrapped(document.tree), "file.fit"});
} catch (const BadInput& error) {
  detail::refuse<BadFile>({"the saved model is inconsistent: ", error.what()});
}

/// `deserialise_as` for a `Fit`.
inline Fit deserialise(std::string_view text) { return deserialise_as<Fit>(text); }

/// Writes any kind of fit, or a posterior, to a file. If that fails, a file that was there is left whole.
template <detail::Savable Saved>
void save_any(const Saved& fit, const std::filesystem::path& path) {
  detail::on_file("save", path, [&] { detail::replace_file(path, serialise_any(fit)); });
}

/// `save_any` for a `Fit`.
inline void save(const Fit& fit, const std::filesystem::path& path) { save_any(fit, path); }

/// Reads a file, as in `load_as<mlt::Posterior>(path)`. It needs neither the training data nor the model's type.
template <detail::Savable Saved>
Saved load_as(const std::filesystem::path& path) {
  return detail::on_file("load", path,
                         [&] { return deserialise_as<Saved>(detail::read_file(path, detail::fit_limit)); });
}

/// `load_as` for a `Fit`.
inline Fit load(const std::filesystem::path& path) { return load_as<Fit>(path); }

} // namespace mlt

MLT_END_SIGNED_INDICES

#pragma pop_macro("max")
#pragma pop_macro("min")
