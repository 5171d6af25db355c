// Turns the JSON description of a reference case into a model and a response, through the public interface.
#pragma once

#include <mlt/mlt.hpp>

#include <nlohmann/json.hpp>

namespace reference {

using Json = nlohmann::json;

// The cases count neither ρ, nor the variances of random effects, nor a common baseline among the coefficients.
inline bool is_counted(const std::string& name) {
  return name != "rho" && !name.starts_with("sd(") && !name.starts_with("root(") && !name.ends_with("=(common)");
}

template <class Numbers>
Json counted(const mlt::Fit& fit, const Numbers& numbers) {
  Json result = Json::array();
  for (std::size_t i = 0; const std::string& name : fit.names()) {
    const std::optional<double> number = *(numbers.begin() + static_cast<std::ptrdiff_t>(i++));
    if (is_counted(name)) result.push_back(number ? Json(*number) : Json());
  }
  return result;
}

inline mlt::Levels levels_of(const Json& labels) {
  std::vector<std::string> result;
  for (const Json& label : labels) result.push_back(label.is_string() ? label.get<std::string>() : label.dump());
  return result;
}

inline mlt::AnyBasis basis_of(const Json& basis) {
  const std::string kind = basis.at("kind");
  if (kind == "linear") return mlt::Linear();
  if (kind == "log") return mlt::Log();
  if (kind == "automatic") return mlt::Automatic();
  if (kind == "natural_spline") return mlt::NaturalSpline(basis.at("knots").get<std::vector<double>>());
  if (kind == "unit_vector") return mlt::UnitVector(basis.at("size").get<mlt::Index>() + 1);
  if (kind != "bernstein") throw std::invalid_argument("unknown basis " + kind);
  const std::string on = basis.value("on", "identity");
  const std::array<double, 2> ends = basis.at("support");
  return mlt::Bernstein(basis.at("order").get<mlt::Index>(), {ends[0], ends[1]},
                        on == "log"     ? mlt::Axis::log
                        : on == "log1p" ? mlt::Axis::log1p
                                        : mlt::Axis::identity);
}

inline mlt::AnyError error_of(const std::string& name) {
  for (const mlt::AnyError& error :
       std::initializer_list<mlt::AnyError>{mlt::Normal(), mlt::Logistic(), mlt::MinExtremeValue(), mlt::Exponential(),
                                            mlt::MaxExtremeValue(), mlt::Cauchy(), mlt::OddsRate()})
    if (error.name() == name) return error;
  throw std::invalid_argument("unknown error distribution " + name);
}

inline mlt::CovariateBasis term_of(const Json& term) {
  const std::string kind = term.at("kind");
  if (kind == "intercept") return mlt::intercept();
  if (kind == "kronecker") {
    mlt::CovariateBasis product = mlt::intercept();
    for (const Json& factor : term.at("factors")) product = mlt::Kronecker(product, term_of(factor));
    return product;
  }
  const std::string column = term.at("column");
  if (kind == "linear") return mlt::numeric(column);
  if (kind == "indicator") return mlt::indicators(column, levels_of(term.at("levels")));
  if (kind == "dummy") return mlt::factor(column, levels_of(term.at("levels")));
  return mlt::of(column, basis_of(term));
}

inline bool is_smooth(const Json& term) {
  return term.at("kind") == "bernstein" || term.at("kind") == "natural_spline" || term.at("kind") == "automatic";
}

// Beside the baseline, a smooth term drops the function that would repeat the intercept.
inline mlt::CovariateBasis side_by_side(const Json& terms, bool beside_intercept = true) {
  mlt::CovariateBasis result;
  for (const Json& term : terms)
    result += beside_intercept && is_smooth(term) ? mlt::smooth(term.at("column"), basis_of(term)) : term_of(term);
  return result;
}

inline mlt::Index count_functions(const Json& term, bool beside_intercept) {
  const std::string kind = term.at("kind");
  if (kind == "indicator" || kind == "dummy") return std::ssize(term.at("levels")) - (kind == "dummy" ? 1 : 0);
  if (kind == "bernstein") return term.at("order").get<mlt::Index>() + (beside_intercept ? 0 : 1);
  if (kind == "natural_spline") return std::ssize(term.at("knots")) - (beside_intercept ? 1 : 0);
  mlt::Index count = 1;
  for (const Json& factor : term.value("factors", Json::array())) count *= count_functions(factor, false);
  return count;
}

// An effect offset is in the units of the reported effects, and the named models report them in units of y or log y.
inline mlt::AnyModel customary_model(const Json& spec, const mlt::Terms& terms) {
  const std::string basis = spec.at("basis").at("kind");
  const std::string error = spec.at("error");
  if (basis == "linear" && error == "normal") return mlt::linear(terms);
  if (basis == "log" && error == "normal") return mlt::log_normal(terms);
  if (basis == "log" && error == "logistic") return mlt::log_logistic(terms);
  if (basis == "log" && error == "min_extreme_value") return mlt::weibull(terms);
  return mlt::model(error_of(error), terms);
}

inline bool is_pooled(const Json& spec) { return spec.contains("penalty") && spec["penalty"].contains("level"); }

inline mlt::PlacedTerm random_of(const Json& grouping) {
  const std::string units = grouping.at("group");
  if (grouping.value("law", "normal") == "gamma") return mlt::gamma_frailty(units);
  return grouping.contains("terms") ? mlt::random_slopes(units, side_by_side(grouping["terms"]))
                                    : mlt::random_effects(units);
}

inline mlt::AnyModel model_of(const Json& spec) {
  mlt::Terms terms;
  const bool varies = spec.contains("varying") && !is_pooled(spec);
  terms.add(
      mlt::Kronecker(basis_of(spec.at("basis")), varies ? side_by_side(spec["varying"], false) : mlt::intercept()));
  if (is_pooled(spec))
    terms.add(mlt::pooled_strata(spec.at("varying").at(0).at("column"),
                                 {spec["penalty"]["level"].get<double>(), spec["penalty"].at("shape").get<double>()},
                                 levels_of(spec["varying"][0].at("levels"))));
  for (const Json& grouping : spec.value("random", Json::array())) terms.add(random_of(grouping));
  if (spec.contains("shift")) terms.add(side_by_side(spec["shift"]));
  if (spec.contains("hurdle")) terms.add(mlt::hurdle(side_by_side(spec["hurdle"])));
  if (spec.contains("scale")) terms.add(mlt::scale(side_by_side(spec["scale"])));
  if (spec.contains("cure")) terms.add(mlt::cure(side_by_side(spec["cure"])));
  if (spec.contains("offset")) terms.add(mlt::offset(spec["offset"]));
  if (spec.contains("effect_offset")) terms.add(mlt::effect_offset(spec["effect_offset"]));

  const bool plus = spec.value("shift_sign", -1) > 0;
  mlt::AnyModel model =
      (plus || !spec.contains("effect_offset") ? mlt::AnyModel(mlt::model(error_of(spec.at("error")), terms))
                                               : customary_model(spec, terms))
          .with_sign(plus ? mlt::Sign::plus : mlt::Sign::minus)
          .with_monotonicity(spec.value("monotone", "") == "region" ? mlt::Monotone::over_region
                                                                    : mlt::Monotone::for_each_function);
  for (const Json& fixed : spec.value("fixed", Json::array()))
    model = model.subject_to(mlt::coefficient(fixed.at("index").get<mlt::Index>()) == fixed.at("value").get<double>());
  const Json penalty = spec.value("penalty", Json::object());
  const double lambda = penalty.value("lasso", 0.0) + penalty.value("ridge", 0.0);
  return lambda > 0 ? model.with_penalty(mlt::elastic_net(lambda, penalty.value("lasso", 0.0) / lambda)) : model;
}

// The rows that are held out have weight 0, unless they are the ones wanted.
inline mlt::Column weights_of(const Json& spec, const mlt::Covariates& data, bool held_out) {
  std::vector<double> weights;
  for (mlt::Index row = 0; row < data.size(); ++row) {
    const double weight = spec.contains("weights") ? data[spec["weights"]][row] : 1;
    weights.push_back((data[spec["holdout"]][row] == 1) == held_out ? weight : 0);
  }
  return {std::move(weights)};
}

inline mlt::Response response_of(const Json& spec, const mlt::Covariates& data) {
  const Json& names = spec.at("response");
  const auto column = [&](const char* key) { return data[names.at(key)]; };
  mlt::Response y = names.contains("exact")     ? mlt::exact(column("exact"))
                    : names.contains("time")    ? mlt::right_censored(column("time"), column("event"))
                    : names.contains("ordinal") ? mlt::ordinal(column("ordinal"), levels_of(names.at("levels")))
                    : names.contains("count")   ? mlt::count(column("count"))
                                                : mlt::interval_censored(column("lower"), column("upper"));
  if (names.contains("truncated_below")) y = y.truncated_below(column("truncated_below"));
  if (names.contains("truncated_above")) y = y.truncated_above(column("truncated_above"));
  if (spec.contains("sampling_weights")) y = y.with_sampling_weights(data[spec["sampling_weights"]]);
  if (spec.contains("holdout")) return y.weighted(weights_of(spec, data, false));
  return spec.contains("weights") ? y.weighted(data[spec["weights"]]) : y;
}

} // namespace reference
