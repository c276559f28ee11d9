"""Redraw the manual's pictures, or those named: python docs/images/draw.py [NAME...]"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from PIL import Image

import sysid
from sysid.costs.landscapes.regression import Regression
from sysid.selection.landscape import LOWER
from sysid.selection.optimum import select
from sysid.selection.sections import Factor

HERE = Path(__file__).resolve().parent
DATASETS = HERE.parents[1] / "datasets"
# Two thirds of the command's size, in a palette, is legible at about 30 kB a plot.
SCALE, COLOURS = 2 / 3, 256

# For each command, the pictures and the plots that stand side by side in each.
PICTURES = {
    "arma sunspots.csv --order 3,2 --criterion ml --prove --time-limit 600": {
        "sunspots": ["likelihood", "bode"]
    },
    "auto airline.csv --transform log --forecast 12 --level 0.8,0.95"
    " --backtest 3 --backtest-step 12": {
        "airline-forecast": ["forecast"],
        "airline-residuals": ["residuals"],
        "airline-backtest": ["backtest"],
    },
    "oe heater.csv --input power --order auto --max-order 3 --delay auto --validate 0.3": {
        "heater-fit": ["fit"],
        "heater-residuals": ["residuals"],
        "heater-step": ["step"],
    },
    "arma nile.csv --order 1,1": {"nile": ["cost"]},
    "reduce --num 1,9,-10 --den 1,12,49,78 --order 1": {"reduction": ["error"]},
    "frequency ring_slot.csv --order 3": {"ring-slot": ["nyquist"]},
}


def side_by_side(paths: list[Path]) -> Image.Image:
    plots = [Image.open(path) for path in paths]
    width, height = sum(plot.width for plot in plots), max(plot.height for plot in plots)
    row, left = Image.new("RGB", (width, height), "white"), 0
    for plot in plots:
        row.paste(plot, (left, 0))
        left += plot.width
    small = row.resize((round(SCALE * width), round(SCALE * height)), Image.Resampling.LANCZOS)
    return small.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)


def draw_boxes(path: Path) -> None:
    """Three stages of the proof for the sunspots at ARMA(2,2), from the boxes that it examines."""
    y = sysid.read_series(DATASETS / "sunspots.csv").values
    columns = np.array([np.ones(len(y) - 2), y[1:-1], y[:-2], y[2:]])
    landscape = Regression(columns, np.abs(columns).max(axis=1), True, [Factor(2)]).landscape
    examine, rounds = landscape.examine, []

    def recording(boxes, bounding, enough, work, out):
        examine(boxes, bounding, enough, work, out)
        if bounding:
            rounds.append((boxes.copy(), out[:, LOWER] >= enough))

    landscape.examine = recording
    selection = select(landscape, np.inf)
    assert selection.certificate.proven
    boxes, closed = map(np.concatenate, zip(*rounds, strict=True))
    figure = Figure(figsize=(10, 4), layout="constrained")
    colours = {"open": "#f6c869", "closed": "#dbe9f6"}
    stages = len(boxes) // 5, len(boxes) // 2, len(boxes)
    for ax, count in zip(figure.subplots(1, 3, sharey=True), stages, strict=True):
        for (_, k1, k2, half1, half2), done in zip(boxes[:count], closed, strict=False):
            corner, colour = (k1 - half1, k2 - half2), colours["closed" if done else "open"]
            ax.add_patch(Rectangle(corner, 2 * half1, 2 * half2, fc=colour, ec="#555555", lw=0.4))
        (star,) = ax.plot(*selection.best.point[1:], "*", color="#d1261c", ms=9, label="optimum")
        ax.set(xlim=(-1, 1), ylim=(-1, 1), xlabel="κ₁", aspect="equal", facecolor=colours["open"])
        ax.set_title(f"After {count} boxes" + ": proven" * (count == len(boxes)))
        ax.locator_params(nbins=4)
    figure.axes[0].set_ylabel("κ₂")
    keys = [Patch(fc=colour, ec="#555555", label=name) for name, colour in colours.items()]
    figure.legend(handles=[*keys, star], loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=140)


if not sys.argv[1:] or "boxes" in sys.argv[1:]:
    os.environ["SYSID_THREADS"] = "1"  # so that the boxes are recorded in their order
    draw_boxes(HERE / "boxes.png")
    side_by_side([HERE / "boxes.png"]).save(HERE / "boxes.png", optimize=True)

for command, pictures in PICTURES.items():
    if sys.argv[1:] and pictures.keys().isdisjoint(sys.argv[1:]):
        continue
    with tempfile.TemporaryDirectory() as folder:
        arguments = [sys.executable, "-m", "sysid", *command.split(), "--plots", folder]
        subprocess.run(arguments, cwd=DATASETS, check=True)
        for name, plots in pictures.items():
            picture = side_by_side([Path(folder, f"{plot}.png") for plot in plots])
            picture.save(HERE / f"{name}.png", optimize=True)
