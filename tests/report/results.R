# Writes results.json: what R's emmeans and survival report for some fits.
# Run it in this folder with `Rscript results.R`. It needs emmeans, survival, MASS and jsonlite.
library(survival)
set.seed(1)
quine <- read.csv("../data/quine.csv")
housing <- read.csv("../data/housing.csv")
gbsg2 <- read.csv("../../examples/data/gbsg2.csv")
housing$Sat <- ordered(housing$Sat, c("Low", "Medium", "High"))

means <- function(fit, factors, ...) {
  grid <- emmeans::emmeans(fit, factors, ...)
  own <- summary(grid)
  contrasts <- summary(pairs(grid), adjust = "mvt")
  list(means = own$emmean, errors = own$SE, contrasts = I(contrasts$estimate), p = I(contrasts$p.value))
}
cox <- coxph(Surv(time, event) ~ horTh + tgrade + log(pnodes) + age, gbsg2, ties = "breslow")
scaled <- residuals(cox, "scaledsch")
curves <- survfit(Surv(time, event) ~ tgrade, gbsg2)
life <- summary(curves, times = c(500, 1000, 2000))
line <- predict(lm(Days ~ Age + Sex, quine), data.frame(Age = "F1", Sex = "M"), interval = "confidence")

results <- list(
  linear = means(lm(Days ~ Age * Eth + Sex, quine), "Age"),
  cells = means(lm(Days ~ Lrn * Eth + Age, quine), c("Lrn", "Eth"), at = list(Age = "F2")),
  weibull = means(survreg(Surv(time, event) ~ tgrade * log(pnodes) + horTh, gbsg2), "tgrade"),
  computed = means(survreg(Surv(time, event) ~ tgrade + factor(pnodes > 3), gbsg2), "tgrade"),
  ordinal = means(MASS::polr(Sat ~ Infl + Cont, housing, Freq, Hess = TRUE, control = list(reltol = 1e-14)), "Infl"),
  zph = unname(cox.zph(cox)$table[, "chisq"]),
  schoenfeld = unname(scaled[c(1, 2, nrow(scaled)), ]),
  medians = unname(summary(curves)$table[, "median"]),
  life = life[c("n.risk", "n.event", "n.censor", "surv", "std.err")],
  mean = c(line)
)
jsonlite::write_json(results, "results.json", digits = I(10), pretty = TRUE)
