// Runs under mpirun. Every rank makes the same data, fits its own share with the others, and compares with the serial
// fit.
#include <support/samples.hpp>

#include <mlt/mpi/fit.hpp>

#include <cfenv>
#include <iostream>

namespace {

using namespace mlt;

class Ranks {
public:
  Ranks() {
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }

  int rank() const { return rank_; }
  bool is_last() const { return rank_ == size_ - 1; }
  bool is_alone() const { return size_ == 1; }
  int failures() const { return failures_; }

  void expect(bool condition, const std::string& what) {
    if (condition) return;
    std::cerr << "rank " << rank_ << " of " << size_ << ": " << what << '\n';
    ++failures_;
  }

  // Neighbouring rows, with their own dictionaries. With four ranks, the first has no rows.
  Covariates share(const Covariates& all) const {
    const int holders = size_ == 4 ? 3 : size_;
    const int place = rank_ - (size_ - holders);
    Covariates own;
    for (const std::string& name : all.names()) {
      support::Numbers numbers;
      std::vector<std::string> labels;
      for (Index row = std::max(place, 0) * all.size() / holders; row < (place + 1) * all.size() / holders; ++row) {
        numbers.push_back(all[name][row]);
        if (all[name].is_categorical()) labels.push_back(all[name].labels()[static_cast<std::size_t>(numbers.back())]);
      }
      own.add(name, labels.empty() ? Column(std::move(numbers)) : Column(labels));
    }
    return own;
  }

  void compare(const std::string& name, const AnyModel& any, Response (*response)(const Covariates&),
               const Covariates& all) {
    const Covariates own = share(all);
    const FitAttempt serial = any.try_fit(response(all), all);
    // Unlike processors round differently.
    const Response y = response(own);
    std::fesetround(rank_ % 2 == 1 ? FE_UPWARD : FE_TONEAREST);
    const FitAttempt spread = mpi::try_fit(MPI_COMM_WORLD, any, y, own, {.threads = 1 + rank_ % 2});
    std::fesetround(FE_TONEAREST);
    expect(spread.convergence.status == serial.convergence.status &&
               spread.convergence.runaways == serial.convergence.runaways,
           name + ": another status");
    if (!serial.fit || !spread.fit) return;
    const auto close = [](double a, double b) { return std::abs(a - b) <= 1e-9 * (1 + std::abs(b)); };
    expect(spread.fit->names() == serial.fit->names() && spread.fit->rows().total == all.size() &&
               spread.fit->rows().missing == serial.fit->rows().missing,
           name + ": other names or rows");
    expect(close(spread.log_likelihood, serial.log_likelihood), name + ": another log-likelihood");
    for (Index j = 0; j < serial.coefficients.size(); ++j) // Stand-ins mean nothing, and may differ.
      if (detail::is_estimated(*parameters_of(*serial.fit).design, j))
        expect(close(spread.coefficients[j], serial.coefficients[j]),
               name + ": another " + serial.fit->names()[static_cast<std::size_t>(j)]);
    expect(spread.fit->summary().notes == serial.fit->summary().notes, name + ": other notes");
    if (serial.fit->summary().integration) {
      const std::string units = name == "frailty" ? "site" : "unit";
      const Matrix gap =
          unit_effects(*spread.fit, units).standard_errors - unit_effects(*serial.fit, units).standard_errors;
      expect(gap.cwiseAbs().maxCoeff() < 1e-5, name + ": other effects");
    }
    const Index last = serial.coefficients.size() - 1;
    if (serial.fit->covariance_kind() != CovarianceKind::none)
      expect(std::abs(spread.fit->standard_error(last).value_or(1) / serial.fit->standard_error(last).value_or(-1) -
                      1) < 1e-6,
             name + ": another standard error");
  }

