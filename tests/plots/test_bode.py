"""Plotted responses against scipy.signal and dense solves."""

import numpy as np
import pytest
import scipy.linalg
import scipy.signal

import sysid
from sysid.plots import plot_bode
from sysid.readers.systems import read_system
from tests.plots.drawn import dataset, legend, line, new_axes
from tests.support import DATASETS


def drawn_response(axes, label):
    (frequencies, decibels), (_, degrees) = line(axes[0], label), line(axes[1], label)
    return frequencies, 10 ** (decibels / 20) * np.exp(1j * np.radians(degrees))


def test_the_filters_and_the_periodogram(sunspots):
    axes = plot_bode(sunspots, new_axes(2))
    frequencies, gain = drawn_response(axes, "global least squares")
    expected = scipy.signal.freqz([1, *sunspots.ma], [1, *-sunspots.ar], frequencies, fs=1)[1]
    assert gain == pytest.approx(expected * sunspots.sigma2**0.5)
    assert {"statsmodels", "best likelihood found"} <= set(legend(axes[1]))
    proven = sysid.fit_arma(dataset("sunspots"), (2, 1))
    assert "proven maximum likelihood" in legend(plot_bode(proven, new_axes(2))[1])
    frequencies, power = scipy.signal.periodogram(dataset("sunspots").values)
    x, decibels = line(axes[0], "periodogram")
    assert x == pytest.approx(frequencies[1:])
    assert 10 ** (decibels / 10) == pytest.approx(power[1:] / 2)


def test_a_long_periodogram_is_averaged_onto_the_spectrum():
    y = scipy.signal.lfilter([3.0], [1, -0.6], np.random.default_rng(0).normal(size=400_000))
    axes = plot_bode(sysid.fit_arma(y, (1, 0)), new_axes(2), compare=False)
    frequencies, decibels = line(axes[0], "periodogram (means of 200)")
    expected = np.abs(scipy.signal.freqz([3.0], [1, -0.6], frequencies, fs=1)[1])
    assert np.abs(decibels - 20 * np.log10(expected)).max() < 1.5


@pytest.mark.parametrize("through", [0.0, 0.3])
@pytest.mark.parametrize(("name", "dt"), [("lepschy", None), ("fourdisk", 0.25)])
def test_the_full_and_reduced_models_and_their_difference(name, dt, through):
    model = read_system(DATASETS / f"{name}.json")
    num, den = np.polyadd(model.num, through * model.den), model.den
    result = sysid.reduce((num, den), 2, "search", dt=dt)
    axes = plot_bode(result, new_axes(3))

    def expected(num, den, frequencies):
        points = 1j * frequencies if dt is None else np.exp(1j * frequencies * dt)
        return np.polyval(num, points) / np.polyval(den, points)

    frequencies, full = drawn_response(axes, "full model")
    small = expected(result.num, result.den, frequencies)
    assert full == pytest.approx(expected(num, den, frequencies), rel=1e-6)
    assert drawn_response(axes, "global optimum")[1] == pytest.approx(small, rel=1e-6)
    error = 10 ** (line(axes[2], "global optimum")[1] / 20)
    assert error == pytest.approx(np.abs(full - small), rel=1e-6)
    assert dt is None or frequencies[-1] == pytest.approx(np.pi / dt, rel=1e-5)


def test_the_other_minimum_and_the_baselines_are_drawn():
    result = sysid.reduce(read_system(DATASETS / "agudelo.json"), 1)
    axes = plot_bode(result, new_axes(3))
    other = result.stationary_points.query("kind == 'minimum'").iloc[1]
    frequencies, gain = drawn_response(axes, "other local minima")
    assert gain == pytest.approx(other["b1"] / (1j * frequencies + other["a1"]))
    assert [label.split(" (")[0] for label in legend(axes[2])] == [
        "full model", "global optimum", "IRKA", "balanced truncation", "other local minima",
    ]  # fmt: skip
    assert len(legend(plot_bode(result, new_axes(3), compare=False)[2])) == 3


def test_lightly_damped_peaks_reach_their_height():
    modes = np.geomspace(1, 300, 40)
    a = scipy.linalg.block_diag(*([[-1e-5 * w, w], [-w, -1e-5 * w]] for w in modes))
    b = np.tile([1.0, 0.0], len(modes))
    axes = plot_bode(sysid.reduce((a, b[:, None], b[None]), 2, time_limit=1), new_axes(3))
    frequencies, gain = drawn_response(axes, "full model (80 states)")
    for w in modes:
        height = abs(b @ np.linalg.solve(1j * w * np.eye(len(a)) - a, b))
        assert np.abs(gain[np.abs(frequencies / w - 1) < 0.01]).max() == pytest.approx(height, 1e-3)


def test_the_wrong_number_of_axes_is_refused(sunspots):
    with pytest.raises(sysid.InputError, match="2 matplotlib Axes: magnitude, phase"):
        plot_bode(sunspots, new_axes())


def test_the_phase_of_a_delay_is_followed_through_many_turns():
    f = np.geomspace(0.01, 10, 60)  # the last samples are more than a turn apart
    lag = 2 * np.exp(-3j * np.pi * f) / (6j * np.pi * f + 1)
    axes = plot_bode(sysid.fit_frequency(f, lag, 1, delay=1.5), new_axes(3), compare=False)
    for label in "data", "global optimum":
        x, degrees = line(axes[1], label)
        assert degrees == pytest.approx(-540 * x - np.degrees(np.arctan(6 * np.pi * x)))


@pytest.mark.parametrize("name", ["bode", "phase"])
def test_each_channel_of_a_grid_has_its_own_band(name):
    f = np.linspace(0.02, 1, 80)
    noise = np.random.default_rng(0).normal(size=(80, 2, 2)) @ [1, 1j] * [0.001, 0.02]
    fit = sysid.fit_frequency(f, np.outer(1 / (2j * np.pi * f + 1), [1, 3]) + noise, 1)
    grid = fit.plots(compare=False)[name].make()
    assert len(grid.bands) == 2
    for channel, band in enumerate(grid.bands):
        table = fit.response_band(band.x).xs(channel, level="output")
        if name == "bode":
            assert 10 ** (band.upper / 20) == pytest.approx(table["magnitude_upper"].to_numpy())
        else:
            assert band.upper == pytest.approx(table["phase_upper"].to_numpy())
        centre = grid.panels[channel][1][-1].y
        assert (band.lower <= np.maximum(centre, band.lower.min())).all()
        assert (centre < band.upper).all()
