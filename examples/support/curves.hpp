// The figure of the example `analyse`.
#pragma once

#include "figure.hpp"

#include <mlt/mlt.hpp>

namespace support {

// Whether the name of a term, such as "s(log(age)):sex", has this column in it.
inline bool mentions(const std::string& term, const std::string& column) {
  const auto is_letter = [&](std::size_t at) {
    return at < term.size() &&
           (std::isalnum(static_cast<unsigned char>(term[at])) != 0 || term[at] == '_' || term[at] == '.');
  };
  for (std::size_t at = term.find(column); at != std::string::npos; at = term.find(column, at + 1))
    if (!is_letter(at - 1) && !is_letter(at + column.size()) && term[at + column.size()] != '(') return true;
  return false;
}

// The values of some columns in the rows that count, in order.
inline std::vector<double> finite_values(const std::vector<mlt::Column>& columns, const mlt::Column& weights) {
  std::vector<double> values;
  for (const mlt::Column& column : columns)
    for (mlt::Index i = 0; i < column.size(); ++i)
      if (weights[i] > 0 && std::isfinite(column[i])) values.push_back(column[i]);
  std::ranges::sort(values);
  return values;
}

struct Arm {
  std::string title;
  mlt::Row setting;
  std::optional<double> level{}; // The entry of the column in the rows of this arm, unless it is a quartile.
};

// The first five levels of a factor, or the quartiles of a number.
inline std::vector<Arm> arms_of(const std::string& name, const mlt::Column& column, const mlt::Column& weights) {
  const std::vector<double> all = finite_values({column}, weights);
  std::vector<double> values;
  std::ranges::unique_copy(all, std::back_inserter(values));
  const bool are_quartiles = values.size() > 5 && !column.is_categorical();
  if (are_quartiles) values = {all[all.size() / 4], all[all.size() / 2], all[3 * all.size() / 4]};
  values.erase(std::unique(values.begin(), values.end()), values.end());
  values.resize(std::min<std::size_t>(values.size(), 5));
  std::vector<Arm> arms;
  for (const double value : values) {
    const std::string label = column.is_categorical() ? column.labels()[static_cast<std::size_t>(value)]
                                                      : (std::ostringstream() << value).str();
    arms.push_back({std::string(name).append(" = ").append(label),
                    column.is_categorical() ? mlt::Row{{name, label}} : mlt::Row{{name, value}},
                    are_quartiles ? std::nullopt : std::optional(value)});
  }
  return arms;
}

// The response of the rows in an arm, with sampling weights counted as frequencies. A quartile stands for all rows.
inline mlt::Response rows_of(const Arm& arm, const mlt::Response& y, const mlt::Population& rows,
                             const std::string& column) {
  std::vector<double> weights(rows.weights()->data(), rows.weights()->data() + y.size());
  for (mlt::Index i = 0; i < y.size() && arm.level; ++i)
    if (rows.covariates()[column][i] != *arm.level) weights[static_cast<std::size_t>(i)] = 0;
  return y.weighted(std::move(weights)).with_sampling_weights(mlt::Vector::Ones(y.size()));
}

// What is drawn: a curve for each arm, averaged over the other covariates, with its pointwise intervals.
struct Curves {
  std::string response;
  mlt::Quantity quantity;
  mlt::Vector grid;
  std::vector<std::string> levels; // Of the response, if the grid has their indices.
  bool has_steps;

