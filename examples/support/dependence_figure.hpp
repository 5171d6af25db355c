// Partial dependence curves of the most important covariates of a boosted fit.
#pragma once

#include "curves.hpp"

#include <mlt/boosting/boosted_fit.hpp>

#include <map>

namespace support {

// At most 200 of the rows that count, evenly spaced. So many are enough for a mean in a figure.
inline mlt::Population thinned(const mlt::Population& rows) {
  constexpr mlt::Index enough = 200;
  const mlt::Column& weights = *rows.weights();
  std::vector<mlt::Index> kept;
  for (mlt::Index row = 0; row < weights.size(); ++row)
    if (weights[row] > 0) kept.push_back(row);
  const mlt::Index step = std::ssize(kept) / enough + 1;
  std::erase_if(kept, [step, place = mlt::Index{0}](mlt::Index) mutable { return place++ % step != 0; });
  mlt::Covariates x;
  for (const std::string& name : rows.covariates().names()) x.add(name, picked(rows.covariates()[name], kept));
  return {std::move(x), picked(weights, kept)};
}

// One mean over the rows that a panel shows.
struct Dependence {
  std::string title;
  std::function<double(const mlt::Distribution&)> question;
};

// Labels, or 40 quantiles of a column of numbers.
inline mlt::Column dependence_grid(const mlt::BoostedFit& fit, const std::string& column, const mlt::Population& rows) {
  if (std::vector<std::string> labels = fit.levels_of(column); !labels.empty()) {
    labels.resize(std::min<std::size_t>(labels.size(), 12));
    return labels;
  }
  const std::vector<double> seen = finite_values({rows.covariates()[column]}, *rows.weights());
  std::vector<double> grid;
  for (std::size_t k = 1; k <= 40 && !seen.empty(); ++k) grid.push_back(seen[k * seen.size() / 41]);
  return grid;
}

// Draws a panel for each of up to four covariates. The population must have weights. A column without an entry
// in `titles` is shown under its name.
inline void draw_dependence(const std::string& name, const mlt::BoostedFit& fit, const mlt::Population& rows,
                            const std::string& axis, const std::vector<Dependence>& curves,
                            std::map<std::string, std::string> titles = {}) {
  std::vector<std::string> columns; // A covariate such as log(size) is drawn over the column that it reads.
  for (const mlt::Importance& own : fit.summary().importance)
    for (const std::string& column : fit.columns())
      if (mentions(own.name, column) && std::ranges::count(columns, column) == 0 && columns.size() < 4)
        columns.push_back(column);
  if (columns.empty()) return;
  const mlt::Population few = thinned(rows);
  Figure figure(name, columns.size() > 1 ? 980 : 640, columns.size() > 2 ? 720 : 420);
  std::ostringstream commands;
  commands << "set multiplot layout " << (columns.size() + 1) / 2 << ',' << std::min<std::size_t>(columns.size(), 2)
           << " title 'Partial dependence'; set key below height 1; set ylabel " << as_text(axis);
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const mlt::Column grid = dependence_grid(fit, columns[c], rows);
    std::vector<mlt::Column> table{grid};
    for (const Dependence& curve : curves)
      table.emplace_back(partial_dependence(fit, columns[c], grid, few, curve.question));
    figure.table("panel" + std::to_string(c), table);
    commands << "\nset xlabel " << as_text(titles.try_emplace(columns[c], columns[c]).first->second)
             << "; unset xtics; set xtics nomirror out " << (grid.is_categorical() ? "(" : "");
    for (std::size_t k = 0; k < grid.labels().size(); ++k)
      commands << (k > 0 ? "," : "") << as_text(grid.labels()[k]) << ' ' << k;
    commands << (grid.is_categorical() ? "); set offsets 0.5, 0.5" : "; unset offsets") << "\nplot";
    for (std::size_t k = 0; k < curves.size(); ++k)
      commands << (k > 0 ? ", $panel" : " $panel") << c << " using 1:" << k + 2 << " with "
               << (grid.is_categorical() ? "points pt 7 ps 1.5" : "lines lw 2.5") << " lt " << k + 1 << " title "
               << as_text(curves[k].title);
  }
  figure.draw(commands.str());
}

inline Dependence quantile_dependence(const char* title, double p) {
  return {title, [p](const mlt::Distribution& d) { return d.quantile(p); }};
}

} // namespace support
