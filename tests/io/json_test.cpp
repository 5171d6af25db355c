#include "saved_models.hpp"

#include <support/checks.hpp>

#include <mlt/io/json.hpp>

#include <csignal>
#include <sys/resource.h>

using namespace mlt;
using namespace support;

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

Fit small_fit() { return weibull(numeric("a")).fit(Mixed(50).y, Mixed(50).x); }

// With a checksum that matches, so that the fault has to be found in the content.
std::string edited(const char* pointer, const nlohmann::json& value) {
  nlohmann::json file = nlohmann::json::parse(serialise(small_fit()));
  file[nlohmann::json::json_pointer(pointer)] = value;
  file["checksum"] = detail::checksum_of(file["fit"]);
  return file.dump();
}

} // namespace

TEST_CASE("a loaded fit gives the same bits", "[io]") {
  for (const auto& [name, fit] : saved::fits()) {
    CAPTURE(name);
    const Fit loaded = deserialise(serialise(fit));
    CHECK(saved::answers(loaded) == saved::answers(fit));
    CHECK(to_string(loaded.summary()) == to_string(fit.summary()));
    CHECK(serialise(loaded) == serialise(fit));
  }
}

TEST_CASE("a loaded fit can be profiled and bootstrapped on its data", "[io]") {
  const Gbsg2 data;
  const Fit fit = exponential(factor("horTh")).fit(data.y, data.x);
  const Fit loaded = deserialise(serialise(fit));
  CHECK(profile_interval(loaded, 2, data.y, data.x) == profile_interval(fit, 2, data.y, data.x));
  CHECK(bootstrap(loaded, data.y, data.x, {.replicates = 2}).fits[1].coefficients() ==
        bootstrap(fit, data.y, data.x, {.replicates = 2}).fits[1].coefficients());
}

TEST_CASE("every file that a release saved still opens, with its answers", "[io]") {
  int opened = 0;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(MLT_SOURCE_DIR "/tests/io/saved")) {
    if (entry.path().extension() != ".json") continue;
    CAPTURE(entry.path());
    const Column expected = read_csv(fs::path(entry).replace_extension(".csv").string())["answer"];
    const Numbers found = saved::answers(load(entry));
    REQUIRE(std::ssize(found) == expected.size());
    // The last three come from a band, whose critical value is simulated.
    for (Index i = 0; i < expected.size(); ++i)
      CHECK_THAT(found[static_cast<std::size_t>(i)], near(expected[i], i + 3 < expected.size() ? 1e-8 : 1e-3));
    ++opened;
  }
  CHECK(opened >= 16);
}

TEST_CASE("the locale, a byte-order mark and Windows line ends do no harm", "[io]") {
  struct Commas : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    std::string do_grouping() const override { return "\1"; }
  };
  const std::string text = serialise(small_fit());
  std::string windows = "\xEF\xBB\xBF";
  for (const char c : text) windows += c == '\n' ? "\r\n" : std::string(1, c);
  const std::locale before = std::locale::global(std::locale(std::locale(), new Commas));
  CHECK(serialise(deserialise(windows)) == text);
  std::locale::global(before);
}

TEST_CASE("a failed save leaves the old file whole", "[io]") {
  const ScratchFolder folder;
  const fs::path path = folder.path / "fit.json";
  save(small_fit(), path);

  struct Mine : Logistic {};
  CHECK_FAILS(BadFile, save(model<Mine>(Linear()).fit(exact({1, 2, 4})), path), "fit.json", "not one of the library's");
  CHECK_FAILS(BadFile, save(small_fit(), folder.path / "missing" / "fit.json"), "folder does not exist");
  CHECK_FAILS(BadFile, save(small_fit(), folder.path), "not a regular file");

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

  CHECK(load(path).coefficients() == small_fit().coefficients());
  CHECK(std::distance(fs::directory_iterator(folder.path), fs::directory_iterator()) == 1);
}

TEST_CASE("a bad file gets a clear error", "[io]") {
  const std::string text = serialise(small_fit());
  std::string flipped = text;
  flipped[flipped.find_first_of("12345678", flipped.find("\"entries\""))]++;
  CHECK_FAILS(BadFile, deserialise(flipped), "checksum", "damaged");
  CHECK_FAILS(BadFile, deserialise(text.substr(0, text.size() / 2)), "not valid JSON");
  CHECK_FAILS(BadFile, deserialise(""), "not valid JSON");
  CHECK_FAILS(BadFile, deserialise("[1]"), "'format'");
  CHECK_FAILS(BadFile, deserialise(std::string(1'000'000, '[')), "nested");
  CHECK_FAILS(BadFile, deserialise(std::string("\xFF\xFE{\0}\0", 6)), "UTF-16");
  CHECK_FAILS(BadFile, deserialise(edited("/version", 2)), "version 2", "newer");
  CHECK_FAILS(BadFile, deserialise(edited("/fit/inner_coefficients", {"1"})), "inner_coefficients", "1 entries");
  CHECK_FAILS(BadFile, deserialise(edited("/fit/coefficients/0", "7")), "disagree");
  CHECK_FAILS(BadFile, deserialise(edited("/fit/log_likelihood", "nan")), "log_likelihood");
  CHECK_FAILS(BadFile, deserialise(edited("/fit/degrees_of_freedom", "1e300")), "degrees_of_freedom");
  CHECK_FAILS(BadFile, deserialise(edited("/fit/model/error/name", "gamma")), "error.name");
  CHECK_FAILS(BadFile, deserialise(edited("/fit/model/terms/0/role", "shift")), "terms[0].role");
  CHECK_FAILS(BadFile,
              deserialise(edited(
                  "/fit/model/terms/0/basis",
                  {{"family", "bernstein"}, {"order", 1'000'000'000}, {"axis", "log"}, {"support", {"1", "2"}}})),
              "'order'");
  CHECK_FAILS(BadFile, deserialise(edited("/fit/information/first_columns/1", 2)), "first_columns");

  const ScratchFolder folder;
  CHECK_FAILS(BadFile, load(folder.path / "none.json"), "none.json");
  std::ofstream(folder.path / "huge.json").put('{');
  fs::resize_file(folder.path / "huge.json", max_file_bytes + 1);
  CHECK_FAILS(BadFile, load(folder.path / "huge.json"), "limit");
}
