"""Run the benchmarks and print their tables in Markdown."""

import argparse
import os
import platform
import time
from importlib import import_module, metadata

SUITES = {
    "least_squares": "ARMA by least squares",
    "likelihood": "ARMA by likelihood",
    "profile_intervals": "Intervals for ARMA coefficients",
    "prediction": "Forecasts from a fitted model",
    "forecasting": "Automatic forecasts",
    "robustness": "Outliers and second seasons",
    "systems": "Realization and H2 reduction",
    "input_output": "Output error and ARMAX",
    "box_jenkins": "Box–Jenkins models",
    "process": "Process models",
    "frequency": "Frequency-response fits",
    "reach": "Reach of the proof",
    "scaling": "Long records",
    "delta": "Δ methods",
    "macaulay": "Block Macaulay",
    "stationary": "All stationary points of real records",
    "batch": "Many series",
    "reading": "Reading files",
    "command": "The command",
}
_PACKAGES = ("numpy", "scipy", "numba", "pandas", "statsmodels", "statsforecast", "pymor")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; default all")
    parser.add_argument("--quick", action="store_true", help="fewer cases and repeats")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"unknown suite: {', '.join(sorted(unknown))}")

    versions = ", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES)
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {versions}")
    begun, missed = time.perf_counter(), 0
    for suite in arguments.suites or SUITES:
        print(f"\n## {SUITES[suite]}\n\n| case | sysid | peer | ratio | target | met |")
        print("| --- " * 6 + "|")
        for row in import_module(f"benchmarks.{suite}").run(arguments.quick):
            met = "" if row.met is None else "yes" if row.met else "**no**"
            missed += met == "**no**"
            cells = row.case, row.ours, row.peer, row.ratio, row.target, met
            print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\n{missed} targets missed; {time.perf_counter() - begun:.0f} s in all.")


if __name__ == "__main__":
    main()
