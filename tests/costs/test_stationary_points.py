"""All stationary points in one and two variables, for every model."""

import numpy as np
import pytest

import sysid
from sysid.costs import search
from tests.support import DATASETS, load_cases, m3_series, simulate


def dense_cost(y, p, ma):
    """min ‖e‖² subject to T e = z − Xβ, with a constant."""
    count = len(y) - p
    shifts = sum(c * np.eye(count, count + 2, 2 - k) for k, c in enumerate([1, *ma]))
    columns = np.column_stack([np.ones(count), *(y[p - k : len(y) - k] for k in range(p, -1, -1))])
    return np.linalg.qr(np.linalg.lstsq(shifts, columns)[0], mode="r")[-1, -1] ** 2


@pytest.mark.parametrize("case", load_cases("stationary"), ids=lambda case: str(case["order"]))
def test_every_point_of_a_fine_grid_is_listed(case):
    if "m3" in case:
        y = m3_series(case["m3"])
    else:
        y = sysid.read_series(DATASETS / f"{case['dataset']}.csv").values
    fit = sysid.fit_arma(y, case["order"])
    listed = fit.stationary_points[["ma1", "ma2", "cost"]].to_numpy()
    assert fit.complete and fit.method == "chebyshev"
    for point in case["points"]:
        nearest = listed[np.abs(listed[:, :2] - point["ma"]).max(axis=1).argmin()]
        assert nearest[:2] == pytest.approx(point["ma"], abs=1e-5)
        assert nearest[2] == pytest.approx(point["cost"], rel=1e-6)
    # The one nearest the circle, which the grid may miss, is stationary by the dense formula.
    *ma, cost = listed[listed[:, 1].argmax()]
    for step in 1e-6 * np.eye(2):
        above, below = (dense_cost(y, case["order"][0], ma + sign * step) for sign in (1, -1))
        assert abs(above - below) < 1e-8 * cost and above == pytest.approx(cost, rel=1e-6)


def short_fits():
    y = np.array(load_cases("realization")[0]["y"])
    models = {case["name"]: (case["num"], case["den"]) for case in load_cases("h2")}
    noise = np.random.default_rng(5).standard_normal(5)
    yield lambda method: sysid.fit_arma(noise, (0, 2), trend="n", method=method)
    for order in 1, 2:
        yield lambda method, order=order: sysid.realize(y, order, method)
        yield lambda method, order=order: sysid.reduce(models["ahmad1"], order, method)


@pytest.mark.parametrize("fit", list(short_fits()))
def test_the_cells_agree_with_the_delta_method(fit):
    cells, delta = fit("chebyshev"), fit("delta")
    assert (cells.method, delta.method) == ("chebyshev", "delta") and cells.complete
    assert list(cells.stationary_points["cost"]) == pytest.approx(delta.stationary_points["cost"])


def other_models():
    rng = np.random.default_rng(0)
    u, hertz = rng.normal(size=60), np.geomspace(0.01, 3, 40)
    y = np.convolve(u, 0.8 ** np.arange(20))[:60] + rng.normal(size=60)
    response = 1 / np.polyval([1, 0.3, 1], 2j * np.pi * hertz) + 0.3 * rng.normal(size=40)
    yield lambda **more: sysid.fit_arma(y, (0, 1), seasonal_order=(0, 0, 1, 4), **more)
    for order in 1, 2:
        yield lambda order=order, **more: sysid.realize(y, order, **more)
        yield lambda order=order, **more: sysid.fit_oe(y, u, (1, order), **more)
        yield lambda order=order, **more: sysid.fit_armax(y, u, (1, 1, order), **more)
        yield lambda order=order, **more: sysid.fit_frequency(hertz, response, order, **more)


@pytest.mark.parametrize("fit", list(other_models()))
def test_every_model_is_listed_when_it_is_read_and_not_before(fit, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(search, "stationary_points", None)
        result, searched = fit(), fit(method="search")
        met = searched.stationary_points["cost"]
    assert result.complete and result.method != "search" and not searched.complete
    listed = result.stationary_points["cost"].to_numpy()
    assert all(np.isclose(listed, cost, rtol=1e-8).any() for cost in met)
    assert list(fit(method="chebyshev").stationary_points["cost"]) == pytest.approx(listed)


def test_the_summary_gives_the_counts_and_the_best_few():
    fit = sysid.fit_arma(sysid.read_series(DATASETS / "nile.csv"), (1, 2))
    (table,) = (table for table in fit.overview().tables if table.title == "Stationary points")
    assert len(table.frame) == 8 and f"all the {len(fit.stationary_points)} real" in table.remark


def test_a_long_record_is_listed_only_on_request_and_three_coefficients_never():
    y = simulate([0.5], [0.4, 0.3], 5000)
    assert not sysid.fit_arma(y, (1, 2)).complete
    with pytest.raises(sysid.InputError, match="one or two nonlinear"):
        sysid.fit_arma(y, (1, 3), method="chebyshev")
