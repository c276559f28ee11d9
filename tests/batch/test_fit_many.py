import os

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA
from threadpoolctl import threadpool_info, threadpool_limits

import sysid
from sysid.batch import recipe
from sysid.cores import thread_count
from tests.batch.support import wide_table

WIDE = wide_table(4)


def long_table():
    dated = WIDE.assign(ds=pd.date_range("2020-01-01", periods=len(WIDE), freq="MS"))
    return dated.melt("ds", var_name="unique_id", value_name="y")


@pytest.mark.parametrize("criterion", ["ls", "ml"])
def test_rows_are_the_single_fits(criterion):
    table = sysid.fit_many(WIDE, (1, 1), criterion=criterion)
    assert table["series"].tolist() == list(WIDE) and table["error"].isna().all()
    for row in table.itertuples():
        fit = sysid.fit_arma(WIDE[row.series], (1, 1), criterion=criterion)
        assert (row.ar1, row.ma1, row.cost) == pytest.approx((*fit.ar, *fit.ma, fit.cost))
        assert (row.nobs, row.proven, row.on_boundary) == (60, True, fit.on_boundary)
        model = ARIMA(WIDE[row.series], order=(1, 0, 1), concentrate_scale=True)
        assert row.llf == pytest.approx(model.loglike([row.mean, row.ar1, row.ma1]))
        assert row.sigma2 == pytest.approx(fit.sigma2)


@pytest.mark.parametrize("prove", ["auto", True, False])
def test_the_likelihood_certificate(prove):
    table = sysid.fit_many(WIDE, (1, 1), criterion="ml", time_limit=1e3, prove=prove)
    assert table["proven"].tolist() == [prove is not False] * 4
    if prove:
        np.testing.assert_allclose(table["upper_bound"] - table["llf"], table["gap"], atol=1e-9)
        assert table["gap"].between(0, 1e-3).all()


def test_every_shape_gives_the_same_table():
    expected = sysid.fit_many(WIDE, (1, 1, 1))
    renamed = long_table().set_axis(["when", "shop", "sold"], axis=1)
    for data, layout in [
        (long_table().sort_values("ds", kind="stable", ascending=False), {}),
        (renamed, {"id_column": "shop", "time_column": "when", "column": "sold"}),
        (WIDE.T.reset_index(names="name"), {"by_row": True}),
        ({name: [np.nan, *WIDE[name], None] for name in WIDE}, {}),
        (dict(WIDE.items()), {}),
    ]:
        pd.testing.assert_frame_equal(sysid.fit_many(data, (1, 1, 1), **layout), expected)


def test_a_name_in_two_unicode_forms_is_one_series():
    names = ["cafe\u0301"] + ["caf\u00e9"] * 59
    table = sysid.fit_many(pd.DataFrame({"unique_id": names, "y": WIDE["s0"]}), (1, 0))
    assert table[["series", "nobs"]].to_numpy().tolist() == [["caf\u00e9", 60]]


def test_bad_series_are_rows():
    y = WIDE["s0"].to_numpy()
    gap = pd.Series(y, pd.period_range("2001-01", periods=60, freq="M")).mask(np.arange(60) == 7)
    data = {1: [1, 2], 2: y, "flat": [3] * 30, "text": ["a"], "gap": gap, "none": None, "end": y}
    table = sysid.fit_many(data, (1, 1)).set_index("series")
    assert table.index.tolist() == list(data)
    assert table["cost"].dropna().index.tolist() == [2, "end"]
    assert table["error"].isna().equals(table["cost"].notna())
    for name, cause in {1: "too few", "flat": "constant", "gap": "2001-08"}.items():
        assert cause in table.loc[name, "error"]


def test_an_unexpected_failure_is_a_row_too(monkeypatch):
    fit = recipe.fit_least_squares
    monkeypatch.setattr(
        recipe, "fit_least_squares", lambda p, *a: 1 / 0 if p.series.name == "s1" else fit(p, *a)
    )
    errors = sysid.fit_many(WIDE, (1, 1))["error"]
    assert errors.dropna().to_dict() == {1: "ZeroDivisionError: division by zero"}


def test_regressors_in_every_shape():
    price = np.random.default_rng(2).normal(size=60)
    wide = WIDE.add(5 * price, axis=0).assign(price=price)
    wide.loc[:4, "s1"] = np.nan
    long = wide.assign(ds=range(60)).melt(["ds", "price"], var_name="unique_id", value_name="y")
    expected = [
        sysid.fit_arma(wide[name].dropna(), (0, 1), exog=wide["price"][wide[name].notna()]).exog[0]
        for name in WIDE
    ]
    mapping = dict(wide[list(WIDE)].items())
    for data, exog in [
        (wide, "price"),
        (long.sort_values("ds", kind="stable", ascending=False), ["price"]),
        (mapping, dict.fromkeys(mapping, wide["price"])),
    ]:
        table = sysid.fit_many(data, (0, 1), exog=exog)
        np.testing.assert_allclose(table["exog[price]"], expected)
    for fault in (np.nan, "soon"):
        faulty = long.astype({"price": object})
        faulty.loc[130, "price"] = fault
        errors = sysid.fit_many(faulty, (0, 1), exog="price")["error"].dropna()
        assert errors.index.tolist() == [2] and "price" in errors[2]


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (WIDE.to_numpy(), {}, "DataFrame, or a mapping"),
        ({}, {}, "no series"),
        ({1: [1], "1": [2]}, {}, "called '1'"),
        ({"a": [1]}, {"id_column": "a"}, "id_column"),
        (WIDE, {"criterion": "aic"}, "criterion"),
        (WIDE, {"seasonal_order": (1, 0, 0, 4)}, 'criterion="ml"'),
        (WIDE, {"jobs": -1}, "jobs"),
        (WIDE, {"resume": True}, "output"),
        (WIDE, {"client": 8786}, "address"),
    ],
)
def test_a_bad_request_is_raised(data, options, cause):
    with pytest.raises(sysid.InputError, match=cause):
        sysid.fit_many(data, (1, 1), **options)


def test_one_thread_during_the_run_and_none_taken_after(monkeypatch):
    def threads():
        blas = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
        return thread_count(), set(blas)

    monkeypatch.setenv("SYSID_THREADS", "3")
    seen = []
    with threadpool_limits(2):
        before = dict(os.environ), threads()
        sysid.fit_many(WIDE, (1, 1), progress=lambda *counts: seen.append((counts, threads())))
        assert (dict(os.environ), threads()) == before
    assert seen[-1] == ((4, 4), (1, {1}))
