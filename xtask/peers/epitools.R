source("common.R")
need("data.table", "epitools")
registry <- fread(data_file)
race(
  function() {
    suppressWarnings(
      registry[, as.list(ageadjust.direct(cases, population, stdpop = standard)), by = area]
    )
  },
  # Without cases its lower limit is NaN, where ours is 0.
  function(rates) 1e5 * colSums(rates[, list(adj.rate, lci, uci)], na.rm = TRUE) / nrow(rates),
  runs = 1
)
