/// \file
/// Reading a file or a stream in one piece.
#pragma once

#include <mlt/core/exceptions.hpp>

#include <cstdint>
#include <filesystem>
#include <fstream>

namespace mlt::detail {

/// How large a kind of file may be.
struct FileLimit {
  std::uintmax_t bytes;
  const char* kind;

  void check(std::uintmax_t size) const {
    if (size > bytes) refuse<BadFile>({"it has ", size, " bytes, and the limit for ", kind, " is ", bytes});
  }
};

/// The size is that of the file that was opened, since the path may name another by then.
inline std::string read_file(const std::filesystem::path& path, FileLimit limit) {
  if (!std::filesystem::is_regular_file(path))
    refuse<BadFile>({std::filesystem::exists(path) ? "it is not a regular file" : "No such file or directory"});
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  const std::streamoff size = file.tellg();
  if (size < 0) refuse<BadFile>({"it is not readable"});
  limit.check(static_cast<std::uintmax_t>(size));
  std::string content(static_cast<std::size_t>(size), '\0');
  if (!file.seekg(0).read(content.data(), size)) refuse<BadFile>({"it is not readable"});
  return content;
}

/// The rest of a stream, which need not be able to seek.
inline std::string read_stream(std::istream& stream, FileLimit limit) {
  if (stream.fail()) refuse<BadFile>({"it is not readable, since it was not opened or an earlier read failed"});
  std::string content;
  std::string piece(std::size_t{1} << 16U, '\0');
  // The last piece is short, which counts as a failure. So a stream's exceptions are switched off while it is read.
  const std::ios::iostate mask = stream.exceptions();
  stream.exceptions(std::ios::goodbit);
  while (stream.good() && content.size() <= limit.bytes) {
    stream.read(piece.data(), std::ssize(piece));
    content.append(piece, 0, static_cast<std::size_t>(stream.gcount()));
  }
  const bool has_failed = stream.bad();
  stream.clear(stream.rdstate() & ~std::ios::failbit & ~mask);
  stream.exceptions(mask);
  if (has_failed) refuse<BadFile>({"reading failed after ", content.size(), " bytes"});
  if (content.size() > limit.bytes)
    refuse<BadFile>({"it has more than ", limit.bytes, " bytes, which is the limit for ", limit.kind});
  return content;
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

} // namespace mlt::detail