  template <class Action>
  void expect_refusal(const Action& action, const std::string& words) {
    std::string message;
    try {
      action();
    } catch (const Exception& error) {
      message = error.what();
    }
    expect(message.find(words) != std::string::npos, "'" + words + "' is missing from: " + message);
    for (const std::string& other : detail::MpiCommunicator(MPI_COMM_WORLD).gather(message))
      expect(other == message, "the ranks' errors differ");
  }

private:
  int rank_ = 0;
  int size_ = 1;
  int failures_ = 0;
};

// Sorted by u, and so by the factor g: the ranks see different ranges and levels.
Covariates sorted_rows(Index rows) {
  support::Draws draws(1);
  const Eigen::ArrayXd u = Eigen::ArrayXd::LinSpaced(rows, -2, 2);
  const Eigen::ArrayXd time = (0.4 * u + 0.6 * draws.normals(rows).array()).exp();
  std::vector<std::string> g;
  for (const double value : u) g.emplace_back(value < -1 ? "west" : value < 1.2 ? "north" : "east");
  return {{"u", Vector(u)},
          {"v", draws.normals(rows)},
          {"g", g},
          {"time", Vector(time)},
          {"event", draws.normals(rows).array() > -0.5},
          {"entry", 0.2 * time * (u > 1).cast<double>()},
          {"grade", (6 * time).round().min(20)},
          {"centre", (4 * (2.001 + u).log()).floor()},
          {"ward", (10 * u).floor().min(19)},
          {"unit", Eigen::ArrayXd::LinSpaced(rows, 0, 59.999).floor()},
          {"site", Eigen::ArrayXd::LinSpaced(rows, 0, 11.999).floor()},
          {"rare", u > 1.9},
          {"patchy", Vector((1.5 - time).sqrt())},
          {"class", u > 1.9 || time > 1}};
}

void compare_fits(Ranks& ranks) {
  const auto spells = [](const Covariates& x) { return start_stop(x["entry"], x["time"], x["event"]); };
  const auto grades = [](const Covariates& x) { return ordinal(x["grade"]); };
  const Covariates small = sorted_rows(900);
  ranks.compare("Cox", cox(numeric("u"), factor("g")), spells, small);
  ranks.compare(
      "missing", weibull(numeric("patchy")),
      [](const Covariates& x) { return complete_cases({"patchy"}, exact(x["time"]), x); }, small);
  ranks.compare("large", weibull(smooth("u", 3), numeric("v")), spells, sorted_rows(60000));
  ranks.compare("region", box_cox(Bernstein(3, Axis::log), varying(numeric("u"), numeric("v"))), spells, small);
  ranks.compare("levels", proportional_odds(numeric("u"), scale(numeric("v"))), grades, small);
  ranks.compare(
      "sampled", weibull(numeric("v"), effect_offset("u")),
      [](const Covariates& x) { return exact(x["time"]).with_sampling_weights(x["grade"]); }, small);
  ranks.compare("strata", weibull(strata("g"), numeric("v")), spells, small);
  // Of these strata, most lie on one rank, and some have one row.
  ranks.compare("small strata", weibull(strata("centre"), numeric("v")), spells, small);
  ranks.compare("large factor", weibull(factor("ward"), numeric("v")), spells, small);
  ranks.compare("strata of levels", proportional_odds(strata("g"), numeric("v")), grades, small);
  ranks.compare("splines", cox(BSpline(30, Axis::log), smooth("u", NaturalSpline(3)), numeric("v")), spells, small);
  ranks.compare("automatic", cox(Automatic(), smooth("u", Automatic()), numeric("v")), spells, small);
  // No unit spans ranks, however many of those there are.
  ranks.compare("slopes", weibull(numeric("v"), random_effects("unit", numeric("v"))), spells, small);
  ranks.compare("frailty", weibull(strata("ward"), numeric("v"), gamma_frailty("site")), spells, small);
  ranks.compare("nested", log_logistic(numeric("v"), random_effects("unit"), random_effects("site")), spells, small);
  ranks.compare("reml", cox(Bernstein(2, Axis::log), numeric("v"), random_effects("unit"), reml()), spells, small);
  ranks.compare("pooled", weibull(pooled_strata("centre"), numeric("v")), spells, small);
  ranks.compare("ties", linear(numeric("v")), [](const Covariates& x) { return exact(x["centre"]); }, small);
  ranks.compare("steps", nonparametric(), spells, small);
  ranks.compare("lasso", weibull(numeric("u"), numeric("v")).with_penalty({.lambda = 30, .standardise = true}), spells,
                small);
  ranks.compare(
      "separation", logistic(numeric("v"), numeric("rare")), [](const Covariates& x) { return ordinal(x["class"]); },
      small);

  // Each rank has identifiers that the others lack, the first rank the greatest.
  const std::int64_t id = 1'500'000'000'000'000'000 - std::int64_t{2} * ranks.rank();
  const Fit fit = mpi::fit(MPI_COMM_WORLD, linear(factor("id")), exact({1, 2, 4, 7}),
                           {{"id", std::vector{id, id, id + 1, id + 1}}});
  ranks.expect(fit.names().back() == "id=1500000000000000001", "wide identifiers merged, or are out of order");
}

void check_refusals(Ranks& ranks) {
  const Covariates own = ranks.share(sorted_rows(300));
  const auto fit = [&](const AnyModel& any, const Response& y, const Covariates& x, const FitOptions& options = {}) {
    return [=] { mpi::fit(MPI_COMM_WORLD, any, y, x, options); };
  };
  Vector spoilt = support::as_vector(own["time"]);
  if (ranks.is_last()) spoilt[7] = std::nan("");
  const Response y = exact(own["time"]);
  ranks.expect_refusal(fit(weibull(), exact(spoilt), own), "row 7");
  ranks.expect_refusal(fit(nonparametric(), exact(spoilt), own), "row 7");
  ranks.expect_refusal(fit(weibull(numeric("u")), y, {{"u", spoilt}}), "row 7");
  ranks.expect_refusal(fit(weibull(factor("g")), y, ranks.is_last() ? Covariates() : own), "'g' is missing");
  ranks.expect_refusal(fit(weibull(factor("g", {"west", "north"})), y, own), "'east'");
  ranks.expect_refusal(fit(weibull(numeric("u"), numeric("u")), y, own), "enters the model twice");
  ranks.expect_refusal(fit(weibull(), y, own, {.progress = [&](const Progress&) { return !ranks.is_last(); }}),
                       "cancelled");
}

// (1, y to a power). It throws at its `last_call`.
struct Power {
  double exponent;
  int last_call = -1;
  std::shared_ptr<int> calls = std::make_shared<int>(0);

