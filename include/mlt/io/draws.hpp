/// \file
/// Writes the draws of a posterior as a table. This opt-in header needs no further library.
#pragma once

#include <version> // Some standard libraries remove the macros below for good, and need them to stay away.

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <mlt/core/platform.hpp>

MLT_BEGIN_SIGNED_INDICES

#include <mlt/bayes/draws.hpp>
#include <mlt/bayes/posterior.hpp>
#include <mlt/io/csv_output.hpp>
#include <mlt/io/files.hpp>

#include <set>

namespace mlt {

/// Writes a CSV file with a row for each draw, in the form that R's package posterior takes. Its columns are `.chain`,
/// `.iteration` and `.draw`, counted from 1, the coefficients, and the log-posterior `lp__`. Under random effects
/// the standard deviations and correlations take the place of the roots, and the effects of all units follow. All is on
/// the scale of h. A name that starts like a spreadsheet formula gets an apostrophe before it. If writing fails, a
/// file that was there is left whole.
inline void write_draws(const Posterior& posterior, const std::filesystem::path& path) {
  std::string table = ".chain,.iteration,.draw";
  std::vector<Vector> columns;
  std::set<std::string> taken{".chain", ".iteration", ".draw"};
  for (detail::DrawColumn& column : detail::draw_columns(design_of(posterior), *record_of(posterior))) {
    column.name = detail::inert(column.name);
    while (!taken.insert(column.name).second) column.name += '\'';
    (table += ',') += detail::quoted_cell(column.name);
    columns.push_back(column.draws());
  }
  const Index length = posterior.sampler().draws;
  for (Index s = 0; s < posterior.size(); ++s) {
    table += detail::text({"\n", s / length + 1, ",", s % length + 1, ",", s + 1});
    for (const Vector& column : columns) (table += ',') += detail::to_text(column[s]);
  }
  detail::on_file("write", path, [&] { detail::replace_file(path, table += '\n'); });
}

} // namespace mlt

MLT_END_SIGNED_INDICES

#pragma pop_macro("max")
#pragma pop_macro("min")
