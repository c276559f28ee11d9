"""Frequency-response fits against known optima, known systems and simulation."""

import pickle

import numpy as np
import pytest

import sysid
from sysid import plots
from tests.plots.drawn import line, new_axes, samples, texts
from tests.support import DATASETS, load_cases

LOG, LINEAR = np.geomspace(0.01, 10, 41), np.linspace(0, 5, 51)
LONG = 600.0  # seconds, so that no result depends on the machine


@pytest.fixture(autouse=True)
def coarse_grids(monkeypatch):
    monkeypatch.setattr("sysid.results.charts.grids.SECONDS", 0.03)


def response(num, den, frequency, dt=None):
    s = 2j * np.pi * frequency
    points = s if dt is None else np.exp(s * dt)
    return np.polyval(num, points) / np.polyval(den, points)


def noisy(values, size, seed=0):
    return values + size * np.random.default_rng(seed).normal(size=(len(values), 2)) @ [1, 1j]


RESONANT = response([30, 60], np.polymul([1, 1], [1, 0.4, 25]), LOG)
# An invented battery's impedance over six decades: a resistance, an inductance and two flat arcs.
WIDE = np.geomspace(3e-3, 1e4, 66)
S = 2j * np.pi * WIDE
IMPEDANCE = noisy(
    0.015 + 1e-7 * S + 0.015 / (1 + (0.01 * S) ** 0.7) + 0.03 / (1 + (20 * S) ** 0.6), 1e-4
)


def battery(order, **options):
    return sysid.fit_frequency(WIDE, IMPEDANCE, order, time_limit=LONG, **options)


@pytest.mark.parametrize(
    ("name", "row"),
    [(case["name"], row) for case in load_cases("frf") for row in case["fits"]],
    ids=lambda value: value if isinstance(value, str) else value["order"],
)
def test_the_known_optima_are_reached_and_proven(name, row, request):
    folder = DATASETS if name == "ring_slot" else request.getfixturevalue("corpus") / "frf"
    data = sysid.read_response(folder / f"{name}.csv")
    fit = sysid.fit_frequency(data.frequency, data.response, row["order"], time_limit=LONG)
    assert fit.certificate.proven and fit.on_boundary == row["on_boundary"]
    assert fit.cost == pytest.approx(row["cost"], rel=1e-6)
    assert fit.cost * (1 - 1e-6) <= fit.certificate.lower_bound <= fit.cost
    by_matrices = fit.system.response(2 * np.pi * data.frequency).ravel()
    for values in (fit.fitted, response(fit.num, fit.den, data.frequency), by_matrices):
        assert np.sum(np.abs(data.response - values) ** 2) == pytest.approx(fit.cost, rel=1e-6)
    if name in ("battery_eis", "ring_slot"):  # our vector fitting ends where scikit-rf's does
        ratio = fit.compare().loc["vector fitting", "cost"] / fit.cost
        assert ratio == pytest.approx(row["vector_fitting"], abs=2e-3)


@pytest.mark.parametrize(
    ("num", "poles", "frequency", "dt", "feedthrough"),
    [
        ([2, 1, 11, 18, 5], [-1, -30, -0.2 + 5j, -0.2 - 5j], LOG, None, True),
        ([0, 1, 3], [-1, -0.2 + 5j, -0.2 - 5j], LINEAR, None, False),
        ([0, 0, 0, 1], [-1, -1, -1], LOG, None, True),
        ([1, 3], [0, -1], LOG, None, False),
        ([1, 3], [2j, -2j], LOG, None, False),
        ([0, 0, 1, -0.3], [0.5, -0.9, 0.6 + 0.7j, 0.6 - 0.7j], LINEAR, 0.1, False),
        ([1, 2, 3, 4], [0, 0, 0], LINEAR, 0.1, True),
        ([1, -0.99, 0], [0.9995 + 5e-3j, 0.9995 - 5e-3j], LOG, 1e-3, True),
    ],
)
def test_a_noise_free_response_gives_back_its_system(num, poles, frequency, dt, feedthrough):
    den = np.poly(poles).real
    values = response(num, den, frequency, dt)
    fit = sysid.fit_frequency(frequency, values, len(poles), None, feedthrough, dt, time_limit=LONG)
    assert fit.exact and fit.certificate.proven and "The fit is exact" in fit.summary()
    assert fit.num == pytest.approx(num, abs=1e-7) and fit.den == pytest.approx(den, abs=1e-7)
    assert fit.system.response(2 * np.pi * frequency).ravel() == pytest.approx(values, rel=1e-6)
    assert fit.fit_percent == pytest.approx(100)


