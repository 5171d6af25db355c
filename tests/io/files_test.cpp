#include "saved_models.hpp"

#include <support/checks.hpp>

#include <mlt/io/json.hpp>

#ifndef _WIN32
#include <csignal>
#include <sys/resource.h>
#include <sys/stat.h>
#include <thread>
#endif

using namespace mlt;
using namespace support;
using saved::small_fit;

namespace {

namespace fs = std::filesystem;

struct ScratchFolder {
  fs::path path = fs::temp_directory_path() / ("mlt-test-" + std::to_string(std::random_device()()));

  ScratchFolder() { fs::create_directory(path); }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  ~ScratchFolder() {
    std::error_code ignored;
    fs::remove_all(path, ignored);
  }
};

} // namespace

TEST_CASE("a failed save leaves the old file whole", "[io]") {
  const ScratchFolder folder;
  const fs::path path = folder.path / "fit.json";
  save(small_fit(), path);

  struct Mine : Logistic {};
  CHECK_FAILS(BadFile, save(model<Mine>(Linear()).fit(exact({1, 2, 4})), path), "fit.json", "not one of the library's");
  CHECK_FAILS(BadFile, save(small_fit(), folder.path / "missing" / "fit.json"), "folder does not exist");
  CHECK_FAILS(BadFile, save(small_fit(), folder.path), "not a regular file");

#ifndef _WIN32 // Windows has no limit on the size of files with which to imitate a full disk.
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit full_disk{100, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &full_disk);
  const std::string fault =
      fault_in_refusal<BadFile>([&] { save(linear().fit(exact({1, 2, 4})), path); }, {"writing failed"});
  setrlimit(RLIMIT_FSIZE, &before);
  static_cast<void>(std::signal(SIGXFSZ, handler));
  CHECK(fault.empty());
#endif

  CHECK(load(path).coefficients() == small_fit().coefficients());
  CHECK(std::distance(fs::directory_iterator(folder.path), fs::directory_iterator()) == 1);
}

TEST_CASE("a file that is missing, huge or a folder is refused", "[io]") {
  const ScratchFolder folder;
  CHECK_FAILS(BadFile, load(folder.path / "none.json"), "none.json");
  CHECK_FAILS(BadFile, load(folder.path), "not a regular file");
  std::ofstream(folder.path / "huge.json").put('{');
  fs::resize_file(folder.path / "huge.json", max_file_bytes + 1);
  CHECK_FAILS(BadFile, load(folder.path / "huge.json"), "limit");
}

#ifndef _WIN32 // Windows has no umask, lets few users make links, and cannot replace a file that is being read.

TEST_CASE("a save follows links, also to a file that does not exist yet", "[io]") {
  const ScratchFolder folder;
  fs::create_directory(folder.path / "inner");
  fs::create_symlink("inner/second", folder.path / "first");
  fs::create_symlink("../fit.json", folder.path / "inner/second");
  save(small_fit(), folder.path / "first");
  CHECK((fs::is_symlink(folder.path / "first") && fs::is_symlink(folder.path / "inner/second")));
  CHECK(load(folder.path / "fit.json").coefficients() == small_fit().coefficients());
  fs::create_symlink("circle", folder.path / "circle");
  CHECK_FAILS(BadFile, save(small_fit(), folder.path / "circle"), "round in a circle");
}

TEST_CASE("a new file follows the umask, and a replaced one keeps its permissions", "[io]") {
  const ScratchFolder folder;
  const fs::path path = folder.path / "fit.json";
  const mode_t before = umask(027);
  save(small_fit(), path);
  CHECK(fs::status(path).permissions() == fs::perms{0640});
  for (const fs::perms permissions : {fs::perms{0600}, fs::perms{0664}, fs::perms{0400}}) {
    fs::permissions(path, permissions);
    save(small_fit(), path);
    CHECK(fs::status(path).permissions() == permissions);
  }
  umask(before);
  CHECK(detail::system_file::create(path, path) < 0); // A draft never opens a file that is there.
}

TEST_CASE("a load during a save sees the old fit or the new one", "[io][threads]") {
  const ScratchFolder folder;
  const fs::path path = folder.path / "fit.json";
  const std::array<std::string, 2> versions{serialise(small_fit()), serialise(linear().fit(exact({1, 2, 4})))};
  detail::replace_file(path, versions[0]);
  std::atomic<bool> done = false;
  std::thread writer([&] {
    for (std::size_t i = 0; i < 200; ++i) detail::replace_file(path, versions[i % 2]);
    done = true;
  });
  int torn = 0;
  while (!done) torn += std::ranges::count(versions, detail::read_file(path, detail::fit_limit)) == 1 ? 0 : 1;
  writer.join();
  CHECK(torn == 0);
}

#endif

#ifndef _WIN32
TEST_CASE("the path of a table may name a pipe", "[io]") {
  const ScratchFolder folder;
  const fs::path path = folder.path / "pipe";
  REQUIRE(mkfifo(path.c_str(), 0600) == 0);
  std::thread writer([&] { std::ofstream(path) << "a\n1\n2\n"; });
  const Covariates table = read_csv(path);
  writer.join();
  CHECK(table["a"][1] == 2);
}
#endif
