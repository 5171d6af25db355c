// The yardstick for compile time: a program that only solves a system with Eigen's LDLT.
#include <Eigen/Dense>

int main(int argc, char** /*argv*/) {
  const Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(argc, argc);
  const Eigen::VectorXd right = Eigen::VectorXd::Ones(argc);
  const Eigen::VectorXd solution = matrix.ldlt().solve(right);
  return solution[0] == 1 ? 0 : 1;
}
