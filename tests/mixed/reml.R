# Writes reml.json: what lmerTest and emmeans report for two unbalanced fits by REML.
# Run it in this folder with `Rscript reml.R`. It needs lmerTest, emmeans and jsonlite.
tight <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-12))
thinned <- function(name) {
  data <- read.csv(sprintf("../../examples/data/%s.csv", name))
  data[(seq_len(nrow(data))^2 %% 7 != 1) | seq_len(nrow(data)) %% 3 == 0, ]
}
describe <- function(formula, data, ...) {
  fit <- lmerTest::lmer(formula, data, control = tight)
  table <- coef(summary(fit))
  tests <- anova(fit)
  list(log_likelihood = c(logLik(fit)), estimates = I(unname(table[, 1])), errors = I(unname(table[, 2])),
       degrees = I(unname(table[, 3])), components = as.data.frame(lme4::VarCorr(fit))$sdcor,
       f = I(tests$`F value`), denominators = I(tests$DenDF), ...)
}
oats <- thinned("oats")
split_plot <- yield ~ nitro + Variety + (1 | Block) + (1 | Block:Variety)
grid <- emmeans::emmeans(lmerTest::lmer(split_plot, oats, control = tight), "Variety", lmer.df = "satterthwaite")
contrasts <- summary(pairs(grid), adjust = "none")
jsonlite::write_json(list(
  versions = paste("lme4", packageVersion("lme4"), "lmerTest", packageVersion("lmerTest")),
  oats = describe(split_plot, oats, mean_degrees = summary(grid)$df, contrast_degrees = contrasts$df),
  sleep = describe(Reaction ~ Days + (Days | Subject), thinned("sleep")),
  no_intercept = describe(Reaction ~ 0 + Days + (1 | Subject), thinned("sleep"))
), "reml.json", auto_unbox = TRUE, digits = 10, pretty = TRUE)
