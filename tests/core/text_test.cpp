#include <support/checks.hpp>
#include <support/samples.hpp>

#include <clocale>

using namespace mlt;
using namespace support;

TEST_CASE("numbers are read to the bit without from_chars", "[core]") {
  std::mt19937_64 engine(1);
  for (int i = 0; i < 5000; ++i) {
    const auto number = std::bit_cast<double>(engine() >> (i % 100 == 0 ? 20U : 0U)); // Some are subnormal.
    if (!std::isnan(number)) CHECK(detail::to_number_by_strtod(detail::to_text(number)) == number);
  }
}

TEST_CASE("both readers of numbers have one grammar, whatever the locale", "[core]") {
  const std::string before = std::setlocale(LC_NUMERIC, nullptr);
  static_cast<void>(std::setlocale(LC_NUMERIC, "de_DE.UTF-8")); // It has a decimal comma, where it is installed.
  for (const auto read : {&detail::to_number, &detail::to_number_by_strtod}) {
    for (const auto& [text, number] : {std::pair{"1.5", 1.5},
                                       {"-.25", -0.25},
                                       {"3.", 3},
                                       {"12.5E-1", 1.25},
                                       {"1e+2", 100},
                                       {"0e999", 0},
                                       {"-Infinity", -infinity},
                                       {"inf", infinity}})
      CHECK(read(text) == number);
    CHECK(std::isnan(read("nan").value_or(0)));
    for (const char* text :
         {"", "-", ".", "1,5", " 1", "1 ", "+1", "1e", "1e+-2", "e5", "0x10", "1e999", "1e-999", "in"}) {
      CAPTURE(text);
      CHECK(!read(text));
    }
  }
  static_cast<void>(std::setlocale(LC_NUMERIC, before.c_str()));
}