@pytest.mark.parametrize(("speed", "gain"), [(1e9, 1), (1e-9, 1), (1, 1e9), (1e9, 1e-9)])
@pytest.mark.parametrize("dt", [None, 4e-5])
def test_the_units_change_nothing(speed, gain, dt):
    plain = battery(2, dt=dt)
    data = speed * WIDE, gain * IMPEDANCE
    fit = sysid.fit_frequency(*data, 2, dt=dt and dt / speed, time_limit=LONG)
    assert fit.certificate.proven and fit.cost == pytest.approx(gain**2 * plain.cost, 1e-8, 0)
    assert fit.time_constants * speed == pytest.approx(plain.time_constants, rel=1e-5)
    assert fit.fitted / gain == pytest.approx(plain.fitted, rel=1e-5)


def test_weights_repeats_and_the_order_of_the_rows():
    f, h = WIDE, IMPEDANCE
    relative = battery(2, weights="relative")
    assert relative.cost == pytest.approx(np.sum(np.abs(1 - relative.fitted / h) ** 2))
    assert battery(2, weights=3 / np.abs(h)).cost == pytest.approx(9 * relative.cost)
    counts = np.arange(len(f)) % 3
    rows = np.random.default_rng(0).permutation(np.arange(len(f)).repeat(counts))
    repeated = sysid.fit_frequency(f[rows], h[rows], 2, time_limit=LONG)
    assert repeated.cost == pytest.approx(battery(2, weights=counts**0.5).cost)


def test_noise_at_frequency_zero_does_not_stop_the_proof():
    values = noisy(response([1, 3], [1, 1], LINEAR), 0.01)
    values[0] = 9 + 0.1j
    fit = sysid.fit_frequency(LINEAR, values, 2, time_limit=LONG)
    assert fit.certificate.proven and fit.certificate.boxes < 1000
    assert fit.fitted[0] == pytest.approx(9) and "s = 0" in fit.cautions[0]


@pytest.mark.parametrize("dt", [None, 0.04])
def test_standard_errors_are_those_of_scipys_least_squares(dt):
    from scipy.optimize import curve_fit

    values, weights = noisy(RESONANT, 0.02), np.linspace(1, 2, len(LOG))
    fit = sysid.fit_frequency(LOG, values, 3, weights, dt=dt, time_limit=LONG)

    def stacked(_, *p):
        model = response(p[:4], [1, *p[4:]], LOG, dt)
        return np.append(model.real, model.imag)

    start, sigma = [*fit.num, *fit.den[1:]], np.tile(1 / weights, 2)
    y = np.append(values.real, values.imag)
    central = {"method": "trf", "jac": "3-point", "diff_step": 1e-8}  # the poles are close to 1
    found, covariance = curve_fit(stacked, None, y, start, sigma, **central)
    assert found == pytest.approx(start, rel=1e-4)
    assert fit.standard_errors.to_numpy() == pytest.approx(np.diag(covariance) ** 0.5, rel=1e-3)


def test_validation_on_a_share_and_on_a_second_measurement():
    values, again = noisy(RESONANT, 0.02), noisy(RESONANT, 0.02, seed=1)
    fit = sysid.fit_frequency(LOG, values, 3, validate=(LOG, again), time_limit=LONG)
    for percent, y in [(fit.fit_percent, values), (fit.validation_percent, again)]:
        expected = 1 - np.linalg.norm(y - fit.fitted) / np.linalg.norm(y - y.mean())
        assert percent == pytest.approx(100 * expected)
    values[1:-1][[4, 14, 24, 34]] += 50  # what a tenth holds out, so the fit cannot notice
    fit = sysid.fit_frequency(LOG, values, 3, validate=0.1, time_limit=LONG)
    assert fit.fit_percent > 95 and "fails validation" in fit.summary().split("\n\n")[1]


def test_auto_picks_the_true_order_although_higher_ones_cost_less():
    fit = sysid.fit_frequency(LOG, noisy(RESONANT, 0.02), "auto", max_order=4, time_limit=LONG)
    assert fit.order == 3 and list(fit.candidates["order"]) == [1, 2, 3, 4]
    assert fit.candidates["cost"].is_monotonic_decreasing and "chosen" in fit.summary()
    assert len(sysid.fit_frequency(LOG, RESONANT, "auto", time_limit=LONG).candidates) == 3


