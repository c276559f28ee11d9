"""Programs written against release 0.1.0 keep working, and the files that it wrote still open."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import eigensolvers
import sysid
from tests.released import surface
from tests.released.surface import FILES


def released(name):
    return json.loads((FILES / f"{name}.json").read_text())


def breaks(old, new):
    """How a call that fitted the parameters `old` could fail, or mean something else, on `new`."""
    now = {name: (at, kind, default) for at, (name, kind, default) in enumerate(new)}
    for at, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
        elif kind.startswith("POSITIONAL") and now[name][:2] != (at, kind):
            yield f"{name} has moved"
        elif default not in (None, now[name][2]):
            yield f"the default of {name} has changed"
    for name, kind, default in new:
        if default is None and "VAR" not in kind and name not in [row[0] for row in old]:
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("new", "count"),
    [
        (lambda a, b=1, c=2: 0, 0),
        (lambda a, c=2, b=1: 0, 1),
        (lambda a, *, b=1: 0, 1),
        (lambda a, b=2: 0, 1),
        (lambda a, *, c: 0, 2),
    ],
)
def test_the_comparison_of_signatures(new, count):
    old = surface.parameters(lambda a, b=1: 0)
    assert len(list(breaks(old, surface.parameters(new)))) == count


def test_names_signatures_and_defaults():
    members, names = surface.members(), released("names")
    assert not names.keys() - members.keys()
    assert not [
        f"{path}: {fault}"
        for path, old in names.items()
        if old is not None
        for fault in breaks(old, surface.parameters(members[path]) or [])
    ]
    assert issubclass(sysid.ArmaFit, sysid.Estimate)
    assert issubclass(sysid.InputError, ValueError)
    assert issubclass(eigensolvers.ProblemError, ValueError)


def test_flags():
    old, new = released("flags"), surface.flags()
    assert not old.keys() - new.keys()
    commands = {flag.split()[0] for flag in old}
    for flag, now in new.items():
        was = old.get(flag, now | {"required": False})
        if flag.split()[0] in commands and not (was["required"] and not now["required"]):
            assert now == was, flag


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_json_keys(command):
    assert not set(released("json")[command]) - set(surface.json_keys(command))


@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
@pytest.mark.parametrize("name", ["reduced", "realized"])
def test_model_files_open_whole(name, suffix):
    saved, system = released(name), sysid.read_system(FILES / f"{name}.{suffix}")
    assert system.dt == (saved["dt"] or None)
    matrices = [np.array(saved[key]) for key in "ABCD"]
    for a, b, c, d in (matrices, (system.a, system.b, system.c, system.d)):
        for point in (0.3j, 2 + 1j):
            expected = np.polyval(saved["num"], point) / np.polyval(saved["den"], point)
            value = c @ np.linalg.solve(point * np.eye(2) - a, b) + d
            assert np.ravel(value) == pytest.approx([expected], rel=1e-9)
    np.testing.assert_allclose(system.den, saved["den"], rtol=1e-12)


@pytest.mark.parametrize("name", surface.BATCHES)
def test_an_interrupted_batch_resumes(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FILES / f"{name}.resume", tmp_path)
    old = pd.read_csv(FILES / name, nrows=3)
    # A mark in a finished row shows that it is kept, and not fitted again.
    marked = (FILES / name).read_text().replace(f"\na,{old['nobs'][0]:.0f},", "\na,999,")
    (tmp_path / name).write_text(marked)
    command = f"batch {{files}}/wide.csv {surface.BATCHES[name]} --output"
    surface.invoke(f"{command} fresh.csv")
    for _ in range(2):
        surface.invoke(f"{command} {name} --resume")
        resumed, fresh = pd.read_csv(name), pd.read_csv("fresh.csv")
        assert resumed["nobs"][0] == 999
        pd.testing.assert_series_equal(resumed["llf"][:3], old["llf"], check_exact=True)
        pd.testing.assert_frame_equal(resumed[3:][old.columns], fresh[3:][old.columns])
