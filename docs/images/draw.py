"""Redraw the manual's pictures, or those named: python docs/images/draw.py [NAME...]"""

import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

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


for command, pictures in PICTURES.items():
    if sys.argv[1:] and pictures.keys().isdisjoint(sys.argv[1:]):
        continue
    with tempfile.TemporaryDirectory() as folder:
        arguments = [sys.executable, "-m", "sysid", *command.split(), "--plots", folder]
        subprocess.run(arguments, cwd=DATASETS, check=True)
        for name, plots in pictures.items():
            picture = side_by_side([Path(folder, f"{plot}.png") for plot in plots])
            picture.save(HERE / f"{name}.png", optimize=True)
