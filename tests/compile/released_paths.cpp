// The include paths of earlier releases still declare their names, and may follow the light entry header.
#include <mlt/core.hpp>

static_assert(requires { mlt::cox(mlt::Automatic(), mlt::scale(mlt::numeric("x"))).fit(mlt::exact({1.0, 2.0})); });

#include <mlt/inference/cure.hpp>
#include <mlt/inference/unit_effects.hpp>
#include <mlt/inference/units.hpp>
#include <mlt/model/automatic.hpp>
#include <mlt/model/random_effects.hpp>
#include <mlt/model/terms.hpp>
#include <mlt/report/variance_profiles.hpp>

static_assert(requires(mlt::Fit fit, mlt::Response y) {
  mlt::cured_share(fit);
  mlt::unit_effects(mlt::for_new_unit(fit));
  mlt::cox(mlt::cure(), mlt::random_effects("g"), mlt::pooled_strata("s"));
  mlt::variance_tests(fit, y, {});
});
