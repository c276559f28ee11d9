"""Plots on your own axes, and a report: the sunspots at order (3,2).

    python examples/plots.py [FOLDER]

writes sunspots.png and sunspots.html to FOLDER, by default out/.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import sysid
import sysid.plots

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)
datasets = Path(__file__).resolve().parent.parent / "datasets"
sunspots = pd.read_csv(datasets / "sunspots.csv", index_col="year")["sunspots"]

fit = sysid.fit_arma(sunspots, order=(3, 2))
table = fit.compare()
print(table.attrs["verdict"])

figure, axes = plt.subplot_mosaic(
    [["landscape", "magnitude"], ["landscape", "phase"]],
    figsize=(11.5, 5.8),
    width_ratios=[1.15, 1],
    height_ratios=[1.7, 1],
    layout="constrained",
)
ax = sysid.plots.plot_landscape(fit, axes["landscape"], criterion="ml")
sysid.plots.plot_bode(fit, [axes["magnitude"], axes["phase"]])

ours, theirs = table.loc["best likelihood found"], table.loc["statsmodels"]
for row, text, place in [
    (ours, "sysid", (-1.6, -0.1)),
    (theirs, f"statsmodels,\n{ours['llf'] - theirs['llf']:.1f} lower", (1.3, -0.65)),
]:
    arrow = {"arrowstyle": "->", "shrinkB": 12}
    ax.annotate(text, (row["ma1"], row["ma2"]), place, ha="center", size=13, arrowprops=arrow)

figure.savefig(folder / "sunspots.png", dpi=100)
sysid.plots.save_report(
    fit, folder / "sunspots.html", forecast=fit.forecast(22), command="python examples/plots.py"
)
