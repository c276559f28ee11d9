"""Describes the public surface of whichever sysid is imported, through public names alone."""

import inspect
import json
import os
import runpy
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from unittest import mock

import pandas as pd
import typer
from typer.testing import CliRunner

import eigensolvers.complex_costs
import sysid.extension
import sysid.plots

FILES = Path(__file__).parent / "files"
PACKAGES = (sysid, sysid.plots, sysid.extension, eigensolvers, eigensolvers.complex_costs)
# What the layers pass results along by; docs/architecture.md calls these internal.
INTERNAL = {"problem", "process", "specification", "command"}
INTERNAL |= {"from_run", "from_solved", "of", "table_of"}
AMPLE = 600  # seconds, so that no result depends on the machine
PLANT = "--num 1,9,-10 --den 1,12,49,78"
SALES = "{files}/sales.csv --column sales"
RECORD = "{files}/record.csv --column y --input u"
SEASONAL = "--order 1,0,0 --seasonal 0,1,1,4 --criterion ml --exog price"
TIMED = [
    "auto {files}/level.csv --forecast 2 --level 0.8,0.95 --compare",
    f"auto {SALES} --transform log --exog price --forecast 2 --backtest 2",
    "arma {files}/level.csv --order 1,1 --forecast 2",
    "arma {files}/level.csv --order 1,1 --criterion ml --forecast 2 --backtest 2",
    f"arma {SALES} {SEASONAL} --forecast 2 --level 0.8,0.95",
    "select {files}/level.csv --max-order 1,1 --compare --forecast 2",
    "batch {files}/many.csv --order 1,1 --jobs 1",
    "batch {files}/many.csv --order 1,0 --criterion ml --forecast 2 --level 0.8,0.95 --jobs 1",
    "batch {files}/many.csv --order auto --jobs 1",
    "batch {files}/many.csv --order auto --forecast 2 --jobs 1",
    f"oe {RECORD} --order 2,2 --validate 0.3",
    f"oe {RECORD},v --order auto --max-order 1",
    f"armax {RECORD} --order 1,1,1",
    f"armax {RECORD} --order auto --max-order 1 --delay auto --max-delay 2",
    "frequency {files}/response.csv --order 2",
    "frequency {files}/response.csv --order auto --max-order 2 --weights relative",
    "realize {files}/decay.csv --column a --order 2 --offset --dt 0.5",
    "realize {files}/decay.csv --all-columns --max-order 2",
    f"reduce {PLANT} --order 1",
    f"reduce {PLANT} --tolerance 0.5 --match-dc",
    "reduce {files}/two-outputs.json --order 1",
]
COMMANDS = [
    *(f"{command} --time-limit {AMPLE}" for command in TIMED),
    "forecast {files}/seasonal.json " + SALES + " --steps 2",
    "forecast {files}/auto.json " + SALES + " --steps 2 --level 0.8,0.95",
    "solve {files}/../../files/pencil.csv",
    "solve {files}/../../files/pencil.csv --method macaulay",
    "solve {files}/../../files/pencil.csv --method perturbation",
]
# Each model file, with the flags that name its series.
MODELS = {"plain": "{files}/level.csv", "seasonal": SALES, "auto": SALES}
SYSTEMS = {
    "oe": f"oe {RECORD},v --order 2,2 --delay 2,1 --dt 0.5",
    "armax": f"armax {RECORD} --order 2,2,1",
    "frequency": "frequency {files}/response.csv --order 2",
}
BATCH = (
    "batch {files}/many.csv --order auto --forecast 3 --level 0.8,0.95 --jobs 1"
    f" --time-limit {AMPLE}"
)


@cache
def application():
    """The Typer application that `python -m sysid` runs, wherever it is defined."""
    with (
        mock.patch.multiple(sys, argv=["sysid", "--version"], warnoptions=[]),
        mock.patch.multiple("gc", freeze=mock.DEFAULT, set_threshold=mock.DEFAULT),
        mock.patch.dict(os.environ),
        suppress(SystemExit),
    ):
        runpy.run_module("sysid", run_name="__main__")
    modules = [module for name, module in sys.modules.items() if name.startswith("sysid.")]
    values = [value for module in modules for value in vars(module).values()]
    return next(value for value in values if isinstance(value, typer.Typer))


