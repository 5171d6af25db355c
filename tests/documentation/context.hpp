// What the fragments of the manual take as given: the GBSG-2 trial as `x` and `y`, and a Cox model's `fit`.
#pragma once

#include <mlt/io/csv.hpp>
#include <mlt/io/json.hpp>
#include <mlt/mlt.hpp>

#include <support/data.hpp>

#include <iostream>

struct Context {
  mlt::Covariates x = support::example_data("gbsg2");
  mlt::Response y = mlt::right_censored(x["time"], x["event"]);
  mlt::Fit fit = mlt::cox(mlt::factor("horTh"), mlt::numeric("age")).fit(y, x);
};
