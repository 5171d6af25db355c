# Times fit_case beside R's fitters, one thread each, and prints a table of ratios.
# Usage, from the project's top folder: Rscript tests/benchmarks/side_by_side.R FIT_CASE [FIT_CASE...]
# A peer that is not installed is left out, and so is an rms from before the rewrite of orm in version 7.
# Reading the data is outside every timing. If the variable WORKLOADS is set, only names that match it are run.
library(survival)
programs <- commandArgs(trailingOnly = TRUE)
covariates <- paste0("x", 1:10)

example <- function(name) read.csv(file.path("examples", "data", paste0(name, ".csv")), stringsAsFactors = TRUE)
simulated <- function(rows) {
  set.seed(1)
  x <- matrix(round(rnorm(10 * rows), 3), rows, dimnames = list(NULL, covariates))
  latent <- drop(x %*% rep(c(0.25, -0.1), 5)) + rlogis(rows)
  failure <- signif(exp(latent / 2), 6)
  end <- signif(rexp(rows, 0.2), 6)
  u <- round(runif(rows), 4)
  data.frame(x, time = pmin(failure, end), event = as.integer(failure <= end), lower = 0.75 * failure,
             upper = 1.5 * failure, u = u, y = round(cos(2 * u) + (1 + u) * rnorm(rows) / 2, 5),
             two = as.integer(latent > 0), five = as.integer(cut(latent, c(-Inf, -2, -0.5, 0.5, 2, Inf))),
             many = as.integer(cut(rank(latent), 500)), all = rank(latent, ties.method = "first"),
             centre = sample(300, rows, replace = TRUE))
}

polynomial <- function(order, support, ...) list(kind = "bernstein", order = order, support = support, ...)
effects <- function(data, names) {
  lapply(names, function(name) {
    if (!is.factor(data[[name]])) return(list(kind = "linear", column = name))
    list(kind = "dummy", column = name, levels = levels(data[[name]]))
  })
}

# A workload has data, our model, the peer's name, and a function that prepares the peer's call.
with_mlt <- function(data, response, basis, error = "normal", shift = NULL, by = NULL) {
  ours <- list(response = response, basis = basis, error = error)
  if (!is.null(shift)) ours$shift <- effects(data, shift)
  if (!is.null(by)) ours$varying <- list(by)
  list(data = data, ours = ours, peer = "mlt", prepare = function() {
    column <- function(key) data[[response[[key]]]]
    data$response <- switch(names(response)[1],
      exact = as.double(column("exact")),
      time = Surv(column("time"), column("event")),
      lower = Surv(column("lower"), column("upper"), type = "interval2")
    )
    bernstein <- function(name, term, ...) {
      logarithm <- !is.null(term$on)
      variable <- variables::numeric_var(name, support = term$support, bounds = c(if (logarithm) 0 else -Inf, Inf))
      basefun::Bernstein_basis(variable, order = term$order, log_first = logarithm, ...)
    }
    model <- mlt::ctm(bernstein("response", basis, ui = "increasing"), data = data,
                      interacting = if (!is.null(by)) bernstein(by$column, by),
                      shifting = if (!is.null(shift)) reformulate(shift),
                      todistr = if (error == "normal") "Normal" else "MinExtrVal")
    function() mlt::mlt(model, data)
  })
}
with_special <- function(data, ours, peer, call, columns = covariates) {
  list(data = data, ours = c(ours, list(shift = effects(data, columns))), peer = peer, prepare = function() {
    x <- as.matrix(data[columns])
    function() call(x, data)
  })
}
graded <- function(data, name, peer, call, columns = covariates, ...) {
  levels <- sort(unique(data[[name]]))
  ours <- list(response = list(ordinal = name, levels = levels), error = "logistic",
               basis = list(kind = "unit_vector", size = length(levels) - 1), ...)
  with_special(data, ours, peer, function(x, data) call(x, data[[name]]), columns)
}
with_orm <- function(data, name) {
  graded(data, name, "rms::orm.fit", function(x, y) rms::orm.fit(x, y, compstats = FALSE))
}

