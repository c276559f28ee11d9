"""`prove`: what the likelihood's certificate claims, and what it does not."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter

import sysid
from sysid.models.arma.likelihood import Likelihood, SearchResult
from sysid.models.arma.likelihood.proof.certify import certify
from sysid.models.arma.specification import Coefficients, Specification
from tests.support import DATASETS, load_cases, m3_series

CASES = load_cases("likelihood")
PATIENT = {"criterion": "ml", "prove": True, "time_limit": 600}


def dataset(name):
    return sysid.read_series(DATASETS / f"{name}.csv").values


def assert_proven(fit):
    certificate = fit.certificate
    assert certificate.proven and certificate.lower_bound == -certificate.upper_bound
    assert certificate.gap == pytest.approx(certificate.upper_bound - fit.llf, abs=1e-9)
    assert -1e-9 <= certificate.gap <= 1e-3


@pytest.mark.parametrize("order", sorted({tuple(case["order"]) for case in CASES}))
def test_the_search_alone_reaches_every_known_maximum(order):
    for case in (case for case in CASES if tuple(case["order"]) == order):
        fit = sysid.fit_arma(m3_series(case["m3"]), order, criterion="ml", prove=False)
        assert fit.llf == pytest.approx(case["llf"], abs=2e-3), case


@pytest.mark.parametrize("size", [1, 2, 3, pytest.param(4, marks=pytest.mark.slow)])
def test_every_known_maximum_is_proven(size):
    for case in (case for case in CASES if sum(case["order"]) == size):
        fit = sysid.fit_arma(m3_series(case["m3"]), case["order"], **PATIENT)
        assert_proven(fit)
        assert case["llf"] - 1e-5 <= fit.certificate.upper_bound < case["llf"] + 3e-3, case


def test_the_proof_returns_a_better_maximum_than_the_one_it_was_given():
    values, none = m3_series(1876), np.empty(0)
    likelihood = Likelihood(
        values, np.empty((len(values), 0)), Specification(0, 0, 1, constant=True)
    )
    poor = likelihood.evaluate(Coefficients(none, np.array([0.5]), none, none))
    result, certificate = certify(likelihood, SearchResult((poor,), True), True, math.inf)
    assert certificate.proven and result.optima[0].llf == pytest.approx(-169.098, abs=2e-3)


def test_seasonal_models_regressors_and_gaps_are_proven():
    airline, sunspots = np.log(dataset("airline")), dataset("sunspots")
    fit = sysid.fit_arma(airline, (0, 1, 1), criterion="ml", seasonal_order=(0, 1, 1, 12))
    assert_proven(fit)
    assert fit.llf == pytest.approx(244.6965, abs=1e-3)
    assert_proven(sysid.fit_arma(airline, (1, 1, 0), seasonal_order=(1, 1, 0, 12), **PATIENT))
    assert_proven(sysid.fit_arma(sunspots, (2, 1), exog=np.arange(len(sunspots)), **PATIENT))
    airline[[3, 40, 41, 90]] = np.nan
    assert_proven(sysid.fit_arma(airline, (0, 1, 1), seasonal_order=(0, 1, 1, 12), **PATIENT))


@pytest.mark.slow
def test_the_sunspots_and_a_long_record_are_proven():
    fit = sysid.fit_arma(dataset("sunspots"), (3, 2), **PATIENT)
    assert_proven(fit)
    assert "statsmodels is 20.27 below the proven maximum" in fit.compare().attrs["verdict"]
    noise = np.random.default_rng(0).normal(size=100_000)
    assert_proven(sysid.fit_arma(lfilter([1, 0.4], [1, -0.7], noise), (1, 1), **PATIENT))


@pytest.mark.parametrize(
    ("order", "prove", "obstacle", "advice"),
    [
        ((1, 1), False, "skipped", "prove=True"),
        ((2, 2), "auto", "work", "prove=True"),
        ((3, 3), "auto", "skipped", "prove=True"),
        ((9, 0), True, "dimension", "not attempted"),
    ],
)
def test_an_unproven_fit_says_why_and_its_bound_still_holds(order, prove, obstacle, advice):
    fit = sysid.fit_arma(m3_series(2220), order, criterion="ml", prove=prove, time_limit=600)
    certificate, verdict = fit.certificate, fit.overview().verdict
    assert (certificate.proven, certificate.obstacle) == (False, obstacle)
    assert certificate.upper_bound > fit.llf + 1e-3 and not certificate.timed_out
    assert "not proven" in verdict and advice in verdict
    assert "proven maximum" not in fit.compare().attrs["verdict"]


def test_the_summary_names_the_region():
    overview = sysid.fit_arma(dataset("nile"), (1, 1), criterion="ml").overview()
    assert "proven" in overview.verdict and "higher log-likelihood" in overview.verdict
    detail = dict(overview.certificate)
    assert "±0.99999" in detail["region"] and "0.001" in detail["tolerance"]


def test_the_order_table_shows_what_is_proven():
    selection = sysid.select_order(dataset("nile"), (1, 1))
    assert selection.table["proven"].all() and "every order" in selection.overview().verdict
    assert (selection.table["upper_bound"] - selection.table["llf"]).between(-1e-9, 1e-3).all()
    assert not sysid.select_order(dataset("nile"), (1, 1), prove=False).table["proven"].any()


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    certificates = []
    for threads in "13":
        monkeypatch.setenv("SYSID_THREADS", threads)
        certificates.append(sysid.fit_arma(m3_series(2895), (1, 2), **PATIENT).certificate)
    assert certificates[0] == certificates[1]


@pytest.mark.slow
def test_an_unfinished_proof_has_worked_on_its_lowest_bounds(monkeypatch):
    # A limit on work, unlike one on time, stops every run at the same box.
    monkeypatch.setattr(f"{certify.__module__}._auto_work", lambda _, each: 80_000 * each)
    fit = sysid.fit_arma(dataset("sunspots"), (3, 3), criterion="ml", time_limit=600)
    assert not fit.certificate.proven and fit.certificate.gap < 50


@pytest.mark.parametrize("prove", ["yes", None, 1])
def test_a_wrong_effort_is_refused(prove):
    with pytest.raises(sysid.InputError, match="prove must be"):
        sysid.fit_arma(dataset("nile"), (1, 1), criterion="ml", prove=prove)


@pytest.mark.slow
@pytest.mark.parametrize(("order", "seasonal"), [((0, 1, 1), (1, 1, 1)), ((0, 1, 1), (0, 1, 2))])
def test_a_monthly_model_with_three_coefficients_is_proven_by_default(order, seasonal):
    y = np.log(dataset("airline"))
    fit = sysid.fit_arma(y, order, None, "ml", time_limit=600, seasonal_order=(*seasonal, 12))
    assert fit.certificate.proven