def invoke(command):
    words = [word.format(files=FILES) for word in command.split()]
    result = CliRunner().invoke(application(), words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def document(command):
    return json.loads(invoke(f"{command} --json"))


@cache
def examples():
    """An object of each type that an entry function returns, by the name of the type."""
    series, ample = sysid.read_series(FILES / "level.csv"), {"time_limit": AMPLE}
    record, response = (
        pd.read_csv(FILES / "record.csv"),
        sysid.read_response(FILES / "response.csv"),
    )
    system = sysid.read_system(FILES / "oe.json", input=1)
    fit = sysid.fit_arma(series, (1, 1), **ample)
    problem = eigensolvers.read_problem(FILES.parents[1] / "files" / "pencil.csv")
    return {
        "Series": series,
        "System": system,
        "FrequencyResponse": response,
        "ArmaFit": fit,
        "Estimate": fit.best_interior,
        "Certificate": fit.certificate,
        "ArmaModel": fit.model,
        "AppliedModel": fit.model.apply(series),
        "AutoFit": sysid.auto_arima(series, **ample),
        "Backtest": sysid.backtest(series, (1, 0), horizon=2, windows=2, **ample),
        "OrderSelection": sysid.select_order(series, (1, 1), **ample),
        "InputOutputFit": sysid.fit_armax(record["y"], record["u"], (1, 1, 1), **ample),
        "FrequencyFit": sysid.fit_frequency(response.frequency, response.response, 2, **ample),
        "Realization": sysid.realize([1, 0.4, 0.3, 0.1], 1, **ample),
        "Reduction": sysid.reduce(([1, 9, -10], [1, 12, 49, 78]), 1, **ample),
        "MatrixPolynomial": problem,
        "Solution": eigensolvers.solve(problem, "macaulay"),
    }


def parameters(function):
    """Rows of name, kind and default."""
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def exported():
    """Every exported object, by its dotted path."""
    found = {f"{p.__name__}.{name}": getattr(p, name) for p in PACKAGES for name in p.__all__}
    charts = vars(sysid.extension.charts)
    return found | {
        f"sysid.extension.charts.{name}": value
        for name, value in charts.items()
        if inspect.isclass(value) and value.__module__.startswith("sysid") and name[0] != "_"
    }


def describe_class(path, kind, classes):
    """The entries of a class and its members. A field and a property are both an attribute."""
    bases = [name for name, base in classes.items() if issubclass(kind, base) and base is not kind]
    entry = {"kind": "class", "bases": bases}
    if issubclass(kind, Exception):
        return {path: entry}
    if path.startswith("sysid.extension"):  # a new abstract method would break users' subclasses
        entry["abstract"] = sorted(getattr(kind, "__abstractmethods__", ()))
    rows = parameters(kind)
    if not any(name[0] == "_" or name in INTERNAL for name, _, _ in rows):
        entry["parameters"] = rows
    names = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
    names |= set(dir(examples().get(path.rpartition(".")[2])))
    found = {path: entry}
    for name in sorted(names - INTERNAL):
        if name[0] != "_" and not (issubclass(kind, tuple) and hasattr(tuple, name)):
            member = getattr(kind, name, None)
            found[f"{path}.{name}"] = (
                {"kind": "function", "parameters": parameters(member)}
                if inspect.isfunction(member) or inspect.ismethod(member)
                else {"kind": "attribute"}
            )
    return found


def names():
    objects, found = exported(), {}
    classes = {path: value for path, value in objects.items() if inspect.isclass(value)}
    for path, value in objects.items():
        if path in classes:
            found |= describe_class(path, value, classes | {"ValueError": ValueError})
        elif inspect.isfunction(value):
            found[path] = {"kind": "function", "parameters": parameters(value)}
        else:
            found[path] = {"kind": repr(value) if isinstance(value, int) else "object"}
    return found


def flags():
    """Each spelling of each flag, and each argument by its position."""
    root, found = typer.main.get_command(application()), {}
    for name, command in {"sysid": root, **root.commands}.items():
        found[name] = {"required": False}
        arguments = [flag for flag in command.params if flag.param_type_name == "argument"]
        for flag in command.params:
            listed = (flag.metavar or "").split("|")
            choices = [word for word in listed if word.isalpha() and word.islower()]
            spellings = [*flag.opts, *flag.secondary_opts]
            for spelling in [arguments.index(flag)] if flag in arguments else spellings:
                found[f"{name} {spelling}"] = {
                    "required": flag.required,
                    "default": repr(flag.default),
                    "switch": getattr(flag, "is_flag", False),
                    "repeats": flag.multiple or flag.nargs == -1,
                    "choices": choices,
                }
    return found


def keys(value, prefix=""):
    """The paths to all keys of a JSON value."""
    if isinstance(value, list):
        return set().union(*(keys(item, f"{prefix}[]") for item in value))
    if not isinstance(value, dict):
        return set()
    paths = {f"{prefix}.{key}": item for key, item in value.items()}
    return set(paths).union(*(keys(item, path) for path, item in paths.items()))


def dictionary_keys(name):
    """The keys of an example's `to_dict`, by default and with its comparison."""
    result = examples()[name]
    return keys(result.to_dict(), "default") | keys(result.to_dict(compare=True), "compared")


def forecast(name):
    """What the command prints for a model file."""
    return document(f"forecast {{files}}/{name}.json {MODELS[name]} --steps 6 --level 0.8,0.95")


def applied(name):
    """What Python gives for a model file, at the default level."""
    model = sysid.load(FILES / f"{name}.json")
    if name == "plain":
        series = sysid.read_series(FILES / "level.csv")
    else:
        series = sysid.read_series(FILES / "sales.csv", column="sales", exog=model.exog_names)
    result = model.apply(series)
    return {"llf": result.llf, **result.forecast(6).to_dict("list")}
