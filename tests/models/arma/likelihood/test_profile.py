"""Profile intervals against dense grids and formulas that share none of their code."""

import json

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import cholesky, solve_triangular, toeplitz
from scipy.signal import lfilter

import sysid
from sysid.models.arma.likelihood.deviance import Deviance
from sysid.models.arma.likelihood.profile import intervals
from sysid.models.arma.likelihood.proof.landscape import OneSidedLandscape
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import LOWER
from tests.models.arma.likelihood import test_bound

DROP = scipy.stats.chi2.ppf(0.95, 1) / 2
TWO_HILLS = [49, 97, 140]


def simulated(seed, length=50):
    rng = np.random.default_rng(seed)
    ar, ma = rng.uniform(-0.9, 0.9, 2)
    return 3 + lfilter([1, ma], [1, -ar], rng.standard_normal(length + 100))[100:]


def whitened_on_grid(columns, ar, ma):
    """The innovations algorithm for ARMA(1,1): Gram matrices and log-determinants on a grid."""
    variance = (1 + 2 * ar * ma + ma**2) / (1 - ar**2)
    predicted, gram, determinant = np.zeros((*ar.shape, columns.shape[1])), 0.0, 0.0
    for row in columns:
        error = row - predicted
        gram += error[..., None] * (error / variance[..., None])[..., None, :]
        determinant += np.log(variance)
        predicted = ar[..., None] * row + (ma / variance)[..., None] * error
        variance = 1 + ma**2 - ma**2 / variance
    return gram, determinant


def regression_ends(gram, determinant, count, llf):
    """Where each model of a grid is in the set, and each regression coefficient's extremes."""
    inverse = np.linalg.inv(gram[..., :-1, :-1])
    best = (inverse @ gram[..., :-1, -1:])[..., 0]
    squares = gram[..., -1, -1] - np.sum(best * gram[..., :-1, -1], axis=-1)
    allowed = count / (2 * np.pi) * np.exp((2 * (DROP - llf) - determinant) / count - 1)
    inside = squares < allowed
    reach = ((allowed - squares)[inside, None] * np.einsum("nii->ni", inverse[inside])) ** 0.5
    ends = (best[inside] - reach).min(axis=0), (best[inside] + reach).max(axis=0)
    return inside, np.column_stack(ends)


def by_grid(y, regressors, llf, side=500):
    """Every parameter's ends at (1,1), and the values of ar1 and ma1 that the set holds."""
    line = np.sin(np.linspace(-np.pi / 2, np.pi / 2, side))
    near = 1 - np.geomspace(1e-5, 1e-2, side // 10)
    line = np.unique([*line, *near, *-near])
    ar, ma = np.meshgrid(line[np.abs(line) <= near[0]], line)
    parts = whitened_on_grid(np.column_stack([regressors, y]), ar, ma)
    inside, ends = regression_ends(*parts, len(y), llf)
    held = [np.unique(axis[inside]) for axis in (ar, ma)]
    return np.vstack([[values[[0, -1]] for values in held], ends]), held


def assert_close(table, ends):
    """The grid's ends are inner ones too, so the proven ones may not fall short of them."""
    excess = (table.to_numpy() - ends) * [-1, 1] / np.diff(ends)
    assert table.attrs["proven"] and (excess > -5e-3).all() and (excess < 0.01).all(), excess


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2, 3])
def test_the_ends_are_those_of_a_dense_grid(seed):
    x = np.random.default_rng(seed).normal(5, 1, 50) if seed % 2 else None
    y = simulated(seed) + (0 if x is None else 2 * x)
    fit = sysid.fit_arma(y, (1, 1), criterion="ml", exog=x)
    regressors = np.ones((50, 1)) if x is None else np.column_stack([np.ones(50), x])
    assert_close(fit.conf_int(), by_grid(y, regressors, fit.llf)[0])


