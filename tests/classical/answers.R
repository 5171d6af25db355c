# Writes answers.json: R's classical fits, against which the tests hold the library.
# Run it in this folder with `Rscript answers.R`.
# It needs survival, ordinal, sandwich, survey, glmnet, mgcv, lme4, posterior, loo and jsonlite.
library(survival)

read <- function(name, folder = "../data") read.csv(file.path(folder, paste0(name, ".csv")))
birthwt <- read("birthwt")
hours <- read("hours")
bcdeter <- read("bcdeter")
channing <- read("channing")
housing <- read("housing")
housing$Sat <- ordered(housing$Sat, c("Low", "Medium", "High"))
gbsg2 <- read("gbsg2", "../../examples/data")

describe <- function(fit, ...) {
  errors <- sqrt(diag(vcov(fit)))[seq_along(coef(fit))]
  list(estimates = I(unname(coef(fit))), errors = I(unname(errors)), log_likelihood = c(logLik(fit)), ...)
}
accelerated <- function(formula, data, dist) {
  fit <- survreg(formula, data, dist = dist, control = survreg.control(rel.tolerance = 1e-13))
  describe(fit, sigma = fit$scale)
}
binary <- function(link, formula = low ~ age + lwt + smoke, ...) {
  fit <- glm(formula, binomial(link), birthwt, control = glm.control(1e-15, 1000), ...)
  describe(fit)
}
cumulative <- function(link, ...) {
  control <- ordinal::clm.control(gradTol = 1e-9)
  describe(ordinal::clm(Sat ~ Infl + Cont, data = housing, weights = housing$Freq, link = link, control = control, ...))
}

least_squares <- lm(bwt ~ age + lwt + smoke, birthwt)
survival_time <- Surv(time, event) ~ horTh + pnodes
weibull <- survreg(survival_time, gbsg2, control = survreg.control(rel.tolerance = 1e-13))
cumulative_hazard <- exp((log(gbsg2$time) - weibull$linear.predictors) / weibull$scale)
by_age <- survreg(survival_time, gbsg2, cluster = age, control = survreg.control(rel.tolerance = 1e-13))
partial <- coxph(Surv(time, event) ~ horTh + age + menostat + tsize + tgrade + pnodes + progrec + estrec, gbsg2)

curved <- lm(bwt ~ splines::ns(lwt, 4) + splines::bs(age, 5), birthwt)
curved_terms <- predict(curved, type = "terms", se.fit = TRUE)
additive <- mgcv::gam(log(medv) ~ s(lstat) + s(rm) + crim, data = read("boston", "../../examples/data"),
                      method = "REML")
additive_terms <- predict(additive, data.frame(lstat = c(5, 10, 20, 30), rm = 6, crim = 0), type = "terms")

times <- c(300, 700, 1200, 2000, 2600)
ages <- c(850, 950, 1050, 1150)
kaplan_meier <- summary(survfit(Surv(time, event) ~ 1, gbsg2), times)
entered <- channing[channing$age > channing$ageentry & channing$ageentry > 800, ]
intervals <- with(bcdeter, Surv(ifelse(lower == 0, NA, lower), ifelse(is.finite(upper), upper, NA), type = "interval2"))

small <- glm(low ~ lwt, binomial, birthwt, control = glm.control(1e-15))
large <- glm(low ~ lwt + smoke + ht, binomial, birthwt, control = glm.control(1e-15))

design_based <- function(formula, family, ids = ~1) {
  fit <- survey::svyglm(formula, survey::svydesign(ids, weights = ~lwt, data = birthwt), family = family,
                        control = glm.control(1e-15, 100))
  units <- survey::degf(fit$survey.design) + 1 # survey multiplies the variance by units / (units - 1).
  errors <- sqrt(diag(vcov(fit)) * (units - 1) / units)
  list(estimates = unname(coef(fit)), errors = unname(errors),
       aic = deviance(fit) + 2 * sum(diag(solve(fit$naive.cov, vcov(fit)))) * (units - 1) / units)
}
moved <- lm(bwt ~ smoke + offset(lwt), birthwt)

lambdas <- c(0.08, 0.05, 0.03, 0.01, 0.002)
shrunk <- function(alpha, ...) {
  x <- as.matrix(birthwt[c("age", "lwt", "smoke", "ht", "ui")])
  fit <- glmnet::glmnet(x, birthwt$low, "binomial", alpha = alpha, lambda = lambdas, thresh = 1e-20, ...)
  unname(t(as.matrix(coef(fit))))
}

