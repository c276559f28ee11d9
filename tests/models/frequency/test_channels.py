"""Several channels, delays, passivity and high orders, against dense formulas and scikit-rf."""

import warnings

import numpy as np
import pytest
from scipy.optimize import least_squares

import sysid
from sysid import plots
from tests.plots.drawn import texts

LONG = 600.0  # seconds, so that no result depends on the machine
F = np.linspace(0.05, 2, 60)
S = 2j * np.pi * F
POLES = np.array([-0.2 + 4j, -0.3 + 9j])


def modal(shape, noise, seed=0, s=S, poles=POLES):
    """A response with these pairs of poles, and its residues."""
    random = np.random.default_rng(seed)
    residues = random.normal(size=(len(poles), *shape, 2)) @ [1, 1j]
    values = np.tensordot(1 / (s[:, None] - poles), residues, 1)
    values += np.tensordot(1 / (s[:, None] - poles.conj()), residues.conj(), 1)
    return values + noise * random.normal(size=(*values.shape, 2)) @ [1, 1j], residues


def dense_multistart(values, order):
    """The least cost of scipy's descents on a denominator's sections, from random starts."""
    target, random = np.vstack([values.real, values.imag]), np.random.default_rng(0)

    def residuals(logarithms):
        c = np.exp(logarithms.clip(-30, 30))
        den = np.prod([S * S + c[k] * S + c[k + 1] for k in range(0, order - 1, 2)], axis=0)
        rows = np.vander(S, order + 1) / (den * (S + c[-1] if order % 2 else 1))[:, None]
        basis = np.linalg.qr(np.vstack([rows.real, rows.imag]))[0]
        return (target - basis @ (basis.T @ target)).ravel()

    starts = random.uniform(-2, 5, (25, order))
    return min(2 * least_squares(residuals, x, method="lm", max_nfev=300).cost for x in starts)


@pytest.mark.parametrize("order", [2, *(pytest.param(n, marks=pytest.mark.slow) for n in (3, 4))])
def test_three_channels_reach_and_prove_the_optimum_of_a_dense_multistart(order):
    values, _ = modal((3,), 0.3, poles=np.append(POLES, -0.5 + 6j))
    fit = sysid.fit_frequency(F, values, order, time_limit=LONG)
    assert fit.certificate.proven and fit.cost == pytest.approx(
        dense_multistart(values, order), 1e-5
    )
    assert fit.cost == pytest.approx(np.sum(np.abs(fit.residuals) ** 2))


@pytest.mark.parametrize("shape", [(3,), (2, 2), (2, 3), (3, 2), (1, 2)])
def test_the_system_and_the_residues_hold_every_channel(shape, tmp_path):
    values, residues = modal(shape, 0.0)
    fit = sysid.fit_frequency(F, values, 4, time_limit=LONG)
    assert fit.exact and fit.residues[::2] == pytest.approx(residues)
    assert fit.residues[1::2] == pytest.approx(residues.conj())
    fit.save(tmp_path / "m.json")
    response = sysid.read_system(tmp_path / "m.json").response(2 * np.pi * F)
    assert response.reshape(values.shape) == pytest.approx(values)
    by_coefficients = np.polyval(fit.num[-1, -1], S) / np.polyval(fit.den, S)
    assert by_coefficients == pytest.approx(values.reshape(len(F), -1)[:, -1])
    assert fit.mode_shapes.abs().max(axis=1).to_numpy() == pytest.approx(1)
    assert fit.predict(np.ones((5, 7))).shape == (5, 7, *shape)


def test_channels_with_a_repeated_pole_keep_their_matrices():
    values = np.column_stack([1 / (S + 2) ** 2, 1e3 * S / (S + 2) ** 2])
    fit = sysid.fit_frequency(F, values, 2, "relative", time_limit=LONG)
    assert fit.system.response(2 * np.pi * F)[..., 0] == pytest.approx(values, rel=1e-6)


