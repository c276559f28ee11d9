"""A least-squares optimum on the boundary, and a likelihood with rival maxima."""

from pathlib import Path

import sysid

DATASETS = Path(__file__).parent.parent / "datasets"

nile = sysid.fit_arma(sysid.read_series(DATASETS / "nile.csv"), order=(1, 1))
print(nile.summary(compare=True))

selection = sysid.select_order(sysid.read_series(DATASETS / "sunspots.csv"), max_order=(3, 2))
print(selection.table)
print(selection.best.local_optima)
print(selection.best.forecast(11))
