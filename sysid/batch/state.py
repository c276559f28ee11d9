"""The file beside an output that says which options and data its rows belong to."""

import hashlib
import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

import numpy as np

from sysid.batch.recipe import Automatic, Recipe
from sysid.data.series import Series
from sysid.errors import InputError, option
from sysid.models.arma.automatic.period import longer_periods, natural_period

State = dict[str, object]

FORMAT_VERSION = 1
_RULES = 2  # of the automatic choice; the first are those of release 0.1


def start_again() -> str:
    """The advice that ends every refusal to write over an output or to resume it."""
    return f"choose another output, or pass {option('overwrite', True)} to start again"


def state_path(output: Path) -> Path:
    """The path of the .resume file that belongs to this output."""
    return output.with_name(f"{output.name}.resume")


def begun_without(key: str, output: Path) -> bool:
    """Whether this output holds a run whose state lacks `key`, as an earlier release's does."""
    try:
        saved = json.loads(state_path(output).read_bytes()) if output.stat().st_size else None
    except (OSError, ValueError):
        return False
    return isinstance(saved, dict) and key not in saved


def describe_run(recipe: Recipe, names: Sequence[str], series: Mapping[int, Series]) -> State:
    """The options and a digest of the data, all of which a resumed run must match."""
    digest, model = hashlib.sha256(json.dumps(names).encode()), recipe.model
    for at, one in series.items():
        digest.update(f"{at}:{len(one.values)}:".encode())
        for values in (one.values, one.exog):
            digest.update(b"" if values is None else values.tobytes())
        if recipe.steps and one.future_exog is not None:
            digest.update(one.future_exog[: recipe.steps].tobytes())
        if (isinstance(model, Automatic) and model.period is None) or recipe.backtest:
            digest.update(f"period {natural_period(one)}".encode())
        if isinstance(model, Automatic) and not model.controls.first_rules:
            digest.update(np.array(longer_periods(one, natural_period(one))).tobytes())
    # An option at its default is left out, as it is in the files from before it existed.
    options: State = {"format_version": FORMAT_VERSION}
    if isinstance(model, Automatic):
        options |= {"order": "auto", "period": model.period, "transform": model.transform}
        options |= json.loads(json.dumps(model.controls.given))  # with lists, as it is read back
        options |= {} if model.controls.first_rules else {"rules": _RULES}
    else:
        options["order"] = ",".join(map(str, model.order))
        options |= {"seasonal": ",".join(map(str, model.seasonal_order)), "trend": model.trend}
    if recipe.steps:
        options |= {"forecast": recipe.steps, "level": list(recipe.levels)}
    if recipe.backtest:
        windows, step, period = recipe.backtest
        options |= {"backtest": windows, "backtest_step": step, "backtest_period": period}
        options["level"] = list(recipe.levels)
    if (recipe.steps or recipe.backtest) and recipe.uncertainty != "noise":
        options["uncertainty"] = recipe.uncertainty
    if recipe.prove != "auto" and recipe.criterion == "ml":
        options["prove"] = bool(recipe.prove)
    return options | {
        "exog": list(recipe.exog_names),
        "criterion": recipe.criterion,
        "method": recipe.method,
        "time_limit": str(recipe.time_limit),
        "data": digest.hexdigest(),
    }


class StateFile:
    """An output's .resume file. It is locked while open, so that two runs never share an output.

    The lock belongs to the file itself, which is therefore written in place; that happens only
    while the output is empty.
    """

    def __init__(self, output: Path) -> None:
        self._output, self._path = output, state_path(output)

    def __enter__(self) -> Self:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._stream = self._path.open("a+b")
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from error
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._stream.close()
                raise InputError(f"another run is still writing {self._output}") from None
            except OSError:  # some network file systems have no locks
                pass
        self._stream.seek(0)
        self._content = self._stream.read()
        return self

    def __exit__(self, *error: object) -> None:
        self._stream.close()
        if not self._content:
            self._path.unlink(missing_ok=True)

    def save(self, state: State) -> None:
        self._content = json.dumps(state, indent=2).encode() + b"\n"
        self._stream.truncate(0)
        self._stream.write(self._content)
        self._stream.flush()

    def check(self, state: State) -> None:
        """Refuse to resume any run but the one that `state` describes."""
        try:
            saved = dict(json.loads(self._content))
        except (TypeError, ValueError):
            saved = {}
        changed = [key for key in state | saved if saved.get(key) != state.get(key)]
        changed.sort(key=lambda key: key == "data")  # options come first: they affect its digest
        if not changed:
            return
        if "format_version" not in saved:
            cause = f"{self._path.name}, which says how it was made, is missing or damaged"
        elif changed[0] == "format_version":
            cause = (
                f"its format version is {saved['format_version']!r}, "
                f"and this sysid reads {FORMAT_VERSION}"
            )
        elif changed[0] == "data":
            cause = "it was made from other data"
        else:
            key = changed[0]
            old, new = ("unset" if s.get(key) is None else s[key] for s in (saved, state))
            cause = f"it was made with {key.replace('_', ' ')} {old}, not {new}"
        raise InputError(f"cannot resume {self._output}: {cause}. Restore that, {start_again()}")