@pytest.mark.slow
@pytest.mark.parametrize("seed", TWO_HILLS)
def test_two_hills_give_the_grids_ends_and_gaps(seed):
    fit = sysid.fit_arma(y := simulated(seed), (1, 1), criterion="ml")
    table, (ends, held) = fit.conf_int(), by_grid(y, np.ones((50, 1)), fit.llf)
    assert_close(table, ends)
    for name, values in zip(["ar1", "ma1"], held, strict=True):
        at = np.diff(values).argmax()
        assert table.attrs["gaps"][name] == [pytest.approx(values[at : at + 2], abs=0.015)]
    assert "separate groups" in " ".join(fit.summary().split())


def test_the_proof_finds_a_hill_that_the_search_was_not_given(monkeypatch):
    fit = sysid.fit_arma(simulated(TWO_HILLS[0]), (1, 1), criterion="ml")
    expected = fit.conf_int().to_numpy()
    monkeypatch.setattr(intervals, "_SAMPLES", 0)
    arguments = fit.problem.likelihood, fit._run.result.optima[:1], DROP
    local, proven = intervals.profile(*arguments, 0), intervals.profile(*arguments, 10)
    assert not any(local.proven) and len(local.ranges[0]) == 1
    assert all(proven.proven) and len(proven.ranges[0]) == 2
    ends = np.array([[pieces[0, 0], pieces[-1, 1]] for pieces in proven.ranges])
    assert (np.abs(ends - expected) < 5e-3 * np.diff(expected)).all()


@pytest.mark.slow
def test_seasonal_terms_a_drift_and_gaps_match_the_dense_likelihood():
    noise = np.random.default_rng(2).standard_normal(44)
    y = (0.3 + lfilter([1, 0, 0, 0, 0.4], [1, -0.4], noise)).cumsum()
    y[[0, 9, 20, 21]] = np.nan
    fit = sysid.fit_arma(y, (1, 1, 0), "c", "ml", seasonal_order=(0, 0, 1, 4))
    # The changes between the values present are sums of the differences.
    times = np.flatnonzero(~np.isnan(y))
    sums = 1.0 * ((times[:-1, None] < np.arange(44)) & (np.arange(44) <= times[1:, None]))
    columns, lags = np.column_stack([np.diff(times), np.diff(y[times])]), np.arange(44)
    ar, ma = np.meshgrid(np.linspace(-0.3, 0.9, 150), np.linspace(-0.4, 1, 150))
    grams, determinants = np.empty((*ar.shape, 2, 2)), np.empty(ar.shape)
    for at in np.ndindex(ar.shape):
        a, b = ar[at], ma[at]
        covariances = (1 + b * b) * a**lags + b * (a ** (lags + 4) + a ** abs(lags - 4))
        root = cholesky(sums @ toeplitz(covariances / (1 - a * a)) @ sums.T, lower=True)
        white = solve_triangular(root, columns, lower=True)
        grams[at], determinants[at] = white.T @ white, 2 * np.log(root.diagonal()).sum()
    inside, drift = regression_ends(grams, determinants, len(columns), fit.llf)
    ends = [[axis[inside].min(), axis[inside].max()] for axis in (ar, ma)]
    assert fit.conf_int().to_numpy() == pytest.approx(np.vstack([ends, drift]), abs=0.01)
    assert fit.conf_int().attrs["proven"]


def test_at_second_order_the_dense_profile_has_its_drop_at_each_end():
    y = lfilter([1], [1, -1.2, 0.6], np.random.default_rng(0).standard_normal(40))
    fit = sysid.fit_arma(y, (2, 0), "n", "ml")

    def cost(other, held, end):
        ar = np.insert([other], held, end)
        reflections = np.clip([-ar[0] / (1 - ar[1]), -ar[1]], -0.999, 0.999)
        return test_bound.dense_cost(y, np.empty((40, 0)), (2, 0, 0, 0), reflections)

    table = fit.conf_int().to_numpy()
    for (held, _), end in np.ndenumerate(table):
        best = scipy.optimize.minimize_scalar(cost, bounds=table[1 - held], args=(held, end))
        assert fit.llf + best.fun == pytest.approx(DROP, abs=2e-3)


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_white_errors_give_the_closed_form(level):
    x = np.random.default_rng(0).normal(1e4, 1, (30, 2))
    fit = sysid.fit_arma(x @ [1, 2] + simulated(0, 30), (0, 0), criterion="ml", exog=x)
    inverse = np.linalg.pinv(np.column_stack([np.ones(30), x]))
    spare = 30 * fit.sigma2 * np.expm1(scipy.stats.chi2.ppf(level, 1) / 30)
    halves = spare**0.5 * np.linalg.norm(inverse, axis=1)
    offsets = fit.conf_int(level).sub([fit.mean, *fit.exog], axis=0).to_numpy()
    assert offsets == pytest.approx(np.outer(halves, [-1, 1]), rel=1e-6)