# A sampler's time is that for 1,000 effective draws of its worst coefficient, with the warm-up.
per_thousand <- function(seconds, draws) 1000 * seconds / min(apply(draws, 3, posterior::ess_bulk))
with_stan <- function(data, name, peer, call) {
  graded(data, name, peer, function(x, y) {
    fit <- call(data.frame(x, y))
    structure(per_thousand(sum(rstan::get_elapsed_time(fit$stanfit)), as.array(fit)), class = "own_time")
  }, prior = list(baseline_sd = 5, shift_sd = 2.5))
}

gbsg2 <- example("gbsg2")
boys <- transform(example("boys"), root = age^(1 / 3))
medium <- simulated(2e4)
long <- simulated(1e5)
long[paste0("v", 1:4)] <- runif(4e5)
long <- transform(long, mixed = ifelse(u < 0.7, rlnorm(1e5, 0, 0.6), rlnorm(1e5, 2, 0.3)),
                  additive = 2 * sin(pi * v1) + exp(2 * v2) + 3 * dbeta(v3, 4, 11) + rnorm(1e5, sd = 2))
# Scattered units of about ten rows, crossed with 500 items.
in_units <- function(data, units = nrow(data) / 10, items = 500) {
  rows <- nrow(data)
  data$unit <- sample(units, rows, replace = TRUE)
  data$item <- sample(items, rows, replace = TRUE)
  effect <- rnorm(units, sd = 0.8)[data$unit] + 0.25 * (data$x1 + data$x3) - 0.1 * data$x2
  data$within <- round(effect + rnorm(rows), 5)
  data$crossed <- round(data$within + rnorm(items, sd = 0.5)[data$item], 5)
  data$grade <- as.integer(cut(effect + rlogis(rows), c(-Inf, -1.5, -0.5, 0.5, 1.5, Inf)))
  data$high <- as.integer(effect + rlogis(rows) > 0)
  data$frail <- signif(sqrt(rexp(rows) / exp(effect)), 6)
  data
}
with_random <- function(workload, ..., law = "normal") {
  workload$ours$random <- lapply(c(...), function(group) list(group = group, law = law))
  workload
}
with_lmer <- function(data, name, ...) {
  formula <- reformulate(c(covariates, sprintf("(1 | %s)", c(...))), name)
  ours <- list(response = list(exact = name), basis = list(kind = "linear"), error = "normal")
  with_random(with_special(data, ours, "lme4::lmer", function(x, data) lme4::lmer(formula, data, REML = FALSE)), ...)
}
# A workload that both sides fit from the same formula. `peer` takes that formula and the data.
with_formula <- function(data, model, formula, name, peer, ...) {
  list(data = data, ours = list(model = model, formula = deparse1(formula), ...), peer = name,
       prepare = function() function() peer(formula, data))
}
long <- in_units(long)
short <- in_units(simulated(1e4))
tiny <- in_units(simulated(3000))
square <- in_units(simulated(2e4), 1000, 1000)
triple <- simulated(4000)
triple[paste0("r", 1:3)] <- round(exp((rnorm(3 * 4000) + rnorm(4000) + triple$x1) / 4), 5)
large <- simulated(1e6)
few <- simulated(2000)
wide <- simulated(5000)
wide[paste0("x", 11:200)] <- round(rnorm(190 * 5000, wide$x1 / 2), 3)
times <- list(time = "time", event = "event")
in_log <- polynomial(10, c(0.05, 10), on = "log")
hazards <- "min_extreme_value"
workloads <- list(
  "Old Faithful" = with_mlt(example("geyser"), list(exact = "waiting"), polynomial(8, c(40, 100))),
  "Growth curves, 702 boys" = with_mlt(boys, list(exact = "head"), polynomial(3, range(boys$head)),
                                       by = polynomial(3, range(boys$root), column = "root")),
  "GBSG-2 Cox, order 10" = with_mlt(gbsg2, times, polynomial(10, c(100, 2659)), hazards, names(gbsg2)[1:8]),
  "GBSG-2 Cox, order 50" = with_mlt(gbsg2, times, polynomial(50, c(100, 2659)), hazards, names(gbsg2)[1:8]),
  "20,000 rows, Cox" = with_mlt(medium, times, in_log, hazards, covariates),
  "20,000 rows, intervals" = with_mlt(medium, list(lower = "lower", upper = "upper"), in_log, hazards, covariates),
  "20,000 rows, tensor" = with_mlt(medium, list(exact = "y"), polynomial(7, c(-3, 3)),
                                   by = polynomial(5, c(0, 1), column = "u")),
  "A million rows, Cox" = with_special(
    large, list(response = times, basis = in_log, error = hazards), "survival::coxph.fit",
    function(x, data) {
      coxph.fit(x, Surv(data$time, data$event), strata = NULL, offset = NULL, init = NULL, control = coxph.control(),
                weights = NULL, method = "breslow", rownames = NULL, resid = FALSE)
    }
  ),
  "A million rows, Weibull" = with_special(
    large, list(response = times, basis = list(kind = "log"), error = hazards), "survival::survreg",
    function(x, data) survreg(Surv(data$time, data$event) ~ x)
  ),
  "100,000 rows, Cox in 300 strata" = with_special(
    long, list(response = times, basis = polynomial(6, c(0.05, 10), on = "log"), error = hazards,
               varying = list(list(kind = "indicator", column = "centre", levels = 1:300))),
    "survival::coxph", function(x, data) coxph(Surv(data$time, data$event) ~ x + strata(data$centre))
  ),
  "A million rows, logistic" = graded(large, "two", "fastglm::fastglmPure",
                                      function(x, y) fastglm::fastglmPure(cbind(1, x), y, binomial(), method = 2)),
  "A million rows, ordinal" = with_orm(large, "five"),
  "20,000 rows, 500 levels" = with_orm(medium, "many"),
  "100,000 rows, each a level" = with_orm(long, "all"),
  "Lasso path, 5,000 rows by 200" = graded(
    wide, "two", "glmnet::glmnet",
    function(x, y) glmnet::glmnet(x, y, "binomial", lambda.min.ratio = 0.01, thresh = 1e-10),
    columns = paste0("x", 1:200), path = 100
  ),
  "100,000 rows, automatic density" = list(
    data = long, ours = list(response = list(exact = "mixed"), basis = list(kind = "automatic"), error = "normal"),
    peer = "logspline::logspline", prepare = function() function() logspline::logspline(long$mixed)
  ),
  "100,000 rows, four smooths" = list(
    data = long, peer = "mgcv::bam",
    ours = list(response = list(exact = "additive"), basis = list(kind = "linear"), error = "normal",
                shift = lapply(paste0("v", 1:4), function(name) list(kind = "automatic", column = name))),
    prepare = function() function() mgcv::bam(additive ~ s(v1) + s(v2) + s(v3) + s(v4), data = long, discrete = TRUE)
  ),
  "4,000 rows, three responses" = list(
    data = triple, peer = "tram::Mmlt",
    ours = list(margins = lapply(paste0("r", 1:3), function(name) {
      list(response = list(exact = name), basis = polynomial(6, c(0.5, 2)), error = "normal",
           shift = effects(triple, c("x1", "x2")))
    })),
    prepare = function() {
      margin <- function(name) tram::BoxCox(reformulate(c("x1", "x2"), name), triple, order = 6, support = c(0.5, 2))
      function() tram::Mmlt(margin("r1"), margin("r2"), margin("r3"), data = triple)
    }
  ),
  "20,000 rows, smooth location and spread" = with_formula(
    transform(long[1:2e4, ], y = sin(pi * v1) + v2 + exp(sin(3 * v3) / 2) * rnorm(2e4)), "box_cox",
    y ~ s(v1) + s(v2) + s(v3) + dispersion(s(v1) + s(v2) + s(v3)), "mgcv::gam",
    function(formula, data) mgcv::gam(list(y ~ s(v1) + s(v2) + s(v3), ~ s(v1) + s(v2) + s(v3)), mgcv::gaulss(), data)
  ),
  "10,000 rows, Fine-Gray" = with_formula(
    transform(short, cause = event * (1 + (u > 0.67))), "cox", reformulate(covariates, "Surv(time, cause)"),
    "cmprsk::crr", function(formula, data) cmprsk::crr(data$time, data$cause, as.matrix(data[covariates])),
    subdistribution = 1
  ),
  "Mixed: 100,000 rows, linear" = with_lmer(long, "within", "unit"),
  "Mixed: the same, crossed" = with_lmer(long, "crossed", "unit", "item"),
  "Mixed: the same, REML" = with_formula(
    long, "linear", reformulate(c(covariates, "(1 | unit)"), "within"), "lme4::lmer", lme4::lmer, reml = TRUE
  ),
  "Mixed: 20,000 rows, 1,000 by 1,000 levels" = with_lmer(square, "crossed", "unit", "item"),
  "Mixed: 5,000 rows, frailty and steps" = with_formula(
    in_units(simulated(5000)), "proportional_hazards",
    reformulate(c(covariates, "frailty(unit)"), "Surv(frail, event)"), "survival::coxph", survival::coxph
  ),
  "Mixed: 100,000 rows, logistic" = with_random(graded(
    long, "high", "glmmTMB::glmmTMB", function(x, y) glmmTMB::glmmTMB(y ~ x + (1 | unit), long["unit"], binomial)
  ), "unit"),
  "Mixed: 3,000 rows, ordinal" = with_random(graded(
    tiny, "grade", "ordinal::clmm", function(x, y) {
      ordinal::clmm(y ~ x + (1 | unit), data.frame(x = I(x), y = factor(y), unit = factor(tiny$unit)), nAGQ = 7)
    }
  ), "unit"),
  "Mixed: 10,000 rows, gamma frailty" = with_random(with_special(
    short, list(response = list(time = "frail", event = "event"), basis = in_log, error = hazards), "survival::coxph",
    function(x, data) coxph(Surv(frail, event) ~ x + frailty(unit), data)
  ), "unit", law = "gamma"),
  "Posterior: 2,000 rows, logistic" = with_stan(few, "two", "rstanarm::stan_glm", function(data) {
    rstanarm::stan_glm(y ~ ., binomial, data, prior = rstanarm::normal(0, 2.5),
                       prior_intercept = rstanarm::normal(0, 5), refresh = 0, seed = 1)
  }),
  "Posterior: 2,000 rows, ordinal" = with_stan(few, "five", "rstanarm::stan_polr", function(data) {
    rstanarm::stan_polr(factor(y) ~ ., data, prior = rstanarm::R2(0.2, "mean"), refresh = 0, seed = 1)
  })
)

