# Times the reader, rank statistics and state probabilities beside R, on one thread, and checks that the answers agree.
# Usage, from the project's top folder: Rscript tests/benchmarks/reports.R TIME_REPORT
library(survival)
program <- commandArgs(trailingOnly = TRUE)
rows <- 1e6

set.seed(1)
data <- data.frame(x = matrix(rnorm(9 * rows), rows), event = rbinom(rows, 1, 0.7), arm = sample(3, rows, TRUE))
names(data)[1:9] <- paste0("x", 1:9)
data$time <- ceiling(1e5 * rexp(rows, exp(data$x1)))
file <- tempfile(fileext = ".csv")
write.csv(data, file, row.names = FALSE)

compare <- function(step, peer, call) {
  theirs <- min(replicate(3, system.time(call())[["elapsed"]]))
  ours <- scan(text = system2(program, c(step, file), stdout = TRUE), quiet = TRUE)
  stopifnot(isTRUE(all.equal(ours[2], call(), tolerance = 1e-9)))
  cat(sprintf("| %s | `%s` %s | %.3g s | %.3g s | %.3g |\n", step, peer, packageVersion(sub("::.*", "", peer)), theirs,
              ours[1], theirs / ours[1]))
}

cat("| Step | Peer | Its time |", program, "| Ratio |\n")
compare("read", "utils::read.csv", function() read.csv(file)$time[rows])
compare("read", "data.table::fread", function() data.table::fread(file, nThread = 1)$time[rows])
compare("concordance", "survival::concordancefit", function() {
  sqrt(c(concordancefit(Surv(data$time, data$event), data$x1, timefix = FALSE)$var))
})
compare("log_rank", "survival::survdiff", function() survdiff(Surv(time, event) ~ arm, data)$chisq)

# Subjects may fall ill, and may die before or after that. `rounded` turns a time in days into a recorded one.
write_histories <- function(rounded, subjects = 1e5) {
  days <- function(mean) rounded(rexp(subjects, 1 / mean))
  onset <- days(1500)
  death <- days(3000)
  end <- days(2500)
  first <- pmin(onset, death, end)
  well <- data.frame(id = seq_len(subjects), start = 0, stop = first, from = "well",
                     to = ifelse(first == end, "censored", ifelse(first == death, "dead", "ill")))
  later <- first + days(800)
  ill <- transform(well, start = first, stop = pmin(later, end), from = "ill",
                   to = ifelse(later < end, "dead", "censored"))
  write.csv(rbind(well, ill[well$to == "ill", ]), file, row.names = FALSE)
  read.csv(file)
}
share_ill <- function(stays, ...) {
  fit <- survfit(Surv(start, stop, factor(to, c("censored", "ill", "dead"))) ~ 1, stays, id = stays$id,
                 istate = stays$from, timefix = FALSE, ...)
  fit$pstate[[findInterval(1000, fit$time), match("ill", fit$states)]]
}
stays <- write_histories(ceiling)
compare("aalen_johansen", "survival::survfit", function() share_ill(stays))
compare("aalen_johansen", "survival::survfit, whole days, no errors", function() share_ill(stays, se.fit = FALSE))
stays <- write_histories(function(time) ceiling(1e4 * time) / 1e4)
compare("aalen_johansen", "survival::survfit, distinct times, no errors", function() share_ill(stays, se.fit = FALSE))
