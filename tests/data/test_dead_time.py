"""A system's dead time and offsets, in its responses, its conversions and its files."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat
from scipy.signal import dlsim

import sysid
from sysid.data.system_objects import as_system

GAINS = np.array([[12.8, -18.9], [6.6, -19.4]])
LAGS = np.array([[16.7, 21.0], [10.9, 14.4]])
DELAYS = np.array([[1.0, 3.3], [7.25, 0.0]])


@pytest.fixture
def column():
    ratios = [[[k] for k in row] for row in GAINS], [[[lag, 1] for lag in row] for row in LAGS]
    return replace(as_system(ratios), dead_time=DELAYS, offset=[96, 0.5], input_offset=[2, 1])


def steps(times):
    return GAINS * -np.expm1(-np.maximum(times[:, None, None] - DELAYS, 0) / LAGS)


def test_responses_match_their_formulas(column):
    s = 1j * np.array([0.01, 0.3, 2.0])[:, None, None]
    assert np.allclose(
        column.response(s.imag.ravel()), GAINS * np.exp(-s * DELAYS) / (LAGS * s + 1)
    )
    times, response = column.step_response()
    assert np.allclose(response, steps(times))
    simulated = column.simulate(np.tile([3.0, 0.0], (50, 1)), dt=0.7)
    assert np.allclose(simulated, [96, 0.5] + steps(0.7 * np.arange(50)) @ [1, -1])


def test_a_channel_keeps_its_own(column):
    one = column.channel(0, 1)
    assert one.extras == {"dead_time": 7.25, "offset": 0.5, "input_offset": 2}


def test_sampling_is_exact(column):
    sampled = column.to_scipy(dt=0.7)
    assert np.allclose(
        dlsim(sampled, np.tile([1, -1], (50, 1)))[1], steps(0.7 * np.arange(50)) @ [1, -1]
    )


@pytest.mark.parametrize("order", [1, 2, 5])
def test_pade_matches_python_control(column, order):
    control = pytest.importorskip("control")
    expected = control.tf([6.6], [10.9, 1]) * control.tf(*control.pade(7.25, order))
    assert column.to_control(pade=order)(0.4j)[1, 0] == pytest.approx(expected(0.4j))


def test_leaving_the_dead_time_out_warns(column):
    with pytest.warns(UserWarning, match="dead time of 7.25 is left out"):
        column.to_scipy()


def test_discrete_time_keeps_the_dead_time():
    system = replace(as_system(([0.2], [1, -0.8]), dt=2.0), dead_time=6.0)
    u = np.random.default_rng(0).standard_normal(30)
    expected = dlsim(([0.2], [1, -0.8, 0, 0, 0], 2.0), u)[1][:, 0]
    assert np.allclose(system.simulate(u), expected)
    assert np.allclose(dlsim(system.to_scipy(), u)[1][:, 0], expected)
    assert np.allclose(system.to_continuous().simulate(u, dt=2.0), expected)


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
def test_files_keep_them(column, tmp_path, suffix):
    column.save(path := tmp_path / f"column{suffix}")
    for name, value in column.extras.items():
        assert np.array_equal(getattr(sysid.load(path), name), value)
    assert sysid.read_system(path, input=1, output=0).dead_time == 3.3


def test_the_version_rises_only_where_needed(tmp_path):
    plain, path = as_system(([1], [1, 2])), tmp_path / "model.json"
    for system, version in (plain, 1), (replace(plain, dead_time=1.5), 2):
        system.save(path)
        assert json.loads(path.read_text())["format_version"] == version


def test_an_internal_delay_is_refused(tmp_path):
    savemat(path := tmp_path / "s.mat", {"sys": {"A": -1, "B": 1, "C": 1, "InternalDelay": 2.0}})
    with pytest.raises(sysid.InputError, match="InternalDelay"):
        sysid.read_system(path)


@pytest.mark.parametrize("bad", [-1.0, np.nan, [1.0, 2.0, 3.0], "soon"])
def test_a_bad_dead_time_is_refused(column, bad):
    with pytest.raises(sysid.InputError, match="dead_time"):
        replace(column, dead_time=bad)


def test_reduction_keeps_the_dead_time():
    plain = as_system(([1, 9, -10], [1, 12, 49, 78]))
    reduced = sysid.reduce(replace(plain, dead_time=0.4, offset=3.0), order=1)
    assert reduced.system.extras == {"dead_time": 0.4, "offset": 3.0}
    assert reduced.h2_error == pytest.approx(0.2784, abs=1e-4)
    assert reduced.to_dict()["system"]["dead_time"] == 0.4
