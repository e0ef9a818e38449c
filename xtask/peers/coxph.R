source("common.R")
need("survival", "data.table")
setDTthreads(0)
race(
  function() coxph(Surv(time, event) ~ ., fread(data_file)),
  function(fit) c(coef(fit), sqrt(diag(vcov(fit))))
)
