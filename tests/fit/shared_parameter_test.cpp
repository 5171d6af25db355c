#include <support/centres.hpp>

#include <mlt/likelihood/row_likelihood.hpp>

using namespace mlt;
using namespace support;

namespace {

// Each row's log-likelihood loses ½ Σ (γₖ − k z)², for a block of parameters γ₁, γ₂, … of any length.
class AnchoredRows final : public detail::RowLikelihood {
public:
  AnchoredRows(std::shared_ptr<const RowLikelihood> inner, std::vector<detail::Predictor> anchors)
      : inner_(std::move(inner)), anchors_(std::move(anchors)) {}

  void evaluate(const detail::RowPoints& rows, detail::LocalLanes& local) const override {
    constexpr detail::Predictor z = detail::Predictor::value;
    inner_->evaluate(rows, local);
    const std::vector<detail::Predictor> all = variables(rows.kind);
    for (double k = 1; const detail::Predictor anchor : anchors_) {
      for (const detail::Predictor p : all) local.second(anchor, p).fill(p == anchor ? -1 : p == z ? k : 0);
      for (Index i = 0; i < rows.padded; ++i) {
        const double gap = rows[anchor][i] - k * rows.z[i];
        local.value[i] -= gap * gap / 2;
        local.first[anchor][i] = -gap;
        local.first[z][i] += k * gap;
        local.second(z, z)[i] -= k * k;
      }
      ++k;
    }
  }

  std::vector<detail::Predictor> variables(detail::RowKind kind) const override {
    std::vector<detail::Predictor> all = inner_->variables(kind);
    all.insert(all.end(), anchors_.begin(), anchors_.end());
    return all;
  }

private:
  std::shared_ptr<const RowLikelihood> inner_;
  std::vector<detail::Predictor> anchors_;
};

class Anchors final : public detail::ComponentOf<Anchors> {
public:
  static constexpr std::string_view key = "anchors";

  explicit Anchors(int count)
      : ComponentOf("anchors", {.stage = detail::Stage::error, .wraps_rows = true}), count_(count) {}

  std::vector<detail::SharedParameter> shared_parameters(const detail::Design& /*design*/) const override {
    std::vector<detail::SharedParameter> block;
    for (int k = 1; k <= count_; ++k) block.push_back({"gamma" + std::to_string(k)});
    return block;
  }

  std::shared_ptr<const detail::RowLikelihood>
  wrap_rows(const detail::Design& design, std::shared_ptr<const detail::RowLikelihood> rows) const override {
    std::vector<detail::Predictor> anchors;
    for (Index k = 0; k < count_; ++k) anchors.push_back(design.predictor_of_shared(design.shared_of(key).begin + k));
    return std::make_shared<AnchoredRows>(std::move(rows), std::move(anchors));
  }

private:
  int count_;
};

PlacedTerm anchors(int count) {
  return PlacedTerm([count](detail::ModelSpec& spec) { spec.components.add<Anchors>(count); });
}

} // namespace

TEST_CASE("a block of shared parameters has its derivatives beside any other component", "[fit]") {
  const Centres data(60, 6);
  const Terms plain = Terms().add(Log()).add(numeric("a")).add(anchors(3));
  for (const Terms& terms : {plain, Terms(plain).add(scale(numeric("b"))).add(cure(numeric("a"))),
                             Terms(plain).add(scale(numeric("b"))).add(random_effects("centre"))}) {
    const Likelihood likelihood = AnyModel(model<OddsRate>(terms)).likelihood(data.y(), data.x());
    const Index size = likelihood.size();
    const Vector at = Vector::LinSpaced(size, 0.5, 0.2);
    const Vector score = likelihood.score(at);
    const Matrix hessian = likelihood.hessian(at);
    const std::vector<std::string> names = likelihood.names();
    const Index last = std::ranges::find(names, "gamma3") - names.begin();
    CHECK(hessian(last, last) < -1); // The component has not been passed over.
    for (Index j = 0; j < size; ++j) {
      const Vector step = 1e-5 * Vector::Unit(size, j);
      CHECK(std::abs((likelihood.value(at + step) - likelihood.value(at - step)) / 2e-5 - score[j]) <
            1e-6 * score.norm());
      CHECK(((likelihood.score(at + step) - likelihood.score(at - step)) / 2e-5 - hessian.col(j)).norm() <
            1e-6 * hessian.norm());
    }
  }
}

TEST_CASE("a block of shared parameters of any length is estimated and summarised", "[fit]") {
  const Centres data(200, 6);
  const Fit fit = weibull(anchors(12)).fit(data.y());
  double mean = 0; // Of z. At the maximum, γₖ is k times this.
  for (const double time : data.time) mean += (fit.coefficient(0) + fit.coefficient(1) * std::log(time)) / 200;
  CHECK_THAT(fit.coefficient("gamma1"), near(mean, 1e-7));
  CHECK_THAT(fit.coefficient("gamma12"), near(12 * mean, 1e-7));
  CHECK(fit.summary().coefficients.back().name == "gamma12");
}
