// A libFuzzer target for the loader. tests/io/fuzz builds and runs it.
#include <mlt/io/json.hpp>
#include <mlt/mlt.hpp>

#include <cstdint>

namespace {

mlt::Row row() { return {{"a", 0.4}, {"b", 0.3}, {"g", "q"}, {"o", 0.05}, {"ward", 3}, {"centre", 12}}; }

// Whatever loads must be usable, or refuse with one of the library's exceptions.
void use(const mlt::Fit& fit) {
  to_string(fit.summary());
  fit.active_constraints();
  if (mlt::serialise(mlt::deserialise(mlt::serialise(fit))) != mlt::serialise(fit)) __builtin_trap();
  if (fit.summary().integration) to_string(mlt::unit_effects(fit, random_terms(*parameters_of(fit).design)[0].name()));
  const mlt::Distribution d = fit.given(row(), mlt::Extrapolation::allow);
  d.hazard(1);
  d.quantile(0.3);
}

void use(const mlt::Posterior& posterior) {
  to_string(posterior.summary());
  posterior.given(row(), mlt::Extrapolation::allow).cdf(1);
}

void use(const mlt::CompetingRisksFit& fit) {
  to_string(fit.summary());
  incidence_intervals(fit, fit.causes()[0], {1.0}, row());
}

void use(const mlt::MultiStateFit& fit) {
  to_string(fit.summary());
  state_probability_intervals(fit, fit.states()[0], {1.0}, row());
}

void use(const mlt::BoostedFit& fit) {
  to_string(fit.summary());
  fit.given(row(), mlt::Extrapolation::allow).quantile(0.3);
}

void use(const mlt::JointFit& fit) {
  to_string(fit.summary());
  fit.given(row(), mlt::Extrapolation::allow).conditional(fit.responses()[0], {{fit.responses()[1], 1}}).quantile(0.3);
}

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer sets the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  try {
    // The checksum would stop nearly every mutation, so the content is also read without it.
    mlt::detail::header_of(text); // It refuses what the parser could not take.
    const nlohmann::json file = nlohmann::json::parse(text);
    const mlt::detail::Field whole(file, "file");
    const auto read = [&](const auto& kind) {
      if (whole["format"].string() == kind.format) use(kind.read(whole["fit"]));
    };
    std::apply([&](const auto&... kind) { (read(kind), ...); }, mlt::detail::saved_kinds());
    mlt::deserialise(text);
  } catch (const mlt::Exception&) {
    return 0;
  }
  return 0;
}
