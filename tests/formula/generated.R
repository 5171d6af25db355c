# Writes table.csv and generated.json: random formulas with what R's model.matrix and lm make of them.
# Run it in this folder with `Rscript generated.R [COUNT]`. It needs jsonlite.
library(splines)
set.seed(1)
count <- as.integer(c(commandArgs(TRUE), 250)[1])

rows <- 240
table <- data.frame(
  y = round(rnorm(rows), 3), x = round(rnorm(rows), 3), z = round(runif(rows, 1, 9), 3), n = sample(1:3, rows, TRUE),
  a = sample(c("p", "q", "r"), rows, TRUE), b = sample(c("u", "v"), rows, TRUE), "w 1" = round(rexp(rows), 3),
  check.names = FALSE
)
write.csv(table, "table.csv", row.names = FALSE, quote = FALSE)

variables <- c(
  rep(c("x", "z", "a", "b"), 6), "`w 1`", "log(z)", "I(x^2)", "I(x > 0)", "factor(n)", "relevel(factor(a), ref = 'q')",
  "factor(n, levels = c(3, 1, 2))", "scale(z)", "poly(x, 2)", "poly(z, 2, raw = TRUE)", "ns(z, df = 2)",
  "bs(x, df = 4)", "ns(`w 1`, knots = c(0.5, 1))", "I(-z^2 / 2 + abs(x) * 3)", "I(a == 'p' | !z < 5 & b != 'u')",
  "sqrt(exp(x))", "I(n %in% c(1, 3))", "log(z - min(z) + 1, 3)", "ifelse(x > 0, z, 1)", "bs(z, degree = 2)"
)
random_terms <- function(depth) {
  if (depth == 0 || runif(1) < 0.2) return(sample(variables, 1))
  operator <- sample(c("+", "+", "+", "*", ":", "/", "-", "%in%", "^"), 1)
  if (operator == "^") return(sprintf("(%s + %s)^%d", random_terms(depth - 1), random_terms(depth - 1), sample(2:3, 1)))
  sprintf(sample(c("%s %s %s", "(%s %s %s)"), 1), random_terms(depth - 1), operator, random_terms(depth - 1))
}
random_formula <- function() {
  start <- sample(c("", "0 + ", "1 + ", ". + "), 1, prob = c(14, 2, 1, 1))
  end <- sample(c("", " - 1", " + offset(log(z))"), 1, prob = c(16, 1, 1))
  paste0("y ~ ", start, random_terms(sample(1:3, 1)), end)
}

# One number that depends on the value and the position of each entry.
digest <- function(values) sum(values * sqrt(seq_along(values)))

# The library spans R's splines with other functions, so only their fits can be compared.
describe <- function(text) {
  fit <- lm(as.formula(text), table)
  columns <- model.matrix(fit)
  effects <- colnames(columns) != "(Intercept)"
  if (ncol(columns) > 30 || !any(effects)) return(NULL)
  result <- list(formula = text, columns = sum(effects), aliased = sum(is.na(coef(fit))))
  result$log_likelihood <- c(logLik(fit))
  result$fitted <- unname(fitted(fit)[7])
  if (!grepl("[nb]s\\(", text)) result$digest <- digest(colMeans(columns[1:7, effects, drop = FALSE]))
  result
}
cases <- list()
while (length(cases) < count) {
  text <- random_formula()
  cases[[text]] <- tryCatch(describe(text), error = function(error) NULL)
}
lines <- vapply(cases, jsonlite::toJSON, "", auto_unbox = TRUE, digits = I(12))
writeLines(c("[", paste(lines, collapse = ",\n"), "]"), "generated.json")
