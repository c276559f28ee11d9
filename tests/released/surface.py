"""Describes the public surface of whichever sysid is imported.

The files in files/ were written by running this script with release 0.1.0 (commit 3fd1c41) on the
path. They stand for what users have, so they are never written again by a later version.
"""

import inspect
import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from typer.testing import CliRunner

import eigensolvers.complex_costs
import sysid.plots
from sysid.cli.app import app

FILES = Path(__file__).parent / "files"
DATASETS = Path(__file__).parents[2] / "datasets"
PACKAGES = (sysid, sysid.plots, eigensolvers, eigensolvers.complex_costs)
COMMANDS = [
    "arma {data}/nile.csv --order 1,1 --forecast 2",
    "arma {data}/nile.csv --order 1,1 --criterion ml --forecast 2",
    "select {data}/nile.csv --max-order 1,1 --compare --forecast 2",
    "realize {data}/compression-17.csv --order 1",
    "reduce {data}/agudelo.json --order 1",
    "batch {files}/wide.csv --order 1,1",
    "batch {files}/wide.csv --order 1,1 --criterion ml",
    "solve {files}/pencil.csv --method macaulay",
    "solve {files}/pencil.csv --method perturbation",
]
BATCHES = {
    "ls.csv": "--order 1,1,1",
    "ml.csv": "--order 1,0 --seasonal 0,0,1,4 --criterion ml --exog price --time-limit 60",
}


def invoke(command):
    words = [word.format(data=DATASETS, files=FILES) for word in command.split()]
    return CliRunner().invoke(app, words, catch_exceptions=False).stdout


def public(value):
    return [name for name in dir(value) if not name.startswith("_")]


def examples():
    """An object of each type that a public function returns."""
    series = sysid.read_series(DATASETS / "nile.csv")
    system = sysid.read_system(DATASETS / "agudelo.json")
    fit = sysid.fit_arma(series, (1, 1))
    problem = eigensolvers.read_problem(FILES / "pencil.csv")
    return {
        "Series": series,
        "System": system,
        "ArmaFit": fit,
        "Estimate": fit.best_interior,
        "Certificate": fit.certificate,
        "OrderSelection": sysid.select_order(series, (1, 1)),
        "Realization": sysid.realize([1, 0.4, 0.3, 0.1], 1),
        "Reduction": sysid.reduce(system, 1),
        "MatrixPolynomial": problem,
        "Solution": eigensolvers.solve(problem, "macaulay"),
        "estimate": eigensolvers.estimate(problem),
    }


def members():
    """Every public name and attribute, by its dotted path."""
    found = {f"{p.__name__}.{name}": getattr(p, name) for p in PACKAGES for name in p.__all__}
    for path, value in list(found.items()):
        if inspect.isclass(value) and not issubclass(value, Exception):
            found |= {f"{path}.{name}": getattr(value, name) for name in public(value)}
    # Whether a result keeps a value as a field or as a property is its own affair.
    found = {path: value for path, value in found.items() if callable(value) or "eigen" in path}
    for kind, example in examples().items():
        for name in public(example):
            method = inspect.isroutine(getattr(type(example), name, None))
            found[f"{kind}().{name}"] = getattr(example, name) if method else None
    return found


def parameters(value):
    """Rows of name, kind and default. None for constructors that take private arguments."""
    with suppress(TypeError, ValueError):
        listed = inspect.signature(value).parameters.values()
        if not any(one.name.startswith("_") for one in listed):
            return [
                [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
                for one in listed
            ]
    return None


def flags():
    return {
        f"{name} {spelling}": {
            "required": flag.required,
            "default": repr(flag.default),
            "switch": getattr(flag, "is_flag", False),
        }
        for name, command in typer.main.get_command(app).commands.items()
        for flag in command.params
        for spelling in (*flag.opts, *flag.secondary_opts)
    }


def keys(document, prefix=""):
    if isinstance(document, list):
        return set().union(*(keys(item, f"{prefix}[]") for item in document))
    if not isinstance(document, dict):
        return set()
    paths = {f"{prefix}.{key}": value for key, value in document.items()}
    return set(paths).union(*(keys(value, path) for path, value in paths.items()))


def json_keys(command):
    return sorted(keys(json.loads(invoke(f"{command} --json"))))


def _write_files():
    (FILES / "pencil.csv").write_text("1,1,2,2\n2,-1,-1,0,1,0,2,-1\n0,1\n")
    noise = np.random.default_rng(0).normal(size=(40, 6)).round(3)
    table = pd.DataFrame(noise, columns=["a", "=b", "c", "d", "e", "price"])
    table.insert(1, "flat", 1.0)
    table.to_csv(FILES / "wide.csv", index=False)
    for name, options in BATCHES.items():
        invoke(f"batch {{files}}/wide.csv {options} --overwrite --output {{files}}/{name}")
        lines = (FILES / name).read_text().splitlines(keepends=True)
        (FILES / name).write_text("".join(lines[:4]) + lines[4][:25])  # as a kill leaves it
    for suffix in ("json", "npz", "mat"):
        invoke(f"reduce {{data}}/agudelo.json --order 2 --save {{files}}/reduced.{suffix}")
        invoke(
            "realize {data}/compression-17.csv --order 2 --dt 0.5 "
            f"--save {{files}}/realized.{suffix}"
        )
    surface = {
        "names": {path: parameters(value) for path, value in members().items()},
        "flags": flags(),
        "json": {command: json_keys(command) for command in COMMANDS},
    }
    for part, entries in surface.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (FILES / f"{part}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    _write_files()
