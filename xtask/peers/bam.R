source("common.R")
need("mgcv", "data.table")
counts <- fread(data_file)
race(
  function() bam(y ~ s(x, bs = "ps", k = 40), family = poisson, data = counts, discrete = TRUE),
  function(fit) with(predict(fit, data.frame(x = c(0.1, 0.5, 0.9)), se.fit = TRUE), rbind(fit, se.fit))
)
