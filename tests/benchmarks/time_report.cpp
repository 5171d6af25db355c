// Times one step on the way from a file to a report, for reports.R. Usage: time_report STEP FILE
// It prints the best of three times, and a number by which the answer can be compared.
#include <mlt/io/csv.hpp>
#include <mlt/mlt.hpp>

#include <chrono>
#include <iomanip>
#include <iostream>

int main(int argc, char** argv) try {
  if (argc != 3) throw std::invalid_argument("give a step and a file");
  const mlt::Covariates data = mlt::read_csv(argv[2]);
  const auto y = [&] { return mlt::right_censored(data["time"], data["event"]); };
  const auto share_ill = [&] {
    const mlt::EventHistories stays =
        mlt::event_histories(data["id"], data["start"], data["stop"], data["from"], data["to"]);
    return mlt::state_probability_intervals(multi_state(mlt::nonparametric()).fit(stays), "ill", {1000}).estimate[0];
  };
  const std::map<std::string, std::function<double()>> steps{
      {"read", [&] { return mlt::read_csv(argv[2])["time"][data.size() - 1]; }},
      {"concordance", [&] { return mlt::concordance(data["x1"], y()).standard_error; }},
      {"aalen_johansen", share_ill},
      {"log_rank", [&] { return mlt::log_rank_test(y(), data["arm"]).statistic; }}};
  double best = mlt::infinity;
  double answer = 0;
  for (int run = 0; run < 3; ++run) {
    const auto start = std::chrono::steady_clock::now();
    answer = steps.at(argv[1])();
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::cout << std::setprecision(15) << best << ' ' << answer << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
