source("common.R")
need("intsurv")
cohort <- read.csv(data_file)
x <- as.matrix(cohort[, -(1:2)])
race(
  function() cox_cure.fit(x, x, cohort$time, cohort$event, bootstrap = 0),
  function(fit) c(fit$cure_coef, fit$surv_coef),
  runs = 1
)