def test_an_estimate_on_the_boundary_has_an_interval():
    y = np.random.default_rng(3).standard_normal(60)
    fit = sysid.fit_arma(y, (0, 1, 1), criterion="ml")
    (lower, upper), changes = fit.conf_int().loc["ma1"], np.diff(y)
    assert fit.on_boundary and lower == -1 and fit.conf_int().attrs["proven"]
    cost = test_bound.dense_cost(changes, np.empty((59, 0)), (0, 1, 0, 0), np.array([upper]))
    assert fit.llf + cost == pytest.approx(DROP, abs=2e-3)
    assert "profile 95% intervals" in fit.summary()


@settings(max_examples=30)
@given(st.sampled_from(test_bound.ORDERS), st.sampled_from([-1, 1]), st.integers(0, 2**32))
def test_the_one_sided_bound_never_exceeds_the_dense_cost(orders, side, seed):
    rng = np.random.default_rng(seed)
    plain, values, regressors = test_bound.random_case(rng, orders)
    if not regressors.shape[1]:
        return
    design, index = plain.likelihood.design, rng.integers(regressors.shape[1])
    landscape = OneSidedLandscape(intervals._with_last(plain.likelihood, index)[0])
    landscape.hold(side, limit := rng.normal())
    boxes, others = test_bound.random_boxes(rng, plain, 4), np.delete(regressors, index, axis=1)
    for box, row in zip(boxes, Examiner(landscape).boxes(boxes, 0.0), strict=True):
        for point in test_bound.points_in(rng, box):
            held = limit + side * rng.choice([0, rng.exponential()])
            slope = design.offset[index] + np.linalg.norm(design.basis[index]) * held
            rest = values - slope * regressors[:, index]
            assert row[LOWER] <= test_bound.dense_cost(rest, others, orders, point) + 1e-8


def test_ends_that_were_only_searched_for_are_not_called_proven():
    proven, searched = (
        sysid.fit_arma(simulated(2), (1, 1), criterion="ml", prove=prove) for prove in (True, False)
    )
    table = searched.conf_int()
    assert not table.attrs["proven"] and table.attrs["unproven"] == ["ar1", "ma1", "mean"]
    assert "are not proven" in " ".join(searched.summary().split())
    assert table.to_numpy() == pytest.approx(proven.conf_int().to_numpy(), abs=1e-3)
    starved = intervals.profile(proven.problem.likelihood, proven._run.result.optima, DROP, 1e-4)
    assert not any(starved.proven)


def test_the_json_has_the_summarys_intervals_and_they_repeat_exactly():
    first, second = (sysid.fit_arma(simulated(1), (2, 1), criterion="ml") for _ in range(2))
    shown = json.loads(json.dumps(first.to_dict()))["intervals"]
    assert (shown["method"], shown["level"], shown["proven"]) == ("profile", 0.95, True)
    assert {end: shown[end] for end in ("lower", "upper")} == second.conf_int().to_dict()
    assert sysid.fit_arma(simulated(1), (1, 0)).to_dict()["intervals"]["method"] == "wald"


def test_a_large_fit_shows_walds_intervals_and_keeps_to_its_time_limit(monkeypatch):
    y = simulated(0, 100_000)
    fit = sysid.fit_arma(y, (1, 1), criterion="ml", time_limit=1e-9)
    calls, original = [], Deviance.__call__
    monkeypatch.setattr(Deviance, "__call__", lambda *given: calls.append(original(*given)))
    assert "Wald's 95% intervals" in fit.summary()
    assert fit.conf_int().attrs == {"method": "wald", "level": 0.95, "timed_out": True}
    assert not calls
