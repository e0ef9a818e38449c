source("common.R")
need("spdep")
values <- scan(data_file, quiet = TRUE)
side <- sqrt(length(values))
weights <- nb2listw(cell2nb(side, side, type = "queen"))
set.seed(1)
race(
  function() moran.mc(values, weights, nsim = 9999),
  function(test) c(test$statistic, test$p.value / 3e8),
  runs = 1
)