@pytest.mark.parametrize(
    ("num", "den", "order", "caution"),
    [
        ([1], [1, 1, 0], 2, "s = 0"),
        ([1], [1, 0, 4 * np.pi**2 * 0.25], 2, r"undamped, at 0.5 Hz"),
        ([1, 3, 1], [1, 2], 2, "pole at infinity"),
        ([1], [1, 2], 3, "Order 1 already fits exactly"),
    ],
)
def test_a_doubtful_pole_is_cautioned_before_the_verdict(num, den, order, caution):
    fit = sysid.fit_frequency(LOG, response(num, den, LOG), order, time_limit=LONG)
    assert caution in " ".join(fit.summary().split("\n\n")[1].split())
    assert fit.standard_errors.isna().all() and fit.to_dict()["standard_errors"] is None


@pytest.mark.slow
def test_a_high_order_is_no_worse_than_vector_fitting_and_claims_no_proof():
    frequency = np.linspace(0.1, 10, 200)
    modes = sum(response([w], [1, 0.04 * w, w * w], frequency) for w in range(8, 60, 10))
    values = noisy(modes, 0.01)
    fit = sysid.fit_frequency(frequency, values, 12, time_limit=LONG)
    assert fit.certificate.obstacle == "dimension" and not fit.certificate.proven
    assert fit.cost <= fit.compare()["cost"].min() and fit.cost < np.sum(
        np.abs(values - modes) ** 2
    )
    assert fit.system.response(2 * np.pi * frequency).ravel() == pytest.approx(fit.fitted)


def test_the_model_goes_on_without_its_data(tmp_path):
    fit = pickle.loads(pickle.dumps(battery(3)))
    fit.save(tmp_path / "m.json")
    omega = 2 * np.pi * WIDE
    assert sysid.read_system(tmp_path / "m.json").response(omega).ravel() == pytest.approx(
        fit.fitted
    )
    assert fit.to_control()(1j * omega) == pytest.approx(fit.fitted)
    assert sysid.reduce(fit.to_scipy(), 1, "search").order == 1
    assert fit.simulate(np.ones(500), dt=10.0)[-1] == pytest.approx(fit.dc_gain)
    assert fit.dc_gain == pytest.approx(fit.predict(0.0).real)
    assert np.sort(fit.zeros) == pytest.approx(np.sort(np.roots(fit.num)))


@pytest.mark.parametrize("dt", [None, 0.04])
def test_the_plots_show_the_fit_and_its_cost(dt):
    values = noisy(RESONANT, 0.02)
    fit = sysid.fit_frequency(LOG, values, 2, dt=dt, time_limit=LONG)
    axes = plots.plot_bode(fit, new_axes(3))
    hertz, decibels = line(axes[0], "global optimum")
    assert 10 ** (decibels / 20) == pytest.approx(np.abs(response(fit.num, fit.den, hertz, dt)))
    assert 10 ** (line(axes[2], "global")[1] / 20) == pytest.approx(np.abs(values - fit.fitted))
    surface = fit.plots()["cost"].make(0)
    assert surface.values.min() == pytest.approx(fit.cost)
    for x, y, cost in samples(surface, 5):
        den = [1, 2 * x * y, x * x] if dt is None else [1, x, y]
        rows = np.array([response(unit, den, LOG, dt) for unit in np.eye(3)]).T
        stacked = np.vstack([rows.real, rows.imag]), np.append(values.real, values.imag)
        assert cost == pytest.approx(np.linalg.lstsq(*stacked)[1][0])


