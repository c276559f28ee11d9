"""Saved models: they hold no data, come back whole, and apply to other series."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.tsa.arima.model import ARIMA

import sysid
from tests.support import DATASETS, simulate

pytestmark = pytest.mark.filterwarnings("ignore:::statsmodels")

X = pd.DataFrame(np.random.default_rng(5).standard_normal((160, 2)), columns=["a", "b"])
Y = 20 + X @ [2, -1] + simulate([0.6], [0.4], 160)
SMOOTH = 20 + simulate([0.6], [0.4], 160)
REQUESTS = {
    "least squares": (Y, (1, 1), {"criterion": "ls"}),
    "explosive": (1.05 ** np.arange(160) + Y, (1, 1), {"criterion": "ls"}),
    "exog": (Y, (1, 1), {"exog": X}),
    "drift": (Y.cumsum(), (1, 1, 1), {"trend": "c"}),
    "seasonal": (Y, (1, 0), {"seasonal_order": (1, 1, 0, 4)}),
    "log": (Y, (1, 0), {"transform": "log"}),
}


def fitted(name, length=120):
    y, order, options = REQUESTS[name]
    options = {"criterion": "ml"} | options
    if "exog" in options:
        options["exog"] = X[:length]
    return sysid.fit_arma(y[:length], order, **options)


@pytest.mark.parametrize("name", REQUESTS)
def test_a_loaded_model_gives_the_fits_figures_on_its_own_series(name, tmp_path):
    fit, y = fitted(name), REQUESTS[name][0]
    past, future = (X[:120], X[120:125]) if name == "exog" else (None, None)
    fit.save(tmp_path / "model.json")
    model = sysid.load(tmp_path / "model.json")
    applied = model.apply(y[:120], past)
    assert isinstance(model, sysid.ArmaModel) and model.parameters == fit.parameters
    assert (model.order, model.seasonal_order) == (fit.order, fit.seasonal_order)
    assert applied.forecast(5, future).equals(fit.forecast(5, future))
    assert applied.residuals.equals(fit.residuals) and applied.fitted.equals(fit.fitted)
    assert (applied.llf, applied.nobs) == (pytest.approx(fit.llf, nan_ok=True), fit.nobs)
    assert "not refitted" in applied.summary()


@pytest.mark.parametrize("name", ["exog", "drift", "seasonal"])
def test_on_a_longer_series_it_matches_statsmodels_apply(name):
    fit, y = fitted(name), REQUESTS[name][0][:155].copy()
    y[[130, 140]] = np.nan
    past, future = (X[:155], X[155:]) if name == "exog" else (None, None)
    theirs = fit.to_statsmodels().apply(y, exog=past)
    ours = fit.model.apply(y, None if past is None else past[["b", "a"]])
    # Its `apply` starts the differences from a large variance, not an infinite one.
    assert ours.llf == pytest.approx(theirs.llf, abs=1e-2)
    assert list(ours.fitted[30:]) == pytest.approx(
        list(theirs.fittedvalues[ours.fitted.index[30:]])
    )
    expected = theirs.get_forecast(5, exog=future).summary_frame()
    columns = ["mean", "mean_ci_lower", "mean_ci_upper", "mean_se"]
    assert ours.forecast(5, future).to_numpy() == pytest.approx(expected[columns].to_numpy())


@settings(max_examples=20)
@given(st.sets(st.integers(0, 100), max_size=40))
def test_a_least_squares_model_takes_gaps(absent):
    model, y = sysid.fit_arma(SMOOTH, (1, 1)).model, SMOOTH.copy()
    y[list(absent)] = np.nan
    theirs = ARIMA(y, order=(1, 0, 1)).filter([model.mean, *model.ar, *model.ma, model.sigma2])
    # So late in the series, the start no longer matters.
    assert list(model.apply(y).forecast(3)["mean"]) == pytest.approx(theirs.forecast(3))


def test_a_model_holds_no_data_and_a_fit_no_solver():
    short, long = (sysid.fit_arma(simulate([0.5], [0.3], n), (1, 1)) for n in (100, 20_000))
    assert len(pickle.dumps(long.model)) <= len(pickle.dumps(short.model))
    assert b"Landscape" not in pickle.dumps(long)


def test_load_opens_linear_systems_too():
    path = DATASETS / "fourdisk.json"
    assert np.array_equal(sysid.load(path).a, sysid.read_system(path).a)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "upgrade"),
        ({"kind": "ARIMA"}, "kind must be"),
        ({"ar": [0.1, 0.2]}, "ar must be a list of 1"),
        ({"ma": ["0.3"]}, "finite numbers"),
        ({"ma": [1.5]}, "not invertible"),
        ({"ar": [1.0], "intercept": 0}, "not stationary"),
        ({"mean": 3.0}, "intercept must be"),
        ({"sigma2": -1}, "negative"),
        ({"sigma2": None}, "finite numbers"),
        ({"order": "1,1"}, "the order must be"),
        ({"exog_names": ["a", "a"]}, "distinct"),
        ({"start": []}, "start must be"),
        ({"transform": "sqrt"}, "transform must be"),
    ],
)
def test_a_damaged_file_is_refused(change, message, tmp_path):
    path = tmp_path / "model.json"
    fitted("exog").save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(sysid.InputError, match=f"model.json: .*{message}"):
        sysid.load(path)


def test_bad_requests(tmp_path):
    (tmp_path / "result.json").write_text(json.dumps(fitted("drift").to_dict()))
    for request, message in [
        (lambda: fitted("exog").model.apply(Y), "'a', 'b', but exog has none"),
        (lambda: fitted("exog").model.apply(Y, X.rename(columns={"a": "A"})), "exog has 'A'"),
        (lambda: fitted("drift").model.apply(Y, X), "no regressors"),
        (lambda: fitted("seasonal").model.apply(Y[:3]), "needs 4 values"),
        (lambda: fitted("drift").save(tmp_path / "model.npz"), "end in .json"),
        (lambda: sysid.load(tmp_path / "result.json"), "output of --json"),
    ]:
        with pytest.raises(sysid.InputError, match=message):
            request()
