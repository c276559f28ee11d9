"""Standard errors where the usual ones fail, and how a summary presents the estimates."""

import builtins

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

import sysid
from sysid.models.arma.likelihood.deviance import Deviance
from tests.support import DATASETS

NILE = sysid.read_series(DATASETS / "nile.csv")
TIME = np.arange(60)
NOISE = np.random.default_rng(0).standard_normal(60)
# Overdifferencing puts the maximum on the boundary for most noise, as for this.
WHITE = np.random.default_rng(3).standard_normal(60)


@pytest.mark.parametrize("criterion", ["ml", "ls"])
@pytest.mark.parametrize(
    ("exog", "d"),
    [
        (TIME == 30, 0),
        (np.isin(TIME, [10, 40]), 0),
        (TIME >= 30, 1),
        (np.column_stack([TIME >= 30, TIME >= 31]), 0),
    ],
    ids=["one event", "two events", "a step, differenced", "steps one value apart"],
)
def test_a_regressor_that_few_values_decide_has_least_squares_error(exog, d, criterion):
    x = exog.reshape(60, -1).astype(float)
    y = (NOISE.cumsum() if d else NOISE) + 10 * x[:, 0]
    fit = sysid.fit_arma(y, (0, d, 0), "c", criterion, exog=x)
    design = np.column_stack([np.ones(60 - d), np.diff(x, d, axis=0)])
    expected = np.diag(fit.sigma2 * np.linalg.inv(design.T @ design)) ** 0.5
    assert fit.standard_errors.to_numpy() == pytest.approx(expected, rel=1e-6)


def test_with_an_event_the_errors_are_those_of_the_information_matrix():
    event = 1.0 * (TIME == 30)
    y = lfilter([1, 0.4], [1, -0.5], NOISE) + 10 * event
    fit = sysid.fit_arma(y, (1, 1), criterion="ml", exog=event)
    values = [fit.mean, *fit.exog, *fit.ar, *fit.ma, fit.sigma2]
    theirs = ARIMA(y, event, (1, 0, 1)).filter(values, cov_type="oim")
    assert fit.standard_errors.to_numpy() == pytest.approx(np.roll(theirs.bse[:-1], -2), rel=1e-3)


@pytest.mark.parametrize("criterion", ["ml", "ls"])
def test_on_the_boundary_only_the_ma_part_loses_its_standard_error(criterion):
    promo = 1.0 * (np.random.default_rng(1).random(60) < 0.25)
    fit = sysid.fit_arma(20 * promo + 0.5 * TIME + WHITE, (0, 1, 1), "c", criterion, exog=promo)
    assert fit.on_boundary and np.isnan(fit.standard_errors["ma1"])
    # With the unit root, the model is a regression of the levels with white errors.
    design = np.column_stack([np.ones(60), TIME, promo])
    expected = np.diag(fit.sigma2 * np.linalg.inv(design.T @ design))[1:] ** 0.5
    assert fit.standard_errors.to_numpy()[1:] == pytest.approx(expected, rel=1e-4)
    assert fit.standard_errors_withheld.endswith("does not hold for ma1")
    assert [error is None for error in fit.to_dict()["standard_errors"].values()] == [1, 0, 0]


def test_a_seasonal_unit_root_leaves_the_ordinary_ma_part_its_error():
    y = np.tile([0.0, 9, 3, 5], 15) + lfilter([1, 0.5], [1], WHITE)
    fit = sysid.fit_arma(y, (0, 1), criterion="ml", seasonal_order=(0, 1, 1, 4))
    assert fit.seasonal_ma == pytest.approx([-1]) and np.isnan(fit.standard_errors["seasonal_ma1"])
    assert fit.standard_errors["ma1"] == pytest.approx(((1 - fit.ma[0] ** 2) / 56) ** 0.5, rel=0.15)


@pytest.mark.parametrize("kind", ["ls", "ml", "select"])
def test_a_summary_leads_with_the_parameters_and_calls_the_drift_a_drift(kind):
    y = (1 + lfilter([1, 0.5], [1], NOISE)).cumsum()
    if kind == "select":
        result = sysid.select_order(y, (1, 1, 1), "c")
    else:
        result = sysid.fit_arma(y, (0, 1, 1), "c", kind)
        assert list(result.parameters) == ["ma1", "mean"]
    summary, verdict = result.summary(compare=True), result.overview().verdict
    assert summary.index("Parameters") < summary.index("\n  drift") < summary.index(verdict)
    assert len(verdict) <= 100 and "mean" not in summary and "constant" not in summary


@pytest.mark.parametrize(("order", "criterion"), [((3, 2), "ml"), ((0, 7), "ls")])
def test_no_method_is_named_for_a_proof_that_was_not_tried(order, criterion):
    fit = sysid.fit_arma(NOISE, order, criterion=criterion, time_limit=0.2)
    assert fit.overview().certificate[0] == ("proven", "no") and "branch" not in fit.summary()


def test_a_failed_import_of_statsmodels_is_a_remark(monkeypatch):
    def importing(name, *arguments, original=builtins.__import__, **keywords):
        if name.startswith("statsmodels"):
            raise TypeError("a decorator lost an argument")
        return original(name, *arguments, **keywords)

    monkeypatch.setattr(builtins, "__import__", importing)
    fit = sysid.fit_arma(NILE, (1, 0), criterion="ml")
    assert "cannot be imported" in fit.compare().loc["statsmodels", "remark"]
    assert "cannot be imported" in sysid.select_order(NILE, (1, 0)).summary(compare=True)
    with pytest.raises(ImportError, match="a decorator lost an argument"):
        fit.to_statsmodels()


def test_statsmodels_appends_new_data_to_a_model_with_a_drift():
    y = (1 + NOISE).cumsum()
    fit = sysid.fit_arma(y[:50], (1, 1, 0), "c", "ml")
    expected = fit.model.apply(y).forecast(3)["mean"]
    assert fit.to_statsmodels().append(y[50:]).forecast(3) == pytest.approx(expected.to_numpy())


def test_a_selection_without_time_filters_the_record_once(monkeypatch):
    calls, original = [], Deviance.__call__
    monkeypatch.setattr(Deviance, "__call__", lambda *given: calls.append(original(*given)))
    selection = sysid.select_order(NILE, (5, 5), time_limit=1e-9)
    assert len(calls) == 1 and len(selection.candidates) == 36
    assert selection.candidates["llf"].nunique() == 1 and "time limit" in selection.summary()
    assert selection.compare()["remark"].str.contains("time limit").sum() == 35