@pytest.mark.slow
@pytest.mark.filterwarnings("error:::(sysid|matplotlib|numpy)", "ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("num", "den", "frequency", "dt"),
    [
        ([1], [1, 0], LOG, None),
        ([1], [1, 0, 0], LOG, None),
        ([1, 3, 1], [0, 1, 2], LOG, None),
        ([1], [1, 0, 9], LINEAR, None),
        ([1], [1, 0, -1], LINEAR[1:-1], 0.1),
    ],
)
def test_poles_on_the_edge_can_be_drawn(num, den, frequency, dt):
    values = response(num, den, frequency, dt)
    fit = sysid.fit_frequency(frequency, values, len(den) - 1, dt=dt, validate=0.2)
    figures = plots.figures(fit)
    assert list(figures) == ["bode", "nyquist", "cost", "poles", "step"]
    assert all(any(texts(figure)) for figure in figures.values())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"response": RESONANT[1:]}, "41 frequencies and 40 response values"),
        ({"weights": [1, 2]}, "41 frequencies and 2 weights"),
        ({"response": np.where(LOG[3] == LOG, np.nan, RESONANT)}, "position 3 is missing"),
        ({"response": [None, *RESONANT[1:]]}, "position 0 is missing|complex numbers"),
        ({"response": np.vstack([RESONANT, RESONANT])}, r"shape \(2, 41\), whose first axis"),
        ({"response": [RESONANT, RESONANT[1:]]}, "unequal lengths.* 40 to 41"),
        ({"response": np.ones((41, 2, 2, 2))}, "one value for each frequency"),
        ({"validate": (LOG, np.c_[RESONANT, RESONANT])}, "channels of the data"),
        ({"delay": -1}, "0 or more"),
        ({"delay": "auto"}, "or estimate"),
        ({"response": ["a"] * 41}, "text 'a'"),
        ({"response": np.ones(41)}, "the same at every frequency"),
        ({"response": RESONANT * 1e200}, "rescale"),
        ({"frequency": LOG - 1}, "position 0 is negative"),
        ({"frequency": 1j * LOG}, "real numbers"),
        ({"frequency": np.ones(41)}, "needs at least 3 different ones, and there are 1"),
        ({"frequency": [], "response": []}, "one value for each"),
        ({"weights": -LOG}, "weight at position 0 is negative"),
        ({"weights": 0 * LOG}, "there are 0 left to fit"),
        ({"weights": "inverse"}, "relative"),
        ({"weights": "relative", "response": RESONANT * (LOG > 1)}, "is zero"),
        ({"order": 101}, "limit is 100"),
        ({"order": 0}, "whole number"),
        ({"order": 30, "validate": 0.5}, "too few frequencies"),
        ({"dt": 0.1}, "above Nyquist's, 5 Hz"),
        ({"dt": -1}, "positive"),
        ({"feedthrough": "no"}, "True or False"),
        ({"validate": 1.5}, "between 0 and 1"),
        ({"validate": (LOG,)}, "validate must be"),
        ({"validate": (LOG, np.ones(41))}, "two different"),
    ],
)
def test_bad_input_names_its_cause(changes, cause):
    with pytest.raises(sysid.InputError, match=cause):
        sysid.fit_frequency(**{"frequency": LOG, "response": RESONANT, "order": 2} | changes)


def test_what_read_response_returns_is_fitted_as_its_arrays_are():
    data = sysid.read_response(DATASETS / "ring_slot.csv")
    for weights in (None, "relative"):
        cost = sysid.fit_frequency(data.frequency, data.response, 1, weights).cost
        assert sysid.fit_frequency(data, 1, weights=weights).cost == cost
        assert sysid.fit_frequency(data, order=1, weights=weights).cost == cost
    fit = sysid.fit_frequency(data, 1, validate=data)
    assert fit.validation_percent == fit.fit_percent and fit.to_dict()["source"] == data.source
    for arguments in [(data,), (data, 1, 2), (data.frequency, 1)]:
        with pytest.raises(sysid.InputError, match="order"):
            sysid.fit_frequency(*arguments)


@pytest.mark.parametrize("dt", [0, 0.1, True])
def test_an_frd_is_in_radians_and_brings_its_sample_time(dt):
    control = pytest.importorskip("control")
    omega = np.linspace(0.1, 3, 20)
    data = control.frd(response([2], [1, 0.5], omega / (2 * np.pi), dt or None), omega, dt=dt)
    fit = sysid.fit_frequency(data, 1, feedthrough=False, validate=data)
    assert fit.dt == (dt or None) and fit.validation_percent == pytest.approx(100)
    assert [*fit.num, *fit.den] == pytest.approx([2, 1, 0.5])
    both = control.frd([[data.frdata[0, 0], 3 * data.frdata[0, 0]]], omega, dt=dt)
    fit = sysid.fit_frequency(both, 1, feedthrough=False)
    assert fit.num == pytest.approx(np.array([[[2], [6]]])) and fit.system.states == 1
    with pytest.raises(sysid.InputError, match="sample time"):
        sysid.fit_frequency(control.frd(omega, omega, dt=0.1), 1, dt=0.2)


def test_the_nyquist_plot_keeps_to_the_measured_band():
    hertz = np.linspace(2, 3, 30)
    fit = sysid.fit_frequency(hertz, 1 / (1 + 1j * hertz), 1)
    (model,) = (c for c in fit.plots(False)["nyquist"].make().curves if c.role == "best")
    assert [np.nanmin(model.x), np.nanmax(model.x)] == pytest.approx([0.1, 0.2], rel=0.01)
