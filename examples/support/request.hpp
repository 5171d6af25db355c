// The command line of the example `analyse`.
#pragma once

#include <mlt/io/csv.hpp>
#include <mlt/mlt.hpp>

#include <map>
#include <sstream>

namespace support {

inline constexpr const char* usage = R"usage(Usage: analyse FILE MODEL "FORMULA" [OPTION...]
   or: analyse FILE MODEL RESPONSE [COVARIATE...] [OPTION...]

MODEL is cox, weibull, exponential, log_normal, log_logistic, proportional_hazards, additive_hazards, nonparametric,
linear, box_cox, logistic, probit, cloglog, log_binomial, proportional_odds, multinomial or count_regression.
FORMULA is written as in R: "Surv(time, event) ~ arm * log(size) + s(age) + (1 | centre)". See docs/formulas.md.
A COVARIATE is a factor if it holds labels, and a straight effect otherwise.

The response, where there is no formula
  --event COLUMN        1 for an event and 0 for a censored time
  --event-value VALUE   the value of that column that means an event, in place of 1
  --upper COLUMN        upper ends of intervals whose lower ends are RESPONSE. One missing end is open.
  --levels A,B,C        the order of its categories
The rows
  --entry COLUMN        times of delayed entry
  --limit COLUMN        upper limits, above which a row would not have been seen
  --weights COLUMN      frequencies
  --sampling-weights COLUMN
  --drop-missing        leaves out the rows with missing values, counts them, and predicts NA for them
More terms, each as often as you like
  --factor COLUMN, --smooth COLUMN, --varying COLUMN, --strata COLUMN, --pooled COLUMN, --random COLUMN,
  --frailty COLUMN
Trees
  --boost               lets trees learn the shift and the spread from the covariates, which may then be missing. The
                        figure shows partial dependence, and --drop-missing keeps such rows. See docs/boosting.md.
The report
  --cluster COLUMN      cluster-robust errors
  --figure NAME         draws NAME.png in place of analyse.png, and NAME_1.png and so on for smooth and varying effects
  --save FILE           saves the fit, for mlt::load, or with --boost for mlt::load_as<mlt::BoostedFit>
  --predict FILE        writes predictions for the rows of this file: quartiles, or the probability of each category
  --at A,B,C            adds the probabilities of exceeding these values to the predictions
  --output FILE         where the predictions go, in place of predictions.csv
The file, where the guesses fail
  --separator CHARACTER, --decimal-mark CHARACTER, --header-line NUMBER, --last-line NUMBER, --names A,B,C,
  --encoding utf8|utf16_le|utf16_be|windows_1252, --row-names NAME, --missing CELL, --numbers COLUMN, --labels COLUMN
)usage";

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
                                         "decimal-mark,header-line,last-line,names,row-names,encoding,limit,"
                                         "sampling-weights,save,predict,at,output");
    const Words repeated = split_at_commas("factor,smooth,varying,strata,pooled,random,frailty,missing,numbers,labels");
    for (auto next = arguments.begin(); next != arguments.end(); ++next) {
      const std::string name = next->starts_with("--") ? next->substr(2) : "";
      const bool is_single = std::ranges::count(single, name) > 0;
      if (name.empty()) plain_.push_back(*next);
      else if (name == "drop-missing" || name == "boost") options_[name];
      else if (!is_single && std::ranges::count(repeated, name) == 0) fail("there is no option --" + name);
      else if (is_single && has(name)) fail("--" + name + " is given twice");
      else if (++next == arguments.end()) fail("--" + name + " needs a value");
      else options_[name].push_back(*next);
    }
    if (plain_.size() < 3) fail("give a FILE, a MODEL, and a FORMULA or a RESPONSE");
    if (has_formula() && (plain_.size() > 3 || has("event") || has("upper") || has("levels")))
      fail("a FORMULA holds the whole response and all covariates: put it in quotes, without --event, --upper or "
           "--levels");
    if ((has("at") || has("output")) && !has("predict")) fail("--at and --output need --predict");
    if (has("event") && has("upper")) fail("give --event or --upper, not both");
    if (has("event-value") && !has("event")) fail("--event-value needs --event");
  }

  const std::string& file() const { return plain_[0]; }
  const std::string& model() const { return plain_[1]; }
  const std::string& response() const { return plain_[2]; }
  bool has_formula() const { return response().find('~') != std::string::npos; }
  Words covariates() const { return {plain_.begin() + 3, plain_.end()}; }

  bool has(const std::string& option) const { return options_.contains(option); }
  Words all(const std::string& option) const { return has(option) ? options_.at(option) : Words(); }
  std::string one(const std::string& option, const std::string& otherwise = "") const {
    return has(option) ? options_.at(option).front() : otherwise;
  }

  // The columns that the arguments name outside a formula.
  Words columns() const {
    Words names(plain_.begin() + (has_formula() ? 3 : 2), plain_.end());
    for (const std::string& option : split_at_commas("factor,varying,smooth,strata,pooled,random,frailty,cluster,event,"
                                                     "upper,entry,limit,weights,sampling-weights"))
      std::ranges::copy(all(option), std::back_inserter(names));
    return names;
  }

  mlt::FormulaOptions formula_options() const {
    return {one("weights"), one("sampling-weights"), one("entry"), one("limit"), has("drop-missing")};
  }

  // The file for predictions is written like the first, but has its own lines and needs no response.
  mlt::CsvOptions options_for_new_rows(const Words& read, const Words& needed) const {
    mlt::CsvOptions options = csv_options(read);
    options.header_line = options.last_line = 0;
    options.names.clear();
    for (Words* const names : {&options.numbers, &options.labels})
      std::erase_if(*names, [&](const std::string& name) { return std::ranges::count(needed, name) == 0; });
    return options;
  }

  // For reading these columns, or all if none are given.
  mlt::CsvOptions csv_options(const Words& columns) const {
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
                            .columns = columns,
                            .numbers = all("numbers"),
                            .labels = all("labels")};
    std::ranges::copy(all("missing"), std::back_inserter(options.missing));
    return options;
  }

  template <class Number = double>
  static Number number(const std::string& option, const std::string& word) {
    std::istringstream stream(word);
    Number value = 0;
    if (!(stream >> value) || !stream.eof()) fail("--" + option + " cannot take '" + word + "' as a number");
    return value;
  }

  [[noreturn]] static void fail(const std::string& fault) { throw std::invalid_argument(fault); }

private:
  char character(const std::string& option) const {
    const std::string value = one(option);
    if (value == "tab" || value == "\\t") return '\t';
    if (value.size() > 1) fail("--" + option + " takes one character, or the word tab");
    return value.c_str()[0];
  }

  mlt::Index line(const std::string& option) const { return number<mlt::Index>(option, one(option, "0")); }

  Words plain_;
  std::map<std::string, Words> options_;
};

} // namespace support
