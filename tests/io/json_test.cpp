#include "saved_models.hpp"

#include <support/checks.hpp>

#include <mlt/io/json.hpp>

using namespace mlt;
using namespace support;
using saved::small_fit;

namespace {

namespace fs = std::filesystem;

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

TEST_CASE("so does every other kind, and none is taken for a Fit", "[io][slow]") {
  for (const saved::Other& original : saved::others()) {
    CAPTURE(original.name);
    const saved::Other loaded = saved::reopened(original.text).value();
    CHECK(loaded.answers == original.answers);
    CHECK(loaded.summary == original.summary);
    CHECK(loaded.text == original.text);
    CHECK_FAILS(BadFile, deserialise(original.text), "use mlt::load_as<mlt::");
  }
}

TEST_CASE("a loaded fit can be profiled and bootstrapped on its data", "[io]") {
  const Gbsg2 data;
  const Fit fit = GENERATE(false, true) ? cox(Automatic(), factor("horTh")).fit(data.y, data.x)
                                        : exponential(factor("horTh")).fit(data.y, data.x);
  const Fit loaded = deserialise(serialise(fit));
  CHECK(profile_interval(loaded, "horTh=yes", data.y, data.x) == profile_interval(fit, "horTh=yes", data.y, data.x));
  CHECK(bootstrap(loaded, data.y, data.x, {.replicates = 2}).fits[1].coefficients() ==
        bootstrap(fit, data.y, data.x, {.replicates = 2}).fits[1].coefficients());
}

TEST_CASE("every file that a release saved still opens, with its answers", "[io]") {
  int opened = 0;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(MLT_SOURCE_DIR "/tests/io/saved")) {
    if (entry.path().extension() != ".json") continue;
    CAPTURE(entry.path());
    const Column expected = read_csv(fs::path(entry).replace_extension(".csv").string())["answer"];
    if (const std::optional<saved::Other> other = saved::reopened(detail::read_file(entry, detail::fit_limit))) {
      CHECK(distance(as_vector(other->answers), as_vector(expected)) < 1e-9);
      continue;
    }
    const Fit fit = load(entry);
    Numbers found = saved::answers(fit);
    // The answers beside these files have 0 for the density at 0 and for the hazard's interval, not their limits.
    const auto count = static_cast<std::size_t>(fit.coefficients().size());
    if (entry.path().parent_path().filename() == "v1" && fit.given(saved::row()).transformation(0) == -infinity &&
        fit.covariance_kind() != CovarianceKind::none)
      found[count + 3] = found[count + 11] = 0;
    REQUIRE(std::ssize(found) == expected.size());
    // The last three come from a band, whose critical value is simulated.
    for (Index i = 0; i < expected.size(); ++i)
      CHECK_THAT(found[static_cast<std::size_t>(i)], near(expected[i], i + 3 < expected.size() ? 1e-8 : 1e-3));
    ++opened;
  }
  CHECK(opened >= 100);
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
  CHECK_FAILS(BadFile, deserialise(edited("/version", format_version + 1)), "format version", "newer");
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
}

TEST_CASE("JSON that is no fit is refused by its format, wherever that field stands", "[io]") {
  CHECK_FAILS(BadFile, deserialise(R"([{"format": "mlt-fit"}])"), "lacks the field 'format'");
  CHECK_FAILS(BadFile, deserialise(R"({"rows": [{"format": "mlt-fit"}], "format": "table"})"),
              "not that of a saved fit");
  CHECK_FAILS(BadFile, deserialise(R"({"format": ["mlt-fit"]})"), "must be a string");
}

TEST_CASE("a fit of nested intercepts by Laplace's approximation, as release 0.2 made it, still knows its data",
          "[io]") {
  const Covariates kidney = example_data("kidney");
  const Covariates x = Covariates(kidney).add("centre", (as_vector(kidney["id"]).array() / 5).floor());
  const Response y = right_censored(x["time"], x["status"]);
  const AnyModel nested = weibull(numeric("sex"), random_effects("id"), random_effects("centre"));
  detail::ModelSpec spec = spec_of(nested);
  spec.components.find<detail::RandomEffects>()->keeps_laplace = true;
  const Fit released = detail::converged(detail::try_fit(spec, y, x, {}));
  CHECK(std::abs(released.log_likelihood() - nested.fit(y, x).log_likelihood()) > 0.01);
  CHECK(sandwich(deserialise(serialise(released)), y, x).covariance() == sandwich(released, y, x).covariance());
}