  static Index size() { return 2; }
  static std::vector<LinearConstraint> constraints() { return Linear::constraints(); }
  static std::vector<std::string> names(const std::string& variable) { return Linear::names(variable); }
  static Vector intercept() { return Linear::intercept(); }

  void values(Points y, Table out) const {
    if ((*calls)++ == last_call) throw std::domain_error("the basis gave up");
    Index i = 0;
    for (const double point : y) out.row(i++) << 1, std::pow(point, exponent);
  }

  void derivatives(Points y, Table out) const {
    Index i = 0;
    for (const double point : y) out.row(i++) << 0, exponent * std::pow(point, exponent - 1);
  }
};

void check_different_models(Ranks& ranks) {
  const Covariates own = ranks.share(sorted_rows(300));
  const Response y = exact(own["time"]);
  ranks.expect_refusal([&] { mpi::fit(MPI_COMM_WORLD, AnyModel(weibull(random_effects("event"))), y, own); },
                       "must be on one rank");
  const auto check = [&](const AnyModel& one, const AnyModel& other) {
    ranks.expect_refusal([&] { mpi::fit(MPI_COMM_WORLD, ranks.is_last() ? one : other, y, own); },
                         "differ in the model");
  };
  check(cox(Bernstein(3)), cox(Bernstein(4)));
  check(weibull(numeric("u", {-5, 5})), weibull(numeric("u", {-9, 9})));
  check(model(OddsRate(), Log()), model(OddsRate(1), Log()));
  check(weibull(offset("u")), weibull(effect_offset("u")));
  check(weibull(effect_offset("u")), model<MinExtremeValue>(Log(), effect_offset("u")));
  check(weibull(smooth("u", Bernstein(3))), weibull(of("u", Bernstein(2))));
  check(box_cox(Power{0.5}), box_cox(Power{0.51}));
  check(weibull(smooth("time", Power{2})), weibull(smooth("time", Power{3})));
  ranks.expect_refusal(
      [&] { mpi::fit(MPI_COMM_WORLD, weibull(), ranks.is_last() ? y : y.with_sampling_weights(own["time"])); },
      "kind of response");

  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm between = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, ranks.rank() % 2, 0, &half);
  MPI_Intercomm_create(half, 0, MPI_COMM_WORLD, 1 - ranks.rank() % 2, 0, &between);
  ranks.expect_refusal([&] { mpi::fit(between, weibull(), y); }, "intercommunicator");
}

void check_exceptions(Ranks& ranks) {
  const Covariates own = ranks.share(sorted_rows(300));
  const Response y = exact(own["time"]);
  const Power counted{0.5};
  mpi::fit(MPI_COMM_WORLD, box_cox(counted), y);
  int calls = *counted.calls;
  MPI_Allreduce(MPI_IN_PLACE, &calls, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
  for (const bool first : {true, false}) {
    const bool fails = first ? ranks.rank() == 0 : ranks.is_last();
    for (int call = 0; call < calls; ++call)
      ranks.expect_refusal([&] { mpi::fit(MPI_COMM_WORLD, box_cox(Power{0.5, fails ? call : -1}), y); }, "gave up");
    try {
      mpi::fit(MPI_COMM_WORLD, weibull(), y, {}, {.progress = [&](const Progress&) { return fails ? throw 7 : true; }});
      ranks.expect(false, "an exception was lost");
    } catch (const BadInput&) {
      ranks.expect(!fails, "the rank's own exception was replaced");
    } catch (int) {
      ranks.expect(fails, "another rank's exception was thrown");
    }
  }
}

} // namespace

int main(int argc, char** argv) try {
  MPI_Init(&argc, &argv);
  Ranks ranks;
  compare_fits(ranks);
  check_refusals(ranks);
  if (!ranks.is_alone()) {
    check_different_models(ranks);
    check_exceptions(ranks);
  }
  MPI_Finalize();
  return ranks.failures() == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return MPI_Abort(MPI_COMM_WORLD, 2);
}
