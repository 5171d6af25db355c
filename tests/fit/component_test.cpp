// A whole component in one file. docs/architecture.md explains it.
#include <support/centres.hpp>

#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/io/json.hpp>
#include <mlt/likelihood/row_likelihood.hpp>

using namespace mlt;
using namespace support;

namespace {

// Each row's log-likelihood times a constant, as in a power posterior.
class TemperedRows final : public detail::RowLikelihood {
public:
  TemperedRows(std::shared_ptr<const RowLikelihood> inner, double power) : inner_(std::move(inner)), power_(power) {}

  void evaluate(const detail::RowPoints& rows, detail::LocalLanes& local) const override {
    inner_->evaluate(rows, local);
    const auto temper = [&](detail::Lane& lane) { detail::multiply(lane.data(), power_, rows.padded); };
    const std::vector<detail::Predictor> all = variables(rows.kind);
    temper(local.value);
    for (const detail::Predictor p : all) {
      temper(local.first[p]);
      for (const detail::Predictor q : all)
        if (q <= p) temper(local.second(p, q));
    }
  }

  std::vector<detail::Predictor> variables(detail::RowKind kind) const override { return inner_->variables(kind); }

private:
  std::shared_ptr<const RowLikelihood> inner_;
  double power_;
};

class Tempering final : public detail::ComponentOf<Tempering> {
public:
  static constexpr std::string_view key = "tempering";

  explicit Tempering(double power) : ComponentOf("a tempered likelihood", {.wraps_rows = true}), power_(power) {}

  void prepare(detail::Design& /*design*/, const detail::Dataset& data) override {
    if (data.census.rows.exact > 0) detail::refuse({"a tempered likelihood takes no exact rows"});
  }

  std::shared_ptr<const detail::RowLikelihood>
  wrap_rows(const detail::Design& /*design*/, std::shared_ptr<const detail::RowLikelihood> rows) const override {
    return std::make_shared<TemperedRows>(std::move(rows), power_);
  }

  void summarise(const detail::Summariser& /*fit*/, Summary& /*summary*/, detail::Notes& notes) const override {
    notes.remark(detail::text({"The likelihood is raised to the power ", power_}));
  }

private:
  double power_;
};

PlacedTerm tempered(double power) {
  return PlacedTerm([power](detail::ModelSpec& spec) { spec.components.add<Tempering>(power); });
}

} // namespace

TEST_CASE("a new component combines with the others, or is refused by name", "[fit]") {
  const Centres data(400, 20);
  Numbers lower, upper;
  for (std::size_t i = 0; i < data.time.size(); ++i) {
    const bool is_cured = i % 7 < 2;
    lower.push_back(is_cured ? 12 : 0.9 * data.time[i]);
    upper.push_back(is_cured || data.event[i] == 0 ? infinity : data.time[i]);
  }
  const Response y = interval_censored(lower, upper);
  const Terms plain = Terms().add(numeric("a"));
  for (const Terms& terms :
       {plain, Terms(plain).add(scale(numeric("b"))), Terms(plain).add(cure()).add(random_effects("centre"))}) {
    const Fit fit = weibull(terms, tempered(2)).fit(y, data.x());
    const Fit twice = weibull(terms).fit(y.weighted(Numbers(400, 2.0)), data.x());
    CHECK(distance(fit.coefficients(), twice.coefficients()) < 1e-6);
    CHECK(distance(fit.covariance(), twice.covariance()) < 1e-6);
    CHECK(to_string(fit.summary()).find("to the power 2") != std::string::npos);
    CHECK_REFUSES(serialise(fit), "a tempered likelihood cannot be saved");
  }
  CHECK_REFUSES(weibull(tempered(2)).fit(data.y()), "no exact rows");
  const PlacedTerm bent(
      [](detail::ModelSpec& spec) { spec.add_to_term(detail::Role::nonlinear, "bend", products_of(numeric("a"))); });
  CHECK_REFUSES(weibull(scale(numeric("b")), bent).fit(y, data.x()), "'bend' and 'scale'");
  const auto beside_b = [&](const AnyModel& margin) {
    return joint({{"a", margin}, {"b", linear()}}).fit({y, exact(data.b)});
  };
  CHECK_THAT(beside_b(weibull(tempered(1))).log_likelihood(), near(beside_b(weibull()).log_likelihood()));
}
