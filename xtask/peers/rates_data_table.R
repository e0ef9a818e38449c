source("common.R")
need("data.table")
registry <- fread(data_file)
total <- registry[area == area[1], as.numeric(sum(standard))]
race(
  function() {
    # Plain sums and maxima of columns take data.table's fastest way of grouping.
    cells <- registry[, {
      w <- 1e5 * standard / (total * population)
      list(area, w, y = w * cases, v = w * w * cases)
    }]
    cells[, list(y = sum(y), v = sum(v), w = max(w)), by = area][, list(
      y,
      lower = fifelse(y > 0, suppressWarnings(qgamma(0.025, y^2 / v, y / v)), 0),
      upper = qgamma(0.975, (y + w)^2 / (v + w^2), (y + w) / (v + w^2))
    )]
  },
  colMeans
)
