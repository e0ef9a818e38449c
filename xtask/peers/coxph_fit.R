source("common.R")
need("survival", "data.table")
cohort <- fread(data_file)
x <- as.matrix(cohort[, -(1:2)])
y <- Surv(cohort$time, cohort$event)
race(
  function() coxph.fit(x, y, NULL, NULL, NULL, coxph.control(), NULL, "efron", NULL, resid = FALSE),
  function(fit) c(fit$coefficients, sqrt(diag(fit$var)))
)
