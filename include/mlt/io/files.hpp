/// \file
/// Replacing a file in one step.
#pragma once

#include <mlt/core/types.hpp>
#include <mlt/io/read_file.hpp>

#include <cerrno>
#include <random>

#include <fcntl.h>
#include <sys/stat.h>
#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

namespace mlt {

inline constexpr std::size_t max_file_bytes = std::size_t{1} << 30U; ///< The largest saved fit.

namespace detail {

inline constexpr FileLimit fit_limit{max_file_bytes, "a saved fit"};

/// The calls that C++20's streams lack: exclusive creation, and flushing to the disk.
namespace system_file {
#ifdef _WIN32

inline int create(const std::filesystem::path& path, const std::filesystem::path& /*replaced*/) {
  return ::_wopen(path.c_str(), _O_WRONLY | _O_CREAT | _O_EXCL | _O_BINARY | _O_NOINHERIT, _S_IREAD | _S_IWRITE);
}

inline Index write_some(int file, std::string_view bytes) {
  return ::_write(file, bytes.data(), static_cast<unsigned>(bytes.size()));
}

inline bool flush(int file) { return ::_commit(file) == 0; }
inline bool release(int file) { return ::_close(file) == 0; }
inline void flush_folder(const std::filesystem::path& /*folder*/) {}

#else

/// The file is never open to more users than the file that it replaces. A new file is left to the umask.
inline int create(const std::filesystem::path& path, const std::filesystem::path& replaced) {
  struct stat old{};
  const bool replaces = ::stat(replaced.c_str(), &old) == 0;
  const int file =
      ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, replaces ? old.st_mode & 0600U : 0666U);
  if (file < 0 || !replaces) return file;
  const bool same_group =
      ::fchown(file, old.st_uid, old.st_gid) == 0 || ::fchown(file, static_cast<uid_t>(-1), old.st_gid) == 0;
  // Another group gets what all others had. Some file systems have no permissions to set.
  const mode_t mode = old.st_mode & 0777U;
  ::fchmod(file, same_group ? mode : (mode & 0707U) | (mode & 07U) << 3U);
  return file;
}

inline Index write_some(int file, std::string_view bytes) { return ::write(file, bytes.data(), bytes.size()); }

inline bool flush(int file) {
#ifdef F_FULLFSYNC // On a Mac, fsync stops at the drive's cache.
  if (::fcntl(file, F_FULLFSYNC) == 0) return true;
#endif
  return ::fsync(file) == 0 || errno == EINVAL || errno == ENOTSUP || errno == ENOSYS;
}

inline bool release(int file) { return ::close(file) == 0; }

/// The file is replaced by now, so a failure here is not reported.
inline void flush_folder(const std::filesystem::path& folder) {
  const int file = ::open(folder.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return;
  flush(file);
  release(file);
}

#endif
} // namespace system_file

/// The file that a path leads to, which need not exist.
inline std::filesystem::path end_of_links(const std::filesystem::path& start) {
  std::filesystem::path path = std::filesystem::absolute(start);
  for (int links = 0; std::filesystem::is_symlink(path); ++links) {
    if (links == 40) refuse<BadFile>({"its links lead round in a circle"});
    path = path.parent_path() / std::filesystem::read_symlink(path);
  }
  return path;
}

/// Closes the file, and returns 0 or the number of the first error.
inline int write_to_disk(int file, std::string_view content) {
  int fault = 0;
  while (!content.empty() && fault == 0) {
    const Index written = system_file::write_some(file, content);
    if (written > 0) content.remove_prefix(static_cast<std::size_t>(written));
    else if (written == 0 || errno != EINTR) fault = written == 0 ? ENOSPC : errno;
  }
  if (fault == 0 && !system_file::flush(file)) fault = errno;
  return !system_file::release(file) && fault == 0 ? errno : fault;
}

/// Writes a draft beside the file and renames it, so that the old file is whole until the new one is.
inline void replace_file(const std::filesystem::path& path, const std::string& content) {
  namespace fs = std::filesystem;
  const fs::path target = end_of_links(path);
  if (fs::exists(target) && !fs::is_regular_file(target)) refuse<BadFile>({"it is not a regular file"});
  fs::path draft;
  int file = -1;
  for (int attempt = 0; file < 0; ++attempt) {
    draft = target.parent_path() / text({".mlt-", std::random_device()(), "-", attempt, ".part"});
    file = system_file::create(draft, target);
    if (file < 0 && (errno != EEXIST || attempt == 100))
      refuse<BadFile>({"its folder does not exist or is not writable: ", std::generic_category().message(errno)});
  }
  try {
    if (const int fault = write_to_disk(file, content); fault != 0)
      refuse<BadFile>({"writing failed: ", std::generic_category().message(fault)});
    fs::rename(draft, target);
  } catch (...) {
    std::error_code ignored;
    fs::remove(draft, ignored);
    throw;
  }
  system_file::flush_folder(target.parent_path());
}

} // namespace detail
} // namespace mlt
