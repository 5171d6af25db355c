// A kernel estimate of a conditional distribution function, as the rival in the simulation study.
#pragma once

#include <mlt/error/normal.hpp>

namespace support {

// A Nadaraya-Watson average of smoothed indicators, with a Gaussian product kernel. Each variable has its own
// bandwidth, chosen by leave-one-out cross-validation of the squared error of the distribution function.
class KernelCdf {
public:
  KernelCdf(mlt::Matrix x, mlt::Vector y) : x_(std::move(x)), y_(std::move(y)), widths_(x_.cols() + 1) {
    for (mlt::Index j = 0; j < x_.cols(); ++j) widths_[j] = (x_.col(j).maxCoeff() - x_.col(j).minCoeff()) / 4;
    widths_[x_.cols()] = 0.4;
    double least = loss();
    for (const double factor : {3.0, 2.0, 1.4}) { // A search along one bandwidth at a time, in ever smaller steps.
      for (double& width : widths_) {
        for (const double step : {factor, 1 / factor}) {
          for (int moves = 0; moves < 4; ++moves) {
            width *= step;
            const double now = loss();
            if (now >= least) {
              width /= step;
              break;
            }
            least = now;
          }
        }
      }
    }
  }

  // One row for each row of `at`, and one column for each point of the grid.
  mlt::Matrix operator()(const mlt::Matrix& at, const mlt::Vector& grid) const { return average(weights(at), grid); }

private:
  Eigen::ArrayXXd weights(const mlt::Matrix& at) const {
    Eigen::ArrayXXd distance = Eigen::ArrayXXd::Zero(at.rows(), x_.rows());
    for (mlt::Index j = 0; j < x_.cols(); ++j)
      for (mlt::Index i = 0; i < x_.rows(); ++i)
        distance.col(i) += ((at.col(j).array() - x_(i, j)) / widths_[j]).square();
    return (-distance.min(1000) / 2).exp();
  }

  mlt::Matrix average(const Eigen::ArrayXXd& weight, const mlt::Vector& grid) const {
    const mlt::Matrix indicators = mlt::Matrix::NullaryExpr(y_.size(), grid.size(), [&](mlt::Index i, mlt::Index k) {
      return std::erfc((y_[i] - grid[k]) / widths_[x_.cols()] / std::numbers::sqrt2) / 2;
    });
    return (weight.colwise() / weight.rowwise().sum()).matrix() * indicators;
  }

  double loss() const {
    const mlt::Vector grid = y_.tail(15);
    Eigen::ArrayXXd weight = weights(x_);
    weight.matrix().diagonal().setZero();
    const Eigen::ArrayXXd below =
        (y_.replicate(1, grid.size()).array() <= grid.transpose().replicate(y_.size(), 1).array()).cast<double>();
    return (below - average(weight, grid).array()).square().mean();
  }

  mlt::Matrix x_;
  mlt::Vector y_;
  mlt::Vector widths_; // Of the covariates, and last of the response.
};

} // namespace support
