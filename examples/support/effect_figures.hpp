// The figures of smooth and varying effects that the example `analyse` draws.
#pragma once

#include "curves.hpp"

namespace support {

// Draws NAME_1.png, NAME_2.png and so on. The fit and its rows must outlive it.
class EffectFigures {
public:
  EffectFigures(std::string name, const mlt::Fit& fit, const mlt::Population& rows, const Curves& response)
      : name_(std::move(name)), fit_(fit), x_(rows.covariates()), weights_(*rows.weights()), response_(response) {}

  // A term of `term_tests` gets a figure for each of its columns, if it is smooth or varies with the response.
  void draw(const std::string& term) {
    const bool varies = term.starts_with("y:");
    for (const char* const other : {"scale:", "cure:", "hurdle:"})
      if (term.starts_with(other)) return;
    std::vector<std::string> columns = fit_.columns();
    std::erase_if(columns, [&](const std::string& column) { return !mentions(term.substr(varies ? 2 : 0), column); });
    const auto factor =
        std::ranges::find_if(columns, [&](const std::string& own) { return !fit_.levels_of(own).empty(); });
    for (const std::string& column : columns) {
      if (varies) draw_varying(column);
      else if ((term.starts_with("s(") || term.find(":s(") != std::string::npos) && fit_.levels_of(column).empty() &&
               !x_[column].is_categorical())
        draw_smooth(term, column, factor != columns.end() ? *factor : "");
    }
  }

private:
  using Bands = std::vector<std::pair<std::string, mlt::Curve>>;

  // Up to `most` of the rows that count, evenly spread, in which a column has a value if one is given.
  mlt::Covariates some_rows(std::size_t most, const std::string& column = "", double value = 0) const {
    std::vector<mlt::Index> all;
    for (mlt::Index i = 0; i < weights_.size(); ++i)
      if (weights_[i] > 0 && (column.empty() || x_[column][i] == value)) all.push_back(i);
    mlt::Covariates rows;
    for (const std::string& name : fit_.columns()) {
      std::vector<double> values;
      for (std::size_t k = 0; k < all.size(); k += all.size() / most + 1) values.push_back(x_[name][all[k]]);
      rows.add(name, x_[name].is_categorical() ? mlt::Column::categorical(std::move(values), x_[name].labels())
                                               : mlt::Column(std::move(values)));
    }
    return rows;
  }

  void draw_smooth(const std::string& term, const std::string& column, const std::string& factor) {
    const std::vector<double> seen = finite_values({x_[column]}, weights_);
    const mlt::Vector grid = mlt::Vector::LinSpaced(60, seen.front(), seen.back());
    Bands bands;
    for (const Arm& arm : factor.empty() ? std::vector<Arm>(1) : arms_of(factor, x_[factor], weights_))
      bands.emplace_back(arm.title, smooth_band(fit_, column, grid, some_rows(2000, factor, arm.level.value_or(0))));
    plot(bands, term, column, "Effect, relative to its mean");
  }

  // Each level or quartile is compared with the first. The other covariates are those of the first row.
  void draw_varying(const std::string& column) {
    const std::vector<Arm> arms = arms_of(column, x_[column], weights_);
    const mlt::Covariates first = some_rows(1);
    const auto row_of = [&](const Arm& arm) {
      mlt::Covariates row = arm.setting.covariates();
      for (const std::string& name : first.names())
        if (name != column) row.add(name, first[name]);
      return mlt::Row(row, 0);
    };
    const mlt::Distribution reference = fit_.given(row_of(arms[0]), mlt::Extrapolation::allow);
    std::vector<double> grid; // The tails are left out, since the data say little there.
    std::ranges::copy_if(response_.grid, std::back_inserter(grid),
                         [&](double y) { return reference.cdf(y) > 0.01 && reference.cdf(y) < 0.99; });
    const bool of_hazards = response_.quantity == mlt::Quantity::survival && !reference.is_discrete();
    for (const Arm& arm : arms) { // Where a hazard is 0, there is no ratio.
      const mlt::Distribution own = fit_.given(row_of(arm), mlt::Extrapolation::allow);
      std::erase_if(grid, [&](double y) { return of_hazards && !(own.hazard(y) > 0); });
    }
    Bands bands;
    for (const Arm& arm : std::span(arms).subspan(1))
      bands.emplace_back(arm.title, (of_hazards ? mlt::hazard_ratio_band : mlt::effect_band)(fit_, grid, row_of(arm),
                                                                                             row_of(arms[0]), 0.95));
    plot(bands, "Compared with " + arms[0].title, response_.response, of_hazards ? "Hazard ratio" : "Difference in h",
         of_hazards);
  }

  void plot(const Bands& bands, const std::string& title, const std::string& across, const char* up,
            bool is_ratio = false) {
    Figure figure(name_ + '_' + std::to_string(++count_), 820, 480);
    std::ostringstream commands;
    commands << "set key below height 1; set autoscale xfix; set xlabel " << as_text(across) << "; set ylabel '" << up
             << "'; set title " << as_text(title + ", with a simultaneous 95% band")
             << (is_ratio ? "; set logscale y 2\nplot 1" : "\nplot 0") << " lt 6 notitle";
    for (std::size_t a = 0; const auto& [name, band] : bands) {
      figure.table("band" + std::to_string(++a), {band.grid, band.estimate, band.lower, band.upper});
      commands << ", $band" << a << " using 1:3:4 with filledcurves lt " << a
               << " notitle, '' using 1:2 with lines lw 2.5 lt " << a << " title " << as_text(name);
    }
    figure.draw(commands.str());
  }

  std::string name_;
  const mlt::Fit& fit_;
  const mlt::Covariates& x_;
  const mlt::Column& weights_;
  const Curves& response_;
  int count_ = 0;
};

} // namespace support
