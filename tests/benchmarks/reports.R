# Times the reader and the rank statistics beside R's, one thread each, and checks that the answers agree.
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
