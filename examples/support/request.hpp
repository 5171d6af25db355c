// The command line of the example `analyse`.
#pragma once

#include <mlt/io/csv.hpp>

#include <map>
#include <sstream>

namespace support {

inline constexpr const char* usage = R"(Usage: analyse FILE MODEL RESPONSE [COVARIATE...] [OPTION...]

MODEL is cox, weibull, exponential, log_normal, log_logistic, linear, box_cox, logistic, probit, cloglog,
proportional_odds or count_regression. A COVARIATE is a factor if it holds labels, and a straight effect otherwise.

The response
  --event COLUMN        1 for an event and 0 for a censored time
  --event-value VALUE   the value of that column that means an event, in place of 1
  --upper COLUMN        upper ends of intervals whose lower ends are RESPONSE. One missing end is open.
  --entry COLUMN        times of delayed entry
  --levels A,B,C        the order of its categories
  --weights COLUMN      frequencies
  --drop-missing        leaves out the rows with missing values, and counts them
More terms, each as often as you like
  --factor COLUMN, --smooth COLUMN, --varying COLUMN, --strata COLUMN, --pooled COLUMN, --random COLUMN,
  --frailty COLUMN
The report
  --cluster COLUMN      cluster-robust errors
  --figure NAME         draws NAME.png in place of analyse.png
The file, where the guesses fail
  --separator CHARACTER, --decimal-mark CHARACTER, --header-line NUMBER, --last-line NUMBER, --names A,B,C,
  --encoding utf8|utf16_le|utf16_be|windows_1252, --row-names NAME, --missing CELL, --numbers COLUMN, --labels COLUMN
)";

using Words = std::vector<std::string>;

inline Words split_at_commas(const std::string& list) {
  Words words;
  std::istringstream stream(list);
  for (std::string word; std::getline(stream, word, ',');) words.push_back(word);
  return words;
}

class Request {
public:
  explicit Request(const Words& arguments) {
    const Words single = split_at_commas("event,event-value,upper,entry,levels,weights,cluster,figure,separator,"
                                         "decimal-mark,header-line,last-line,names,row-names,encoding");
    const Words repeated = split_at_commas("factor,smooth,varying,strata,pooled,random,frailty,missing,numbers,labels");
    for (auto next = arguments.begin(); next != arguments.end(); ++next) {
      const std::string name = next->starts_with("--") ? next->substr(2) : "";
      const bool is_single = std::ranges::count(single, name) > 0;
      if (name.empty()) plain_.push_back(*next);
      else if (name == "drop-missing") options_[name];
      else if (!is_single && std::ranges::count(repeated, name) == 0) fail("there is no option --" + name);
      else if (is_single && has(name)) fail("--" + name + " is given twice");
      else if (++next == arguments.end()) fail("--" + name + " needs a value");
      else options_[name].push_back(*next);
    }
    if (plain_.size() < 3) fail("give a FILE, a MODEL and a RESPONSE");
    if (has("event") && has("upper")) fail("give --event or --upper, not both");
    if (has("event-value") && !has("event")) fail("--event-value needs --event");
  }

  const std::string& file() const { return plain_[0]; }
  const std::string& model() const { return plain_[1]; }
  const std::string& response() const { return plain_[2]; }
  Words covariates() const { return {plain_.begin() + 3, plain_.end()}; }

  bool has(const std::string& option) const { return options_.contains(option); }
  Words all(const std::string& option) const { return has(option) ? options_.at(option) : Words(); }
  std::string one(const std::string& option, const std::string& otherwise = "") const {
    return has(option) ? options_.at(option).front() : otherwise;
  }

  // Those of the terms, and then those of other options.
  Words columns(std::initializer_list<const char*> more = {}) const {
    Words names = covariates();
    for (const auto& options : {{"factor", "varying", "smooth", "strata", "pooled"}, more})
      for (const char* const option : options) std::ranges::copy(all(option), std::back_inserter(names));
    return names;
  }

  // Only the columns that are used are read, so that the others may mix words and numbers.
  mlt::CsvOptions csv_options() const {
    const std::map<std::string, mlt::Encoding> encodings{{"", mlt::Encoding::guess},
                                                         {"utf8", mlt::Encoding::utf8},
                                                         {"utf16_le", mlt::Encoding::utf16_le},
                                                         {"utf16_be", mlt::Encoding::utf16_be},
                                                         {"windows_1252", mlt::Encoding::windows_1252}};
    if (!encodings.contains(one("encoding"))) fail("there is no encoding '" + one("encoding") + "'");
    mlt::CsvOptions options{.separator = character("separator"),
                            .decimal_mark = character("decimal-mark"),
                            .encoding = encodings.at(one("encoding")),
                            .header_line = line("header-line"),
                            .last_line = line("last-line"),
                            .names = split_at_commas(one("names")),
                            .row_names = one("row-names"),
                            .columns = columns({"event", "upper", "entry", "weights", "cluster", "random", "frailty"}),
                            .numbers = all("numbers"),
                            .labels = all("labels")};
    options.columns.push_back(response());
    std::ranges::copy(all("missing"), std::back_inserter(options.missing));
    return options;
  }

  [[noreturn]] static void fail(const std::string& fault) { throw std::invalid_argument(fault); }

private:
  char character(const std::string& option) const {
    const std::string value = one(option);
    if (value == "tab" || value == "\\t") return '\t';
    if (value.size() > 1) fail("--" + option + " takes one character, or the word tab");
    return value.c_str()[0];
  }

  mlt::Index line(const std::string& option) const {
    std::istringstream stream(one(option, "0"));
    mlt::Index number = 0;
    if (!(stream >> number) || !stream.eof()) fail("--" + option + " takes a whole number");
    return number;
  }

  Words plain_;
  std::map<std::string, Words> options_;
};

} // namespace support
