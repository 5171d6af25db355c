#include <support/checks.hpp>
#include <support/samples.hpp>

#include <mlt/fit/fit_design.hpp>

#include <list>

using namespace mlt;
using namespace support;

TEST_CASE("named doubles are viewed, and all else is owned", "[data]") {
  Numbers numbers{1, 2, 3};
  Matrix matrix{{1, 2}, {3, 4}};
  const Vector vector = matrix.col(1);
  CHECK(Column(numbers).data() == numbers.data());
  CHECK(Column(std::span(numbers)).data() == numbers.data());
  CHECK(Column(vector).data() == vector.data());
  CHECK(Covariates(matrix)["x1"].data() == &matrix(0, 1));

  const Column moved = Numbers{4, 5};
  const Column expression = 2 * vector.array() + 1;
  const auto row = matrix.row(1);
  const Covariates from_temporary(Matrix(2 * matrix), {"p", "q"});
  const Eigen::Matrix<double, 2, 2, Eigen::RowMajor> by_rows = matrix;
  CHECK(as_vector(moved) == Vector{{4, 5}});
  CHECK(as_vector(expression) == Vector{{5, 9}});
  CHECK(as_vector(row) == Vector{{3, 4}});
  CHECK(as_vector(from_temporary["q"]) == Vector{{4, 8}});
  CHECK(as_vector(Covariates(by_rows)["x0"]) == Vector{{1, 3}});
  CHECK(as_vector(std::vector<bool>{true, false}) == Vector{{1, 0}});
  CHECK(as_vector(std::list<int>{7, 8}) == Vector{{7, 8}});
  CHECK_REFUSES(Column(matrix), "2 by 2");
}

TEST_CASE("a fit keeps no data", "[data]") {
  const Fit fit = [] {
    const Numbers y{1, 2, 4, 8, 9};
    const std::vector<std::string> g{"a", "b", "a", "b", "b"};
    return linear(factor("g")).fit(exact(y), {{"g", g}});
  }();
  CHECK_THAT(fit.given({{"g", "a"}}).median(), near(2.5));
}

TEST_CASE("levels come from the rows that count, in the column's order", "[data]") {
  const Column y{1.0, 2.0, 4.0, 8.0, 9.0, 3.0, 5.0};
  const Response weighted = exact(y).weighted({1, 1, 1, 1, 1, 1, 0});
  const auto names = [&](const Column& g) { return linear(factor("g")).fit(weighted, {{"g", g}}).names(); };
  using Names = std::vector<std::string>;
  CHECK(names({"b", "c", "a", "b", "c", "a", "z"}) == Names{"(intercept)", "y", "g=b", "g=c"});
  CHECK(names({10, 9, 10, 9, 0.5, 0.5, 7}) == Names{"(intercept)", "y", "g=9", "g=10"});
  CHECK(names(Column::categorical({0, 2, 0, 2, 0, 2, 1}, {"low", "middle", "high"})) ==
        Names{"(intercept)", "y", "g=high"});
}

TEST_CASE("rows are counted by kind", "[data]") {
  const Response y =
      interval_censored({1, 2, -infinity, 3, 1, -infinity, 5, 2, 4}, {1, 2, 2, infinity, 4, infinity, 5, infinity, 4})
          .truncated_below({0.5, 0, 0, 0, 0, 0, 0, 2, 0})
          .weighted({1, 1, 1, 1, 2.5, 1, 0, 1, 1});
  const RowCounts rows = weibull().fit(y).rows();
  CHECK(std::vector{rows.exact, rows.left_censored, rows.right_censored, rows.interval_censored, rows.uninformative,
                    rows.zero_weight, rows.truncated, rows.total} == std::vector<Index>{3, 1, 1, 1, 2, 1, 1, 9});
  CHECK(rows.weight == 7.5);
}

TEST_CASE("a sample of the rows keeps each row with its window", "[data]") {
  const Mixed mixed(30000);
  const detail::Problem problem = detail::pose(spec_of(weibull()), mixed.y, mixed.x, {});
  std::array<std::vector<Index>, 2> rows;
  for (const detail::Segment& segment : detail::thinned(problem.data.segments, 3))
    for (const detail::Batch& batch : segment.batches)
      for (Index i = 0; i < batch.count; ++i) rows[batch.of_truncation ? 1 : 0].push_back(segment.row(batch.begin + i));
  CHECK_THAT(static_cast<double>(rows[0].size()), near(30000.0 * 10 / 11 / 8, 0.02));
  std::erase_if(rows[0], [&](Index row) { return problem.data.y.truncation(row) == detail::whole_line; });
  for (auto& list : rows) std::ranges::sort(list);
  CHECK(rows[0] == rows[1]);
}

