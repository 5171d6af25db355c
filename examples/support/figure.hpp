// Draws the examples' figures with gnuplot.
#pragma once

#include <mlt/data/column.hpp>

#include <cmath>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>

namespace support {

// Any words as a string of gnuplot's. Each byte is an escape, so that none can end the string or start a command.
inline std::string as_text(const std::string& words) {
  std::ostringstream result;
  result << '"' << std::oct << std::setfill('0');
  for (const char c : words) result << '\\' << std::setw(3) << std::max<int>(c & 0xFF, ' ');
  return result.str() + '"';
}

// Collects tables and gnuplot commands, and draws NAME.png in the working folder. The line types 1 to 5 are colours
// that colour-blind readers can tell apart, and 6 is grey.
class Figure {
public:
  Figure(const std::string& name, int width, int height) : file_(name + ".png") {
    const std::string path = std::filesystem::absolute(file_).string(); // No such name is taken for a pipe.
    script_ << "set encoding utf8; set terminal pngcairo size " << width << ',' << height
            << " font 'DejaVu Sans,11' noenhanced\nset output " << as_text(path) << '\n'
            << "set border 3 lc '#555555'; set tics nomirror out; set grid lc '#e4e4e4' lt 1; set key Left reverse "
               "samplen 2\n"
            << "set style fill transparent solid 0.25 noborder\n";
    int type = 0;
    for (const char* const colour : {"0072b2", "d55e00", "009e73", "cc79a7", "e69f00", "888888"})
      script_ << "set linetype " << ++type << " lc '#" << colour << "'\n";
  }

  // Columns side by side, which commands refer to as $name. An infinite entry is left out of the plot.
  Figure& table(const std::string& name, const std::vector<mlt::Column>& columns) {
    script_ << '$' << name << " << END\n";
    for (mlt::Index i = 0; i < columns.front().size(); ++i) {
      for (const mlt::Column& column : columns)
        std::isfinite(column[i]) ? script_ << std::setprecision(12) << column[i] << ' ' : script_ << "NaN ";
      script_ << '\n';
    }
    script_ << "END\n";
    return *this;
  }

  // The same for the columns of a matrix, after a first column.
  Figure& table(const std::string& name, const mlt::Column& first, const mlt::Matrix& others) {
    std::vector<mlt::Column> columns{first};
    for (mlt::Index j = 0; j < others.cols(); ++j) columns.emplace_back(others.col(j));
    return table(name, columns);
  }

  // z(i, j) at (x[i], y[j]), for `splot` and `image`.
  Figure& surface(const std::string& name, const mlt::Vector& x, const mlt::Vector& y, const mlt::Matrix& z) {
    script_ << '$' << name << " << END\n";
    for (mlt::Index i = 0; i < x.size(); ++i) {
      for (mlt::Index j = 0; j < y.size(); ++j) script_ << x[i] << ' ' << y[j] << ' ' << z(i, j) << '\n';
      script_ << '\n';
    }
    script_ << "END\n";
    return *this;
  }

  void draw(const std::string& commands) const {
    if (!std::ofstream(file_)) throw std::runtime_error("cannot write " + file_);
    // If gnuplot is missing or stops early, writing to it must fail instead of ending this program.
    const auto previous = std::signal(SIGPIPE, SIG_IGN);
    FILE* const gnuplot = popen("gnuplot", "w");
    const bool written =
        gnuplot != nullptr && std::fputs((script_.str() + commands + "\nunset multiplot\n").c_str(), gnuplot) >= 0;
    const bool finished = gnuplot != nullptr && pclose(gnuplot) == 0;
    std::signal(SIGPIPE, previous);
    if (!written || !finished) {
      std::filesystem::remove(file_);
      throw std::runtime_error("gnuplot could not draw " + file_ + ". Is it installed?");
    }
    std::cout << "Drew " << file_ << "\n\n";
  }

private:
  std::string file_;
  std::ostringstream script_;
};

} // namespace support