# The best of as many runs as fit into three seconds.
best_time <- function(call) {
  seconds <- numeric()
  while (sum(seconds) < 3) {
    elapsed <- system.time(result <- suppressWarnings(call()))[["elapsed"]]
    seconds <- c(seconds, if (inherits(result, "own_time")) unclass(result) else elapsed)
  }
  min(seconds)
}
our_time <- function(program, case, rows) {
  answer <- jsonlite::fromJSON(system2(program, c(case, "--repeat", if (rows >= 1e5) 5 else 20), stdout = TRUE))
  stopifnot(answer$status == "converged")
  if (is.null(answer$draws)) answer$seconds else per_thousand(answer$seconds, aperm(answer$draws, c(2, 1, 3)))
}

cat("| Workload | Peer | Its time |", paste(programs, "| Ratio |"), "\n")
for (name in grep(Sys.getenv("WORKLOADS"), names(workloads), value = TRUE)) {
  workload <- workloads[[name]]
  package <- sub("::.*", "", workload$peer)
  if (!suppressMessages(require(package, character.only = TRUE, quietly = TRUE)) ||
        (package == "rms" && packageVersion("rms") < "7")) {
    cat("|", name, "|", workload$peer, "| not installed |\n")
    next
  }
  csv <- file.path(tempdir(), paste0(paste(dim(workload$data), collapse = "_"), ".csv"))
  if (!file.exists(csv)) write.csv(workload$data, csv, row.names = FALSE, quote = FALSE)
  case <- tempfile(fileext = ".json")
  jsonlite::write_json(c(list(data = csv), workload$ours), case, auto_unbox = TRUE, digits = NA)
  theirs <- best_time(workload$prepare())
  ours <- vapply(programs, our_time, 0, case = case, rows = nrow(workload$data))
  cat(sprintf("| %s | `%s` %s | %.3g s |", name, workload$peer, packageVersion(package), theirs),
      sprintf("%.3g ms | %.3g |", 1000 * ours, theirs / ours), "\n")
}