TEST_CASE("the short way through plain rows finds what the general one does", "[data]") {
  const Mixed mixed(4099); // Two whole segments, and a part of a register.
  const detail::ResponseColumns& columns = columns_of(mixed.y);
  const Eigen::ArrayXd b = as_vector(mixed.x["b"]);
  const Eigen::ArrayXd lower = as_vector(columns.lower);
  const Eigen::ArrayXd weights = as_vector(*columns.weights);
  const std::vector<std::pair<AnyModel, Response>> cases{
      {weibull(), interval_censored(lower.max(0), columns.upper)},
      {model<Normal>(Linear()), interval_censored(lower, columns.upper)},
      {weibull(), right_censored((weights > 0).select(b, std::nan("")), lower > 1)},
      {weibull(), left_censored(b, lower > 1)},
      {proportional_odds(), ordinal((4 * b).floor())}};
  for (const auto& [any, response] : cases) {
    const Response y = response.weighted(weights);
    // A column of limits that exclude nothing leaves only the general way.
    const Response general = y.truncated_below(Vector::Constant(b.size(), -infinity));
    const auto facts = [open = spec_of(any)](const Response& rows) {
      const detail::Problem problem = detail::pose(open, rows, {}, {});
      const detail::Census& census = problem.data.census;
      Numbers all{census.rows.weight};
      for (const auto counter : detail::row_counters) all.push_back(static_cast<double>(census.rows.*counter));
      for (const Interval& range : {census.lower_limits, census.upper_limits, census.exact_values})
        all.insert(all.end(), {range.lower, range.upper});
      for (const detail::Segment& segment : problem.data.segments) {
        for (const detail::Batch& batch : segment.batches) all.push_back(static_cast<double>(batch.kind));
        for (const std::uint32_t offset : segment.offsets) all.push_back(offset);
      }
      return all;
    };
    CHECK((facts(y) == facts(general)));
  }
}

TEST_CASE("a level is found among any number of sorted values", "[data]") {
  Numbers sorted;
  for (int size = 0; size < 40; sorted.push_back(size++))
    for (int twice = -2; twice <= 2 * size; ++twice)
      CHECK(detail::count_up_to(sorted.data(), size, twice / 2.0) ==
            std::ranges::upper_bound(sorted, twice / 2.0) - sorted.begin());
}

TEST_CASE("labels and codes become events", "[data]") {
  const Column status{"dead", "alive", "relapse", "dead"};
  CHECK(as_vector(is_one_of(status, {"relapse", "dead"})) == Vector{{1, 0, 1, 1}});
  const Column coded = is_one_of({2.0, std::nan(""), 1.0}, {2});
  CHECK((coded[0] == 1 && std::isnan(coded[1]) && coded[2] == 0));
  const std::int64_t wide = (std::int64_t{1} << 60) + 1;
  CHECK(as_vector(is_one_of({wide - 1, wide}, {wide})) == Vector{{0, 1}});
  CHECK_REFUSES(is_one_of(status, {"Dead"}), "no label 'Dead'", "Did you mean 'dead'");
  CHECK_REFUSES(is_one_of({1, 2}, {"dead"}), "'dead'", "numbers");
  CHECK_REFUSES(weibull().fit(right_censored({1, 2, 3, 4}, status)), "'event'", "is_one_of");
}

TEST_CASE("a fit tells what its predictions read", "[data]") {
  using Names = std::vector<std::string>;
  const Covariates x = example_data("kidney");
  const Fit fit = weibull(numeric("age"), factor("sex"), Kronecker(numeric("age"), factor("sex")), random_effects("id"))
                      .fit(right_censored(x["time"], x["status"]), x);
  CHECK(fit.columns() == Names{"age", "sex", "id"});
  CHECK(for_new_unit(fit).columns() == Names{"age", "sex"});
  CHECK(fit.levels_of("sex") == Names{"1", "2"});
  CHECK(fit.levels_of("id") == unit_effects(fit).units);
  CHECK(fit.levels_of("age").empty());
  CHECK_REFUSES(fit.levels_of("Sex"), "Did you mean 'sex'");
}
