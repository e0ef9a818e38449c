"""Times comprisk's Fine-Gray fit of cause 1, with its default, model-based variance."""

import sys
import time

try:
    import numpy
    from comprisk import FineGrayRegression
except ImportError:
    sys.exit(77)

data = numpy.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
times, causes, covariates = data[:, 0].copy(), data[:, 1].astype(int), data[:, 2:].copy()
seconds = []
for _ in range(4):
    start = time.perf_counter()
    fit = FineGrayRegression(cause=1).fit(covariates, time=times, event=causes)
    seconds.append(time.perf_counter() - start)
print(min(seconds), *fit.coef_)
