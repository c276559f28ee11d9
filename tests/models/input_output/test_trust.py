"""Whether an input-output fit can be acted on: its cautions, and what "auto" chooses."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from sysid import fit_armax, fit_oe
from sysid.models.input_output import choice, delays
from tests.models.input_output import records
from tests.models.input_output.records import B, F

AMPLE = {"time_limit": 600.0, "method": "search"}
U, E = np.random.default_rng(0).standard_normal((2, 400))
Y = lfilter(B, F, U) + 0.1 * E


def said(fit):
    return " ".join(fit.cautions)


@pytest.mark.parametrize("before", [1, 5])
@pytest.mark.parametrize("initial", ["estimate", "zero"])
def test_an_early_step_leaves_the_gain_open(before, initial):
    fit = fit_oe(*records.step_test(before), (1, 1), initial=initial)
    assert "does not determine the gain" in said(fit) and 'initial="settled"' in said(fit)


def test_a_flat_end_is_not_scored_against_its_own_mean():
    fit = fit_oe(*records.step_test(50, tau=20), (1, 1), "auto", **AMPLE)
    assert (fit.delay, fit.cautions) == (9, []) and fit.validation_percent > 99


@pytest.mark.parametrize("rise", [0.3, 1.0])
@pytest.mark.parametrize("validate", [None, 0])
def test_a_drift_does_not_win_a_pole(rise, validate):
    fit = fit_oe(*records.drifting(rise), "auto", max_order=2, validate=validate, **AMPLE)
    assert fit.dc_gain == pytest.approx(1, abs=rise / 5) and 'trend="ct"' in said(fit)


def test_a_drift_that_no_steady_model_fits_is_cured_by_the_advice():
    data, settings = records.drifting(3.0), {"max_order": 2, "validate": 0, **AMPLE}
    assert 'trend="ct"' in said(fit_oe(*data, "auto", **settings))
    cured = fit_oe(*data, "auto", trend="ct", **settings)
    assert cured.dc_gain == pytest.approx(1, abs=0.02) and not cured.cautions


def test_an_integrator_wins_where_nothing_else_fits():
    y = lfilter([0, 0.1], [1, -1.8, 0.8], U) + 0.05 * E
    fit = fit_oe(y, U, "auto", max_order=2, **AMPLE)
    assert fit.poles.real == pytest.approx([1, 0.8], abs=0.01)


def test_different_baselines_are_named():
    assert 'baseline="each"' in said(fit_oe(*records.shifted_experiments(), (1, 1)))


def test_an_unstable_plant_under_feedback_is_validated_by_prediction():
    y, u = records.closed_loop(1.05, 0.02)
    chosen = fit_armax(y, u, "auto", "auto", max_order=2, max_delay=12, **AMPLE)
    for fit in chosen, fit_armax(y, u, (1, 1, 1), validate=0.3):
        assert fit.delay == 1 and fit.poles.real == pytest.approx([1.05], abs=0.002)
        assert fit.scored_by == "prediction" and fit.validation_percent > 95
        assert "reacts to the output" in said(fit) and "validation" not in said(fit)


def test_feedback_around_a_stable_plant_is_named_and_armax_is_right():
    y, u = records.closed_loop(0.9, 0.1, integral=0.1)
    assert "reacts to the output" in said(fit_oe(y, u, (1, 1)))
    assert fit_armax(y, u, (1, 1, 1)).dc_gain == pytest.approx(1, rel=0.02)


def test_direct_feedthrough_is_no_feedback():
    assert "reacts" not in said(fit_oe(lfilter([1, 0.5], F, U) + 0.1 * E, U, (2, 2)))


@pytest.mark.parametrize(
    ("delay", "hold"), [(46, 100), (46, 1), pytest.param(180, 5, marks=pytest.mark.slow)]
)
def test_the_search_for_the_delay_widens(delay, hold):
    fit = fit_oe(*records.delayed(delay, hold), (1, 1), "auto", **AMPLE)
    assert (fit.delay, fit.cautions) == (delay, [])


@pytest.mark.parametrize("hold", [100, 1])
def test_a_limit_on_the_delay_is_named(hold):
    fit = fit_oe(*records.delayed(46, hold), (1, 1), "auto", max_delay=25, **AMPLE)
    assert fit.delay <= 25 and "ended at its limit of 25" in said(fit)


def test_missed_dynamics_and_the_highest_order_are_named():
    assert "misses dynamics" in said(fit_oe(Y, U, (1, 1)))
    y = Y + lfilter([0, 2], [1, 0.6, 0.8], U)
    assert "max_order=4" in said(fit_oe(y, U, "auto", max_order=2, **AMPLE))


@pytest.mark.parametrize(("fit", "order"), [(fit_oe, (2, 2)), (fit_armax, (2, 2, 2))])
def test_an_outlier_is_named_by_its_row(fit, order):
    assert "an outlier at row 250" in said(fit(Y + 2 * (np.arange(400) == 250), U, order))


@pytest.mark.slow
@pytest.mark.parametrize("fit", [fit_oe, fit_armax])
def test_without_validation_a_criterion_chooses(fit):
    y = np.r_[0, 0, Y[:-2]]
    found = fit(y, U, "auto", "auto", max_order=3, max_delay=4, validate=0, **AMPLE)
    assert (len(found.poles), found.delay, found.validation_percent) == (2, 3, None)
    assert "BIC" in found.summary() and found.plot() and found.to_dict()


@pytest.mark.parametrize("limit", [1, 20])
def test_no_work_starts_after_the_time_limit(limit, monkeypatch):
    """On a clock that each set-up advances by a second."""
    setups = []

    def counted(function):
        return lambda structure, *rest: setups.append(structure) or function(structure, *rest)

    for module, name in (choice, "solve"), (delays, "pose"):
        monkeypatch.setattr(module, name, counted(getattr(module, name)))
        monkeypatch.setattr(module, "clock", lambda: float(len(setups)))
    fit = fit_oe(Y, np.column_stack([U, E[::-1]]), "auto", "auto", time_limit=limit, max_order=3)
    assert len(setups) <= limit + 1 and ("time limit" in said(fit) or limit > 1)


def test_the_summary_leads_with_the_answer():
    text = fit_oe(*records.step_test(50), (1, 1), 9).summary()
    places = [text.index(s) for s in ("DC gain", "time constant", "dead time", "proven", "cost  ")]
    assert places == sorted(places)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "gain"), [("hair_dryer", 0.9), ("heat_exchanger", -19)])
def test_measured_records_get_the_gain_of_their_plant(name, gain, corpus):
    table = pd.read_csv(corpus / "io" / f"{name}.csv")
    fit = fit_oe(table["y"], table["u"], "auto", "auto", max_order=3, **AMPLE)
    assert fit.dc_gain == pytest.approx(gain, rel=0.1) and "reacts" not in said(fit)


@pytest.mark.slow
def test_the_right_model_seldom_gets_a_caution():
    cautioned = []
    for seed, pole in itertools.product(range(40), (0.0, 0.95)):
        rng = np.random.default_rng(seed)
        u = records.binary(rng, 300)
        y = lfilter(B, F, u) + records.coloured(rng, 300, 0.5, pole)
        cautioned.append(bool(fit_oe(y, u, (2, 2), validate=0.3, **AMPLE).cautions))
    assert np.mean(cautioned) <= 0.1