pairs <- function(formula, data, ...) {
  found <- do.call(concordance, list(formula, data = data, reverse = TRUE, ...))
  counts <- unname(colSums(rbind(found$count)))
  list(value = found$concordance, error = sqrt(c(found$var)), counts = counts[1:3])
}
log_rank <- function(formula, data) {
  found <- survdiff(formula, data)
  list(statistic = found$chisq, observed = rowSums(cbind(found$obs)), expected = rowSums(cbind(found$exp)))
}
at_risk <- subset(channing, ageentry < age)
months <- transform(gbsg2, time = ceiling(time / 100))
by_type <- lm(bwt ~ age + factor(pmin(lwt %/% 40, 4)) + smoke, birthwt)
whole <- function(fit, k) c(coef(fit)[k] %*% solve(vcov(fit)[k, k], coef(fit)[k]))
report <- list(
  concordance = pairs(Surv(time, event) ~ pnodes, gbsg2),
  tied = pairs(Surv(time, event) ~ pnodes, months),
  stratified = pairs(Surv(time, event) ~ pnodes + strata(tgrade), months),
  clustered = pairs(Surv(time, event) ~ pnodes, months, cluster = months$age),
  weighted = pairs(Surv(time, event) ~ pnodes, months, weights = months$tsize),
  delayed = pairs(Surv(ageentry, age, death) ~ ageentry, at_risk),
  binary = pairs(low ~ lwt, birthwt),
  weibull = concordance(survreg(Surv(time, event) ~ horTh + age + pnodes, gbsg2))$concordance,
  log_rank = log_rank(Surv(time, event) ~ tgrade, months),
  log_rank_stratified = log_rank(Surv(time, event) ~ tgrade + strata(menostat, horTh), months),
  log_rank_delayed = coxph(Surv(ageentry, age, death) ~ gender, at_risk, ties = "exact", iter.max = 0)$score,
  linear_terms = unname(as.matrix(drop1(by_type, test = "F")[-1, c("F value", "Pr(>F)")])),
  weibull_term = whole(survreg(Surv(time, event) ~ tgrade + age, gbsg2), 2:3),
  weibull_median = unname(unlist(predict(survreg(Surv(time, event) ~ age, gbsg2), data.frame(age = 50), "quantile",
                                         p = 0.5, se.fit = TRUE)))
)

sleep <- read("sleep", "../../examples/data")
tight <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-11))
linear_mixed <- function(formula, data) lme4::lmer(formula, data, REML = FALSE, control = tight)
describe_mixed <- function(fit, grouping, ...) {
  parts <- as.data.frame(lme4::VarCorr(fit))
  effects <- subset(as.data.frame(lme4::ranef(fit)), grpvar == grouping)
  first <- effects$grp %in% effects$grp[1:3]
  list(log_likelihood = c(logLik(fit)), estimates = I(unname(lme4::fixef(fit))),
       components = I(parts$sdcor[parts$grp != "Residual"]), effects = effects$condval[first],
       errors = effects$condsd[first], ...)
}
slopes <- linear_mixed(Reaction ~ Days + (Days | Subject), sleep)
mixed <- list(
  slopes = describe_mixed(
    slopes, "Subject", profile = c(t(confint(profile(slopes, 1:3, delta = 0.05))[c(1, 3, 2), ])),
    test = 2 * c(logLik(slopes) - logLik(linear_mixed(Reaction ~ Days + (1 | Subject), sleep)))
  ),
  apart = describe_mixed(linear_mixed(Reaction ~ Days + (Days || Subject), sleep), "Subject"),
  binary = describe_mixed(lme4::glmer(Reaction > 300 ~ Days + (1 | Subject), sleep, binomial, nAGQ = 100,
                                      control = lme4::glmerControl("bobyqa", tolPwrss = 1e-13,
                                                                   optCtrl = list(rhoend = 1e-11))), "Subject"),
  crossed = describe_mixed(linear_mixed(diameter ~ (1 | plate) + (1 | sample), read("penicillin")), "sample"),
  nested = describe_mixed(linear_mixed(strength ~ (1 | sample) + (1 | batch), read("pastes")), "batch")
)

mixing <- function(length, rounded) {
  t <- seq_len(4 * length)
  draws <- matrix(sin(t^2) + 0.5 * sin(t / 9) + 0.05 * ((t - 1) %/% length), length)
  if (rounded) draws <- round(3 * draws)
  list(length = length, rounded = rounded, r_hat = posterior::rhat(draws), bulk = posterior::ess_bulk(draws),
       tail = posterior::ess_tail(draws), lower = unname(quantile(draws, 0.025)))
}
normals <- matrix(qnorm((seq_len(12000) * sqrt(2)) %% 1), 2000)
left_out <- suppressWarnings(loo::loo(-(normals + 1)^2 * col(normals) / 12, r_eff = rep(1, 6)))

aalen_johansen <- function(late) {
  mgus <- read("mgus", "../../examples/data")
  id <- seq_len(nrow(mgus))
  start <- if (late) floor(mgus$time / 3) else 0 * id
  fit <- survfit(Surv(start, mgus$time + late * id / 2000, factor(mgus$cause)) ~ 1, id = id)
  at <- summary(fit, c(12, 120, 300))
  lost <- colSums(diff(pmin(c(fit$time, Inf), 240)) * fit$pstate)
  list(late = late, incidence = t(at$pstate[, 2:3]), errors = t(at$std.err[, 2:3]), lost = unname(lost[2:3]))
}

