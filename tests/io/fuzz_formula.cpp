// A libFuzzer target for formulas. tests/io/fuzz builds and runs it.
#include <mlt/mlt.hpp>

// A formula is either refused with a message, or gives a model whose response and columns can be computed.
// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer sets the name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) try {
  static const mlt::Covariates table{{"y", {1.0, 2.0, 3.0, 5.0, 8.0}},
                                     {"x", {-1.0, 0.0, 0.5, std::nan(""), 1e300}},
                                     {"z", {1.0, 4.0, 2.0, 3.0, 5.0}},
                                     {"n", {1.0, 0.0, 1.0, 1.0, 0.0}},
                                     {"a", {"p", "q", "r", "p", "q"}},
                                     {"b", {"TRUE", "FALSE", "TRUE", "TRUE", "FALSE"}},
                                     {"w 1", {"2020-01-31", "2020-02-29", "1999-12-01", "2020-01-31", "1970-01-01"}}};
  const mlt::Formula formula(std::string(data, data + size), {.omit_incomplete = size % 2 == 0});
  const mlt::FormulaModel model = size % 3 == 0 ? mlt::logistic(formula) : mlt::cox(formula);
  const mlt::detail::ModelSpec spec = spec_of(model.for_table(table));
  const mlt::ModelData own = mlt::detail::data_for(spec, table, {});
  mlt::detail::ModelSpec::for_each_atom(spec, [&](const mlt::detail::Atom& atom) {
    if (column_of(atom, own.x, own.y.size()).size() != own.y.size()) std::abort();
  });
  return 0;
} catch (const mlt::BadInput&) {
  return 0;
}
