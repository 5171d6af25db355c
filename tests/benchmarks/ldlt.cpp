// The yardstick for compile time: a program that only solves a system with Eigen's LDLT.
#include <Eigen/Dense>

#include <iostream>

int main() {
  const Eigen::MatrixXd matrix{{2, 1}, {1, 3}};
  const Eigen::VectorXd solution = matrix.ldlt().solve(Eigen::VectorXd{{1, 2}});
  std::cout << solution << '\n';
}