jsonlite::write_json(list(
  versions = paste(R.version.string, "survival", packageVersion("survival"), "ordinal", packageVersion("ordinal"),
                   "survey", packageVersion("survey"), "glmnet", packageVersion("glmnet"),
                   "lme4", packageVersion("lme4")),
  lm = describe(least_squares, sigma = sigma(least_squares), p = unname(coef(summary(least_squares))[, 4]),
                lower = unname(confint(least_squares)[, 1]), aic = AIC(least_squares), bic = BIC(least_squares)),
  logit = binary("logit"), probit = binary("probit"), cloglog = binary("cloglog"),
  log = binary("log", low ~ smoke + ui, start = c(-1, 0, 0)),
  logit_sandwich = unname(sqrt(diag(sandwich::sandwich(large)))),
  nested = list(ratio = anova(small, large)$Deviance[2], rao = anova(small, large, test = "Rao")$Rao[2],
                wald = c(coef(large)[3:4] %*% solve(vcov(large)[3:4, 3:4], coef(large)[3:4]))),
  tobit = accelerated(Surv(hours, hours > 0, type = "left") ~ education + age, hours, "gaussian"),
  weibull = accelerated(survival_time, gbsg2, "weibull"),
  exponential = accelerated(survival_time, gbsg2, "exponential"),
  log_normal = accelerated(survival_time, gbsg2, "lognormal"),
  log_logistic = accelerated(survival_time, gbsg2, "loglogistic"),
  interval_weibull = accelerated(intervals ~ factor(treat), bcdeter, "weibull"),
  offset_lm = describe(moved, sigma = sigma(moved), prediction = unname(predict(moved)[1])),
  offset_logit = binary("logit", low ~ age + offset(smoke)),
  offset_cloglog = binary("cloglog", low ~ age + offset(smoke)),
  offset_tobit = accelerated(Surv(hours, hours > 0, type = "left") ~ education + offset(age), hours, "gaussian"),
  offset_weibull = accelerated(Surv(time, event) ~ horTh + offset(pnodes / 10), gbsg2, "weibull"),
  offset_intervals = accelerated(intervals ~ offset(treat), bcdeter, "loglogistic"),
  offset_cox = unname(coef(coxph(Surv(time, event) ~ horTh + offset(pnodes / 10), gbsg2))),
  sampled_logit = design_based(low ~ age + smoke, quasibinomial()),
  sampled_linear = design_based(bwt ~ age + smoke, gaussian())[1:2],
  sampled_clusters = design_based(low ~ ht + smoke, quasibinomial(), ~age)[1:2],
  clustered_weibull = unname(sqrt(diag(vcov(by_age)))[1:3]),
  weibull_residuals = list(cox_snell = head(cumulative_hazard, 20),
                           score = unname(head(-weibull$scale * residuals(weibull, "matrix")[, "dg"], 20))),
  partial_likelihood = describe(partial),
  clm_logit = cumulative("logit"), clm_cloglog = cumulative("cloglog"),
  clm_nominal = list(log_likelihood = c(logLik(ordinal::clm(Sat ~ Cont, nominal = ~Infl, data = housing,
                                                            weights = housing$Freq)))),
  kaplan_meier = list(times = times, survival = kaplan_meier$surv, errors = kaplan_meier$std.err,
                      restricted_mean = unname(summary(survfit(Surv(time, event) ~ 1, gbsg2),
                                                       rmean = 2000)$table[5:6])),
  delayed_entry = list(times = ages, survival = summary(survfit(Surv(ageentry, age, death) ~ 1, entered), ages)$surv),
  splines = list(log_likelihood = c(logLik(curved)), beyond = unname(predict(curved, data.frame(lwt = 300, age = 30))),
                 term = unname(curved_terms$fit[1:2, 1]), term_errors = unname(curved_terms$se.fit[1:2, 1])),
  gam = list(crim = coef(additive)[["crim"]], crim_error = sqrt(vcov(additive)["crim", "crim"]),
             lstat = unname(additive_terms[, "s(lstat)"])),
  report = report,
  mixed = mixed,
  aalen_johansen = list(aalen_johansen(FALSE), aalen_johansen(TRUE)),
  mixing = list(mixing(500, FALSE), mixing(101, FALSE), mixing(200, TRUE)),
  loo = list(elpd = left_out$estimates[1, 1], error = left_out$estimates[1, 2], parameters = left_out$estimates[2, 1],
             shapes = left_out$diagnostics$pareto_k),
  glmnet = list(lambdas = lambdas, lasso = shrunk(1), net = shrunk(0.5),
                raw = shrunk(1, standardize = FALSE, penalty.factor = c(1, 2, 0, 1, 1)))
), "answers.json", auto_unbox = TRUE, digits = 12, pretty = TRUE)
