"""Batches with a backtest, and with the controls of the automatic choice."""

import json

import numpy as np
import pandas as pd
import pytest

import sysid
from sysid.errors import InputError
from tests.batch.support import wide_table
from tests.support import DATASETS

DATA = wide_table(3, 48).set_axis(pd.period_range("2010", periods=48, freq="Q")) + 20
DATA.iloc[30, 0] += 12
QUICK = {"prove": False, "time_limit": 1e3}
AUTO = {"order": "auto", "outliers": True, "max_order": (1, 1, 0, 0), **QUICK}


@pytest.mark.parametrize("options", [AUTO, {"order": (1, 0), "criterion": "ml", **QUICK}])
def test_the_scores_are_those_of_a_single_backtest(options):
    table = sysid.fit_many(DATA, backtest=3, backtest_step=2, jobs=1, **options)
    for row in table.itertuples():
        alone = sysid.backtest(
            DATA[row.series], horizon=4, windows=3, step=2, compare=False, **options
        ).table
        ours, naive = alone.loc["sysid"], alone.loc["seasonal naive"]
        expected = ours["mase"], naive["mase"], ours["mae"], naive["mae"], ours["coverage"]
        assert (row.mase, row.naive_mase, row.mae, row.naive_mae, row.coverage) == pytest.approx(
            expected
        )
    whole = table.attrs["backtest"]
    assert (whole["series"], whole["mase"]) == (3, pytest.approx(table["mase"].mean()))
    assert whole["better"] == np.mean(table["mase"] < table["naive_mase"])


def test_forecasts_with_outliers_and_fourier_terms_are_the_single_fits():
    options = AUTO | {"fourier": {9.5: 1}}
    rows = sysid.fit_many(DATA[["s0"]], forecast=3, jobs=1, **options)
    del options["order"]
    ahead = sysid.auto_arima(DATA["s0"], **options).forecast(3)
    np.testing.assert_allclose(rows[list(ahead)], ahead)
    assert "outlier 2017Q3" in rows["outliers"][0] and "Fourier terms at 9.5" in rows["model"][0]


def test_a_series_too_short_for_the_backtest_keeps_its_forecast():
    table = sysid.fit_many({"short": [1, 3, 2, 4]}, "auto", forecast=3, backtest=2, jobs=1)
    assert table["mean"].notna().all() and "no backtest" in table["cautions"][0]
    assert table.attrs["backtest"]["series"] == 0


def test_a_backtest_resumes_but_not_with_other_options(tmp_path):
    options = AUTO | {"output": tmp_path / "out.csv", "forecast": 2, "backtest": 2, "jobs": 1}
    whole, text = sysid.fit_many(DATA, **options), options["output"].read_text()
    options["output"].write_text("".join(text.splitlines(keepends=True)[:4]))
    resumed = sysid.fit_many(DATA, resume=True, **options)
    assert options["output"].read_text() == text and resumed.attrs == whole.attrs
    for change in ({"backtest": 3}, {"outliers": False}, {"d": 0}):
        with pytest.raises(InputError, match=f"it was made with {next(iter(change))}"):
            sysid.fit_many(DATA, resume=True, **options | change)


def test_a_run_of_the_first_release_resumes_by_its_rules(tmp_path):
    data = {"sunspots": sysid.read_series(DATASETS / "sunspots.csv")}
    options = {"output": tmp_path / "out.csv", "max_order": 0, "jobs": 1, **QUICK}
    assert sysid.fit_many(data, "auto", **options)["model"][0].startswith("ARMA(0,0)")
    state = json.loads((tmp_path / "out.csv.resume").read_text())
    del state["rules"]
    (tmp_path / "out.csv.resume").write_text(json.dumps(state))
    options["output"].write_text(options["output"].read_text().splitlines(keepends=True)[0])
    assert sysid.fit_many(data, "auto", resume=True, **options)["model"][0] == "ARIMA(0,1,0)"


def test_each_series_of_a_mapping_may_have_its_own_levels():
    levels = {"s0": ["", "", "Easter"], "s1": ["", "fair", "", "Easter"]}
    exog = {name: pd.DataFrame({"day": np.resize(own, 49)}) for name, own in levels.items()}
    data = {name: np.append(DATA[name], np.nan) for name in levels}
    table = sysid.fit_many(data, "auto", exog=exog, forecast=1, max_order=0, jobs=1)
    assert table["mean"].notna().all()


@pytest.mark.slow
def test_a_cluster_gives_the_same_scores():
    distributed = pytest.importorskip("distributed")
    from tests.batch.test_cluster import loopback

    options = AUTO | {"forecast": 2, "backtest": 2, "fourier": 9.5}
    with loopback(1) as running, distributed.Client(running, set_as_default=False) as client:
        table = sysid.fit_many(DATA, client=client, **options)
    pd.testing.assert_frame_equal(table, sysid.fit_many(DATA, jobs=1, **options))