def test_standard_errors_of_several_channels_match_the_dense_sandwich():
    values = modal((2,), np.array([0.01, 0.05])[:, None], poles=POLES[:1])[0]
    fit = sysid.fit_frequency(F, values, 2, time_limit=LONG)

    def model(p):
        return np.array([np.polyval(b, S) / np.polyval([1, *p[6:]], S) for b in (p[:3], p[3:6])])

    p = np.array(list(fit.parameters.values()))
    jacobian = np.array(
        [(model(p + h) - model(p - h)).view(float).ravel() / 2e-6 for h in 1e-6 * np.eye(8)]
    )
    variances = (np.sum(np.abs(fit.residuals) ** 2, axis=0) / (2 * len(F) - 4)).repeat(2 * len(F))
    solver = np.linalg.pinv(jacobian.T)
    assert fit.cov_params().to_numpy() == pytest.approx(solver * variances @ solver.T, 1e-4, 1e-12)


@pytest.mark.slow
def test_intervals_and_bands_cover_and_cautions_are_rare():
    hits, bands, cautioned = [], [], 0
    for seed in range(60):
        truth = modal((2,), 0.0, seed, poles=POLES[:1])[0] * np.exp(-0.3 * S)[:, None]
        noise = np.random.default_rng([seed, 1]).normal(size=(len(F), 2, 2)) @ [0.03, 0.03j]
        fit = sysid.fit_frequency(
            F, truth + noise, 2, None, False, delay="estimate", time_limit=LONG
        )
        table = fit.dynamics_intervals().loc[["frequency[0]", "time_constant[0]", "delay"]]
        true = [4 / (2 * np.pi), 1 / 0.2, 0.3]
        hits.append((table["lower"] < true) & (table["upper"] > true))
        band, sizes = fit.response_band(F), np.abs(truth).ravel()
        bands.append((band["magnitude_lower"] < sizes) & (band["magnitude_upper"] > sizes))
        cautioned += bool(fit.cautions)
    assert 0.9 < np.mean(hits) < 0.99 and 0.9 < np.mean(bands) < 0.98 and cautioned <= 6


@pytest.mark.parametrize("feedthrough", [False, True])
@pytest.mark.parametrize("frequency", [np.geomspace(1e-3, 2, 80), np.linspace(0, 1, 200)])
def test_a_lag_with_a_delay_is_one_pole(frequency, feedthrough):
    s = 2j * np.pi * frequency
    values = 2 * np.exp(-3 * s) / (5 * s + 1)
    given = sysid.fit_frequency(frequency, values, 1, None, feedthrough, delay=3, time_limit=LONG)
    assert given.exact and given.system.response(s.imag).ravel() == pytest.approx(values)
    values = values + np.random.default_rng(0).normal(size=(len(s), 2)) @ [1e-4, 1e-4j]
    fit = sysid.fit_frequency(
        frequency, values, 1, None, feedthrough, delay="estimate", time_limit=LONG
    )
    assert [fit.delay, fit.time_constants[0], fit.dc_gain] == pytest.approx([3, 5, 2], rel=0.01)
    assert fit.system.dead_time == fit.delay == fit.parameters["delay"]
    assert fit.certificate_at_delay.proven and fit.certificate.obstacle == "delay"
    assert not fit.certificate.proven and fit.certificate.lower_bound == 0
    assert "does not cover the delay" in " ".join(fit.summary().split())


def network(values):
    skrf = pytest.importorskip("skrf")
    return skrf.Network(frequency=skrf.Frequency.from_f(F, unit="Hz"), s=values)


def test_the_bands_that_are_not_passive_are_named():
    bump = 0.4 * S / (S * S + 0.4 * S + 36)
    assert sysid.fit_frequency(network(0.99 * bump), 2).passivity_violations.empty
    fit = sysid.fit_frequency(network(1.02 * bump), 2)
    half = 0.2 * (1.02**2 - 1) ** 0.5
    ends = (np.hypot(6, half) + np.array([-half, half])) / (2 * np.pi)
    assert fit.passivity_violations.to_numpy()[0] == pytest.approx([*ends, 1.02], rel=1e-3)
    assert "not passive" in fit.cautions[0] and "from 0.94" in fit.cautions[0]
    # No entry of this matrix is above 1, but its largest singular value is.
    coupled = sysid.fit_frequency(network(0.7 * bump[:, None, None] * np.ones((2, 2))), 2)
    assert coupled.passivity_violations["peak"].tolist() == pytest.approx([1.4])
    assert coupled.channels == ["S11", "S12", "S21", "S22"]
    assert sysid.fit_frequency(F, 1.02 * bump, 2).passivity_violations is None


