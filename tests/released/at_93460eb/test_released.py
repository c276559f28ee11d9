"""Programs written against commit 93460eb keep working, and its files give what they gave."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import sysid
from tests.released.at_93460eb import surface
from tests.released.at_93460eb.surface import FILES


def released(name):
    return json.loads((FILES / f"{name}.json").read_text())


def broken_calls(old, new, may_append):
    """How a call that fitted the parameters `old` could fail, or mean something else, on `new`."""
    now = {name: (at, kind, default) for at, (name, kind, default) in enumerate(new)}
    for at, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and "VAR" not in kind and now[name][:2] != (at, kind):
            yield f"{name} has moved"
        elif default not in (None, now[name][2]):
            yield f"the default of {name} has changed"
    for name, kind, default in new:
        if "VAR" not in kind and name not in [row[0] for row in old]:
            if default is None:
                yield f"{name} is new and required"
            elif kind != "KEYWORD_ONLY" and not may_append:
                yield f"{name} is new and not keyword-only"


def broken_name(old, new):
    if new is None or old["kind"] != new["kind"]:
        yield f"was {old['kind']}, and is {new['kind'] if new else 'gone'}"
        return
    for base in set(old.get("bases", ())) - set(new.get("bases", ())):
        yield f"no longer derives from {base}"
    for method in set(new.get("abstract", ())) - set(old.get("abstract", ())):
        yield f"subclasses must now define {method}"
    if "parameters" in old:  # a dataclass may gain a last field with a default
        yield from broken_calls(old["parameters"], new.get("parameters", []), "bases" in old)


def assert_holds(new, old, path=""):
    """Every value of `old` is in `new`, which may have further keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{path}.{key} is gone"
            assert_holds(new[key], value, f"{path}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), path
        for now, was in zip(new, old, strict=True):
            assert_holds(now, was, f"{path}[]")
    else:
        assert new == (pytest.approx(old, rel=1e-8) if isinstance(old, float) else old), path


@pytest.mark.parametrize(
    ("new", "count"),
    [
        (lambda a, b=1, *, c=2: 0, 0),
        (lambda a=0, b=1: 0, 0),
        (lambda a, b=1, c=2: 0, 1),
        (lambda a, *, b=1: 0, 1),
        (lambda a, b=2: 0, 1),
        (lambda a, b: 0, 1),
        (lambda a, *, c: 0, 2),
    ],
)
def test_the_comparison_of_signatures(new, count):
    old = surface.parameters(lambda a, b=1: 0)
    assert len(list(broken_calls(old, surface.parameters(new), False))) == count


@pytest.mark.slow
def test_names_members_signatures_and_defaults():
    now = surface.names()
    assert not [
        f"{path}: {fault}"
        for path, old in released("names").items()
        for fault in broken_name(old, now.get(path))
    ]


def test_flags():
    old, new = released("flags"), surface.flags()
    assert not old.keys() - new.keys()
    for flag, now in new.items():
        was = old.get(flag, {"required": False})
        if flag.split()[0] in old:
            assert was["required"] or not now["required"], flag
        if "default" in was:
            assert was["required"] or now["default"] == was["default"], flag
            assert now["switch"] == was["switch"] and now["repeats"] >= was["repeats"], flag
            assert set(was["choices"]) <= set(now["choices"]), flag


@pytest.mark.slow
@pytest.mark.parametrize("command", released("json"))
def test_json_keys(command):
    assert not set(released("json")[command]) - surface.keys(surface.document(command))


@pytest.mark.slow
@pytest.mark.parametrize("name", released("to_dict"))
def test_keys_of_to_dict(name):
    assert not set(released("to_dict")[name]) - surface.dictionary_keys(name)


@pytest.mark.parametrize("name", surface.MODELS)
def test_a_model_file_gives_the_forecasts_and_intervals_that_it_gave(name):
    assert_holds(surface.applied(name), released("applied")[name])
    old, new = released("forecasts")[name], surface.forecast(name)
    assert_holds(new, {key: old[key] for key in ("nobs", "llf", "forecast")})


@pytest.mark.parametrize("name", surface.MODELS)
def test_a_model_file_loses_nothing_when_it_is_saved_again(name, tmp_path):
    sysid.load(FILES / f"{name}.json").save(tmp_path / "again.json")
    old = released(name)
    assert old.pop("format_version") == 1
    assert_holds(json.loads((tmp_path / "again.json").read_text()), old)


@pytest.mark.parametrize("reader", ["read_system", "load"])
@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
@pytest.mark.parametrize("name", surface.SYSTEMS)
def test_system_files_open_whole(name, suffix, reader):
    saved, system = released(name), getattr(sysid, reader)(FILES / f"{name}.{suffix}")
    assert system.dt == (saved["dt"] or None)
    a, b, c, d = (np.array(saved[key]) for key in "ABCD")
    omega = np.array([0.1, 1.0, 3.0])
    points = np.exp(1j * omega * system.dt) if system.dt else 1j * omega
    expected = [c @ np.linalg.solve(point * np.eye(len(a)) - a, b) + d for point in points]
    assert system.response(omega).ravel() == pytest.approx(np.ravel(expected), rel=1e-9)


def test_an_interrupted_automatic_batch_ends_as_it_would_have(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FILES / "interrupted.csv.resume", tmp_path)
    finished = pd.read_csv(FILES / "finished.csv", dtype={"mean": str})
    # A mark in a finished row shows that it is kept, and not fitted again.
    marked = (FILES / "interrupted.csv").read_text().replace(finished["mean"][0], "999.0", 1)
    (tmp_path / "interrupted.csv").write_text(marked)
    finished["mean"] = [999.0, *finished["mean"][1:].astype(float)]
    # An error may be reworded, and a proof may end at another bound within its tolerance.
    same = finished.columns.drop(["error", "gap", "upper_bound"])
    for _ in range(2):
        surface.invoke(f"{surface.BATCH} --output interrupted.csv --resume")
        resumed = pd.read_csv("interrupted.csv")
        assert [name for name in resumed if name in finished] == list(finished)
        pd.testing.assert_frame_equal(resumed[same], finished[same], rtol=1e-5)
        assert list(resumed["error"].isna()) == list(finished["error"].isna())
        for bound in ("gap", "upper_bound"):
            np.testing.assert_allclose(resumed[bound], finished[bound], rtol=0, atol=1e-3)
