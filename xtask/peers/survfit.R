source("common.R")
need("survival", "data.table")
cohort <- fread(data_file)
race(
  function() survfit(Surv(time, event) ~ 1, cohort),
  function(fit) with(summary(fit, times = c(1, 5, 10)), rbind(surv, std.err))
)