@pytest.mark.slow
@pytest.mark.parametrize("order", [4, 14])
@pytest.mark.parametrize("name", ["tx_190ghz.s2p", "beam_frf_3points.csv"])
def test_measured_channels_beside_scikit_rf(name, order, corpus):
    pytest.importorskip("skrf")
    from benchmarks.frequency import scikit_rf

    data = sysid.read_response(corpus / "mimo" / name)
    fit = sysid.fit_frequency(data, order, time_limit=LONG)
    model = scikit_rf(data.frequency, data.response, order, "lin", [order // 2])
    theirs = np.linalg.norm(data.response - model(data.frequency)) ** 2
    assert fit.cost <= theirs and fit.certificate.proven == (order == 4)
    assert fit.compare().loc["vector fitting", "cost"] == pytest.approx(theirs, rel=0.01)


@pytest.mark.slow
def test_order_100_at_gigahertz_is_summarized_by_its_modes():
    hertz = np.linspace(1e8, 1e10, 400)
    poles = 2 * np.pi * np.linspace(2e8, 99e8, 50) * 1j - 2e8
    values = 1e8 * modal((), 1e-12, s=2j * np.pi * hertz, poles=poles)[0]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fit = sysid.fit_frequency(hertz, values, 100, time_limit=LONG)
        text, document = fit.summary(), fit.to_dict()
    assert fit.poles[::2] == pytest.approx(poles, rel=1e-3) and not fit.certificate.proven
    assert text.count("95%") > 100 and "denominator" not in text and "branch" not in text
    assert len(document["residues"]) == 100


@pytest.mark.slow
def test_every_plot_of_several_channels_is_drawn(monkeypatch):
    monkeypatch.setattr("sysid.results.charts.grids.SECONDS", 0.03)
    table = pytest.importorskip("pandas").DataFrame(modal((2,), 0.05)[0], columns=["$a^$", "b"])
    figures = plots.figures(sysid.fit_frequency(F, table, 4, validate=0.2, time_limit=LONG))
    assert list(figures) == ["bode", "phase", "error", "cost", "poles"]
    figures["bode"].canvas.draw()
    assert "$a^$" in texts(figures["bode"])


@pytest.mark.slow
def test_the_interval_of_a_delay_spans_both_valleys_that_a_zero_makes():
    s = 2j * np.pi * np.geomspace(1e-3, 1, 100)
    truth, hits = 2 * np.exp(-12.4 * s) / (50 * s + 1), []
    for seed in range(12):
        noise = np.random.default_rng(seed).normal(size=(100, 2)) @ [0.01, 0.01j]
        fit = sysid.fit_frequency(s.imag / (2 * np.pi), truth + noise, 1, delay="estimate")
        _, lower, upper = fit.dynamics_intervals().loc["delay"]
        hits.append(lower < 12.4 < upper)
    assert np.mean(hits) >= 0.9


def test_a_far_zero_does_not_blow_up_the_interval_of_a_delay():
    f = np.geomspace(0.01, 10, 120)
    truth = 2 * np.exp(-3j * np.pi * f) / (6j * np.pi * f + 1)
    noise = [0.004, 0.004j] @ np.random.default_rng(0).normal(size=(2, 120))
    fit = sysid.fit_frequency(f, truth + noise, 1, delay="estimate", time_limit=LONG)
    _, lower, upper = fit.dynamics_intervals().loc["delay"]
    assert 1.45 < lower < 1.5 < upper < 1.55


def test_an_amplifier_that_is_fitted_badly_is_told_both():
    values = 2 / (S + 1) + 0.3 * S / (S * S + S + 36)
    cautions = " ".join(sysid.fit_frequency(network(values), 1).cautions)
    assert "not passive" in cautions and "follow a pattern" in cautions
