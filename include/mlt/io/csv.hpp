/// \file
/// Reads tables as R, pandas and spreadsheets write them, and writes tables. This opt-in header needs no further
/// library.
#pragma once

#include <version> // Some standard libraries remove the macros below for good, and need them to stay away.

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <mlt/core/platform.hpp>

MLT_BEGIN_SIGNED_INDICES

#include <mlt/data/covariates.hpp>
#include <mlt/io/csv_options.hpp>
#include <mlt/io/csv_output.hpp>

#include <filesystem>
#include <iosfwd>

namespace mlt {

/// The columns of a file, as numbers or labels. A missing value is NaN in both. A file that is broken or ambiguous
/// throws `BadFile`, with the line, the column and the cell. The path may name a pipe.
Covariates read_csv(const std::filesystem::path& path, const CsvOptions& options = {});

/// Reads a table from the rest of a stream, such as `std::cin`, as `read_csv` does from a file.
Covariates read_csv_stream(std::istream& stream, const CsvOptions& options = {});

/// Reads a table from the bytes of a file, as `read_csv` does from its path.
Covariates parse_csv(std::string bytes, const CsvOptions& options = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/io/csv_inl.hpp>
#endif

MLT_END_SIGNED_INDICES

#pragma pop_macro("max")
#pragma pop_macro("min")
