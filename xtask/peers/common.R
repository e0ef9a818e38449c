# What the peers' scripts share. xtask/src/bench/peer.rs describes what a script must print.

data_file <- commandArgs(trailingOnly = TRUE)[1]

need <- function(...) {
  for (package in c(...)) {
    if (!suppressMessages(require(package, character.only = TRUE, quietly = TRUE))) quit(status = 77)
  }
}

# Prints the least time of `runs` calls of `job`, then what `answers` reads off its result.
race <- function(job, answers, runs = 3) {
  seconds <- Inf
  for (run in seq_len(runs)) {
    seconds <- min(seconds, system.time(result <- job())[["elapsed"]])
  }
  cat("\n", format(c(seconds, answers(result)), digits = 15), "\n")
}
