// A libFuzzer target for the reader of tables. tests/io/fuzz builds and runs it.
#include <mlt/io/csv.hpp>

#include <iomanip>
#include <sstream>

namespace {

// The last byte chooses the options, and most of its values choose none.
mlt::CsvOptions options_for(char choice) {
  switch (choice) {
  case '0': return {.separator = ' '};
  case '1': return {.separator = ';', .decimal_mark = ','};
  case '2': return {.encoding = mlt::Encoding::utf16_be};
  case '3': return {.encoding = mlt::Encoding::windows_1252};
  case '4': return {.header_line = 2, .last_line = 5};
  case '5': return {.names = {"a", "b"}, .numbers = {"a"}, .labels = {"b"}};
  case '6': return {.header_line = 1, .names = {"a"}};
  case '7': return {.row_names = "row", .columns = {"age", "row"}, .missing = {}};
  default: return {};
  }
}

// As a table with nothing left to guess. The first column keeps a row of missing values from being blank.
std::string written(const mlt::Covariates& table) {
  std::ostringstream text;
  text << std::setprecision(17);
  for (mlt::Index i = 0; i < table.size(); ++i) {
    text << i;
    for (const std::string& name : table.names()) {
      const mlt::Column& column = table[name];
      text << ',';
      if (std::isnan(column[i])) continue;
      if (column.is_categorical())
        text << std::quoted(column.labels().at(static_cast<std::size_t>(column[i])), '"', '"');
      else text << column[i];
    }
    text << '\n';
  }
  return text.str();
}

// Whatever is read must come back the same from that form.
void check(const mlt::Covariates& table) {
  if (table.size() == 0) return;
  mlt::CsvOptions options{
      .separator = ',', .decimal_mark = '.', .encoding = mlt::Encoding::utf8, .names = {""}, .missing = {}};
  for (const std::string& name : table.names()) {
    options.names.push_back(name);
    (table[name].is_categorical() ? options.labels : options.numbers).push_back(name);
  }
  const std::string text = written(table);
  if (written(mlt::parse_csv(text, options)) != text) std::abort();
}

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer sets the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(data, data + size);
  mlt::Covariates table;
  try {
    table = mlt::parse_csv(bytes, options_for(bytes.empty() ? ' ' : bytes.back()));
  } catch (const mlt::Exception&) {
    return 0;
  }
  check(table);
  return 0;
}
