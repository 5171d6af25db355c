# Writes histories.json: R's answers on event histories, against which the tests hold the library.
# Run it in this folder with `Rscript histories.R`. It needs survival, cmprsk and jsonlite.
library(survival)

read <- function(name) read.csv(file.path("../../examples/data", paste0(name, ".csv")))
stays <- read("mgus_states")
mgus <- read("mgus")
times <- c(12, 60, 240)

# By sex. Ties are many, and at times the only ill patient dies before the next one falls ill.
by_sex <- function(male) {
  own <- stays[stays$male == male, ]
  own$to <- factor(own$to, c("censored", "ill", "dead"))
  fit <- survfit(Surv(start, stop, to) ~ 1, own, id = id, istate = factor(from, c("well", "ill")))
  at <- summary(fit, times)
  list(probabilities = t(at$pstate), errors = t(at$std.err),
       spent = unname(colSums(diff(pmin(c(0, fit$time, Inf), 240)) * rbind(fit$p0, fit$pstate))))
}

# No two rows share a time, so the partial likelihood is nearly the library's. With `late`, rows enter at some time.
fine_gray <- function(late) {
  id <- seq_len(nrow(mgus))
  own <- transform(mgus, id = id, stop = time + id / 2000, start = late * (id %% 3 > 0) * floor(time / 3))
  rows <- finegray(Surv(start, stop, factor(cause)) ~ ., own, id = id, etype = "1")
  fit <- coxph(Surv(fgstart, fgstop, fgstatus) ~ age + sex, rows, weights = rows$fgwt, cluster = id)
  list(late = late, estimates = unname(coef(fit)), errors = unname(sqrt(diag(vcov(fit)))))
}

gray <- function(...) unname(cmprsk::cuminc(mgus$time, mgus$cause, ...)$Tests[, "stat"])

jsonlite::write_json(list(
  history_versions = paste("survival", packageVersion("survival"), "cmprsk", packageVersion("cmprsk")),
  states_by_sex = list(by_sex(0), by_sex(1)),
  fine_gray = list(fine_gray(FALSE), fine_gray(TRUE)),
  gray = list(by_sex = gray(mgus$sex), by_age_within_sex = gray(mgus$age %/% 25, mgus$sex))
), "histories.json", auto_unbox = TRUE, digits = 12, pretty = TRUE)
