/// \file
/// A light entry header: bases, error distributions, models, fits and predictions.
///
/// `mlt/mlt.hpp` adds inference, reports, cure, random effects, pooled strata, competing risks, joint models and
/// posteriors. A program may include both.
#pragma once

#include <version> // Some standard libraries remove the macros below for good, and need them to stay away.

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <mlt/core/platform.hpp>

MLT_BEGIN_SIGNED_INDICES

// IWYU pragma: begin_exports
#include <mlt/distribution/accessors.hpp>
#include <mlt/error/cauchy.hpp>
#include <mlt/error/odds_rate.hpp>
#include <mlt/model/named.hpp>
#include <mlt/version.hpp>
// IWYU pragma: end_exports

MLT_END_SIGNED_INDICES

#pragma pop_macro("max")
#pragma pop_macro("min")
