/// \file
/// A saved posterior.
#pragma once

#include <mlt/bayes/draws.hpp>
#include <mlt/bayes/posterior.hpp>
#include <mlt/io/json_fit.hpp>

namespace mlt::detail {

inline constexpr std::array sampler_counts{
    std::pair{"chains", &SamplerReport::chains}, std::pair{"draws", &SamplerReport::draws},
    std::pair{"thinning", &SamplerReport::thinning}, std::pair{"divergences", &SamplerReport::divergences},
    std::pair{"at_max_depth", &SamplerReport::at_max_depth}};
inline constexpr std::array sampler_figures{
    std::pair{"step_size", &SamplerReport::step_size}, std::pair{"evaluations", &SamplerReport::evaluations},
    std::pair{"r_hat", &SamplerReport::r_hat}, std::pair{"bulk_size", &SamplerReport::bulk_size},
    std::pair{"tail_size", &SamplerReport::tail_size}};

/// Each draw is one string, since a JSON value for each of millions of numbers would fill the memory.
inline Json posterior_to_json(const Posterior& posterior) {
  const PosteriorRecord& record = *record_of(posterior);
  Json draws = Json::array();
  for (Index s = 0; s < record.size(); ++s) {
    std::string line = exact_text(record.log_densities[s]);
    for (Index j = 0; j < record.draws.rows(); ++j) (line += ' ') += exact_text(record.draws(j, s));
    draws.push_back(std::move(line));
  }
  Json sampler;
  for (const auto& [key, member] : sampler_counts) sampler[key] = record.sampler.*member;
  for (const auto& [key, member] : sampler_figures) sampler[key] = real_to_json(record.sampler.*member);
  return {{"model", model_to_json(parameters_of(posterior))},
          {"names", posterior.names()},
          {"inner_draws", std::move(draws)},
          {"rows", rows_to_json(record.rows)},
          {"log_likelihood", real_to_json(record.log_likelihood)},
          {"priors", record.priors},
          {"sampler", sampler}};
}

/// The numbers are counted before any room is made for them.
inline void read_draws(const Field& field, Index width, PosteriorRecord& record) {
  const std::vector<Field> lines = field.items();
  field.require(std::ssize(lines) == record.sampler.chains * record.sampler.draws && record.sampler.draws >= 8 &&
                    !lines.empty(),
                "do not make the chains");
  for (const Field& line : lines)
    line.require(std::ranges::count(line.string(), ' ') == width, "has too few or too many numbers");
  record.draws.resize(width, std::ssize(lines));
  record.log_densities.resize(std::ssize(lines));
  for (Index s = 0; s < record.size(); ++s) {
    std::string_view rest = lines[s].string();
    for (Index j = -1; j < width; ++j) {
      const std::size_t end = std::min(rest.find(' '), rest.size());
      const double number = to_number(rest.substr(0, end)).value_or(infinity);
      lines[s].require(abs(number) < 1e100, "must hold finite numbers");
      (j < 0 ? record.log_densities[s] : record.draws(j, s)) = number;
      rest.remove_prefix(std::min(end + 1, rest.size()));
    }
  }
}

inline Posterior read_posterior(const Field& field) {
  const auto design = std::make_shared<const Design>(read_design(field["model"]));
  field["model"].require(design->size > 0 && design->limits.strata.empty(), "is not that of a posterior");
  field["names"].require(std::ssize(field["names"].strings()) == design->size, "do not match the coefficients");
  PosteriorRecord record{
      {}, {}, read_rows(field["rows"], design->size), field["log_likelihood"].finite(), field["priors"].strings()};
  for (const auto& [key, member] : sampler_counts)
    record.sampler.*member = field["sampler"][key].whole(0, Index{1} << 31);
  for (const auto& [key, member] : sampler_figures) record.sampler.*member = field["sampler"][key].finite();
  read_draws(field["inner_draws"], design->size + count_random_effects(*design), record);
  for (Index s = 0; s < record.size(); ++s)
    check_coefficients(*design, original_coefficients(*design, record.phi(*design, s)));
  return {read_parameters(field["model"], design, record.phi(*design, 0)),
          std::make_shared<const PosteriorRecord>(std::move(record))};
}

} // namespace mlt::detail