  // The commands that put round times on the axis, and under them the numbers at risk in each arm or in all rows.
  std::string numbers_under_axis(const mlt::Response& y, const mlt::Population& rows, const std::string& column,
                                 std::vector<Arm> arms) const {
    const double first = grid[0] < 0.2 * grid.tail(1)[0] ? std::min(grid[0], 0.0) : grid[0];
    const double span = grid.tail(1)[0] - first;
    if (!(span > 0)) return "";
    const double unit = std::pow(10, std::floor(std::log10(span / 2)));
    const double step = unit * (span > 16 * unit ? 5 : span > 8 * unit ? 2 : span > 4 * unit ? 1 : 0.5);
    std::vector<double> times;
    for (double k = std::ceil(first / step); k * step <= first + span; ++k) times.push_back(k * step);
    if (!arms[0].level) arms = {{"All rows", {}}};
    std::ostringstream commands;
    commands << "set xrange [" << first << ":*]; set xtics " << step << "; set lmargin 22; set bmargin "
             << 6 + arms.size() << "\nset label 'At risk' at character 1, character " << arms.size() + 1 << '\n';
    for (std::size_t a = 0; a < arms.size(); ++a) {
      const mlt::Vector counts = numbers_at_risk(rows_of(arms[a], y, rows, column), times);
      const auto write = [&](const std::string& words) -> std::ostream& {
        return commands << "set label " << as_text(words) << " textcolor lt " << a + 1 << " at ";
      };
      write(arms[a].title) << "character 1, character " << arms.size() - a << '\n';
      for (mlt::Index k = 0; const double time : times)
        write(std::to_string(std::llround(counts[k++])))
            << "first " << time << ", character " << arms.size() - a << " center\n";
    }
    return commands.str();
  }

  // The names and labels are the user's, so each goes through `as_text`.
  void draw(const std::string& name, const mlt::Fit& fit, const mlt::Response& y, const mlt::Population& population,
            const std::string& column) const {
    const std::vector<Arm> arms = column.empty()
                                      ? std::vector<Arm>{{"All rows", {}}}
                                      : arms_of(column, population.covariates()[column], *population.weights());
    Figure figure(name, 820, 560);
    std::ostringstream commands;
    if (quantity == mlt::Quantity::survival) commands << numbers_under_axis(y, population, column, arms);
    commands << "set yrange [0:1]; set autoscale xfix; set xlabel " << as_text(response)
             << (quantity == mlt::Quantity::survival ? "; set key bottom left" : "; set key below height 1")
             << "\nset title 'Averaged over the rows, with 95% intervals'; set ylabel '"
             << (quantity == mlt::Quantity::survival ? "Survival" : "Probability up to and with this value") << "'\n";
    for (std::size_t k = 0; k < levels.size() && levels.size() <= 20; ++k) {
      std::string format; // Gnuplot takes the label of a tic for a format.
      for (const char c : levels[k]) format.append(c == '%' ? 2 : 1, c);
      commands << "set xtics " << (k == 0 ? "(" : "add (") << as_text(format) << ' ' << k << ")\n";
    }
    if (has_steps) commands << "set offsets 0.5, 0.5, 0, 0\n";
    for (std::size_t a = 0; a < arms.size(); ++a) {
      mlt::Vector reach = grid; // A survival curve ends with the follow-up of its arm.
      if (quantity == mlt::Quantity::survival)
        reach = grid.cwiseMin(observed_range(rows_of(arms[a], y, population, column)).upper);
      const mlt::Curve curve = standardised_curve(fit, quantity, reach, population, arms[a].setting,
                                                  {.threads = 2, .extrapolation = mlt::Extrapolation::allow});
      const double aside = has_steps ? 0.1 * (static_cast<double>(a) - static_cast<double>(arms.size() - 1) / 2) : 0;
      figure.table("arm" + std::to_string(a), {reach.array() + aside, curve.estimate, curve.lower, curve.upper});
      commands << (a == 0 ? "plot $arm" : ", $arm") << a;
      if (has_steps) commands << " using 1:2:3:4 with yerrorbars pt 7";
      else commands << " using 1:3:4 with filledcurves lt " << a + 1 << " notitle, '' using 1:2 with lines lw 2.5";
      commands << " lt " << a + 1 << " title " << as_text(arms[a].title);
    }
    figure.draw(commands.str());
  }
};

} // namespace support
