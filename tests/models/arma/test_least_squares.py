import subprocess
import sys

import numpy as np
import pytest

import sysid
from sysid.models.arma.least_squares import LeastSquares
from sysid.readers.series import read_series
from sysid.selection.optimum import costs_at
from tests import dense
from tests.support import DATASETS, case_series, load_cases, m3_series, simulate

CASES = [
    pytest.param(case, fit, id=f"{case['name']}-{fit['order']}")
    for case in load_cases("arma")
    for fit in case["fits"]
]


def assert_listed_points(fit, expected):
    table = fit.stationary_points.sort_values("ma1")
    assert fit.complete
    assert list(table["kind"]) == [point["kind"] for point in expected]
    for (_, row), point in zip(table.iterrows(), expected, strict=True):
        assert row["cost"] == pytest.approx(point["cost"], rel=1e-6)
        assert list(row.filter(regex="^(ar|ma)")) == pytest.approx(
            point["ar"] + point["ma"], abs=1e-5
        )


@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize(("case", "expected"), CASES)
def test_known_optima(case, expected, method):
    fit = sysid.fit_arma(case["y"], expected["order"], case["trend"], method=method, time_limit=99)
    assert fit.cost == pytest.approx(expected["cost"], rel=1e-6)
    assert fit.ma == pytest.approx(expected["ma"], abs=1e-3)
    assert fit.on_boundary == expected["on_boundary"]
    assert fit.certificate.proven and fit.certificate.lower_bound <= fit.cost
    recomputed = dense.arma_cost(np.array(case["y"]), fit.ar, [1, *fit.ma], fit.intercept)
    assert fit.cost == pytest.approx(recomputed, rel=1e-8)
    if method == "auto" and "stationary_points" in expected:
        assert_listed_points(fit, expected["stationary_points"])
    elif method == "search":
        assert not fit.complete


@pytest.mark.parametrize(("case", "expected"), CASES[:4])
@pytest.mark.slow
def test_delta_lists_the_same_points(case, expected):
    fit = sysid.fit_arma(case["y"], expected["order"], "n", method="delta", rmep="standard")
    assert fit.method == "delta" and fit.certificate.proven
    assert fit.eigenvalue_count == (14 * len(case["y"]) - 21 if fit.order[0] == 1 else 29)
    assert_listed_points(fit, expected["stationary_points"])


@pytest.mark.parametrize(
    ("method", "length", "order", "trend"),
    [("macaulay", 5, (1, 1), "n"), ("delta", 8, (1, 1), "c"), ("delta", 9, (0, 1), "c")],
)
def test_eigenvalue_methods_agree_with_the_chebyshev_route(method, length, order, trend):
    y = simulate([0.5], [0.3], length, seed=3)
    named, auto = (sysid.fit_arma(y, order, trend, method=m) for m in (method, "auto"))
    assert (named.method, auto.method) == (method, "chebyshev") and named.complete
    assert list(named.stationary_points["cost"]) == pytest.approx(
        list(auto.stationary_points["cost"])
    )


@pytest.mark.parametrize("length", [40, 513, 700, 1500])
@pytest.mark.slow
def test_the_chebyshev_route_finds_every_turn_of_the_dense_profile(length):
    y = simulate([], [], length, seed=length)
    fit = sysid.fit_arma(y, (1, 1))
    gammas = np.sort(fit.stationary_points["ma1"])
    step = 1e-3 * (1 - np.abs(gammas))
    for gamma, h in zip(gammas, step, strict=True):
        below, at, above = (dense.arma_profile(y, 1, [1, gamma + d]) for d in (-h, 0, h))
        assert (below - at) * (above - at) > 0
    landscape = LeastSquares(fit.problem).landscape
    grid = np.cos(np.linspace(np.pi, 0, 4001))
    costs = costs_at(landscape, np.column_stack([0 * grid, grid]))
    assert fit.complete and np.count_nonzero(np.diff(np.sign(np.diff(costs)))) == len(gammas)


@pytest.mark.slow
@pytest.mark.parametrize("p", [0, 1, 4])
@pytest.mark.parametrize(("ar", "ma"), [([], []), ([0.7], [0.4]), ([1.0], [])])
def test_a_long_record_gets_a_complete_list_too(ar, ma, p):
    fit = sysid.fit_arma(simulate(ar, ma, 30_000), (p, 1), time_limit=99)
    assert fit.complete and fit.certificate.proven


def test_the_parameters_have_the_stated_cost_at_a_multiple_unit_root():
    y = case_series("nile")
    fit = sysid.fit_arma(y, (4, 4), time_limit=99)
    assert fit.ma == pytest.approx([-4, 6, -4, 1])
    assert fit.cost == pytest.approx(dense.arma_cost(y, fit.ar, [1, *fit.ma], fit.intercept))


@pytest.mark.slow
def test_every_m3_case_is_met_and_proven():
    for case in load_cases("m3"):
        y = m3_series(case["m3"])
        fit = sysid.fit_arma(y, case["order"], time_limit=99)
        assert fit.certificate.proven, case
        assert fit.cost <= case["ls_cost"] * (1 + 1e-6), case
        assert fit.cost >= case["ls_cost"] * (1 - 2e-6) or not case["ls_proven"], case
        recomputed = dense.arma_cost(y, fit.ar, [1, *fit.ma], fit.intercept)
        assert fit.cost == pytest.approx(recomputed, rel=1e-7), case


@pytest.mark.slow
@pytest.mark.parametrize(("order", "length"), [((3, 3), 1000), ((2, 2), 10_000)])
def test_white_noise_is_proven(order, length):
    assert sysid.fit_arma(simulate([], [], length), order, time_limit=300).certificate.proven


@pytest.mark.parametrize("order", [(1, 1), (2, 2)])
@pytest.mark.parametrize("name", ["sunspots", "nile"])
def test_units_and_offsets_do_not_matter(name, order):
    y = case_series(name)
    plain = sysid.fit_arma(y, order)
    for other in (y * 1e-9, y * 1e9, y + 1e6 * y.std()):
        fit = sysid.fit_arma(other, order)
        assert [*fit.ar, *fit.ma] == pytest.approx([*plain.ar, *plain.ma], abs=1e-7)


def test_noise_at_the_last_digits_of_the_data_is_not_proven():
    y = 1e11 + simulate([], [], 50)
    certificate = sysid.fit_arma(y, (2, 1), "n").certificate
    assert not certificate.proven and not certificate.timed_out and certificate.gap < 0.01
    assert sysid.fit_arma(y, (2, 1), "c").certificate.proven


def test_pure_autoregression_is_ordinary_least_squares():
    from statsmodels.tsa.ar_model import AutoReg

    y = case_series("sunspots")
    fit = sysid.fit_arma(y, (3, 0))
    assert [fit.intercept, *fit.ar] == pytest.approx(AutoReg(y, 3).fit().params)
    assert fit.certificate.proven and fit.complete and len(fit.stationary_points) == 1


@pytest.mark.parametrize("trend", ["c", "n"])
def test_a_model_with_no_lags(trend):
    y = case_series("nile")
    fit = sysid.fit_arma(y, (0, 0), trend)
    assert fit.cost == pytest.approx(np.sum((y - y.mean() * (trend == "c")) ** 2))
    assert "proven" in fit.summary()


def test_differencing_is_fitting_the_differences():
    y = case_series("nile")
    fit, by_hand = sysid.fit_arma(y, (1, 1, 1)), sysid.fit_arma(np.diff(y), (1, 1), "n")
    assert fit.trend == "n" and [fit.cost, fit.llf] == pytest.approx([by_hand.cost, by_hand.llf])


def test_the_airline_model_is_proven():
    y = np.log(read_series(DATASETS / "airline.csv").values)
    fit = sysid.fit_arma(y, (0, 1, 1), seasonal_order=(0, 1, 1, 12))
    w = np.diff(y[12:] - y[:-12])

    def cost(ma, seasonal):
        return dense.arma_cost(w, [], np.convolve([1, ma], [1, *[0] * 11, seasonal]))

    assert fit.certificate.proven
    assert fit.cost == pytest.approx(cost(*fit.ma, *fit.seasonal_ma))
    assert fit.cost <= min(
        cost(a, b) for a in np.linspace(-1, 1, 11) for b in np.linspace(-1, 1, 11)
    )


def test_regression_with_ma_errors_is_generalized_least_squares():
    x = np.random.default_rng(1).standard_normal((200, 2))
    y = 3 + x @ [2, -1] + simulate([], [0.6], 200)
    fit = sysid.fit_arma(y, (0, 1), exog=x)
    columns = dense.whitened([1, *fit.ma], np.column_stack([np.ones(200), x, y]))
    assert [fit.mean, *fit.exog] == pytest.approx(np.linalg.lstsq(columns[:, :3], columns[:, 3])[0])


def test_seasonal_ar_alone_is_a_regression_on_the_seasonal_lag():
    y = simulate([0, 0, 0, 0.7], [], 200)
    fit = sysid.fit_arma(y, (0, 0), "n", seasonal_order=(1, 0, 0, 4))
    assert fit.seasonal_ar == pytest.approx([y[4:] @ y[:-4] / (y[:-4] @ y[:-4])])


@pytest.mark.parametrize(
    ("y", "order"),
    [
        (0.9 ** np.arange(50), (1, 1)),
        (5 + np.sin(0.3 * np.arange(2000)), (2, 2)),
        (np.sin(0.3 * np.arange(60)), (4, 1)),
        (np.arange(30.0), (1, 1)),
    ],
)
def test_a_noise_free_series_costs_nothing_and_has_no_ma_part(y, order):
    fit = sysid.fit_arma(y, order)
    assert fit.cost == 0 and fit.certificate.proven and not fit.complete
    assert "MA part is not identifiable" in " ".join(fit.summary(compare=True).split())
    assert dense.arma_cost(y, fit.ar, [1], fit.intercept) < 1e-18


def test_running_out_of_time_gives_a_model_and_an_honest_gap():
    y = simulate([], [], 3000)
    fit = sysid.fit_arma(y, (3, 4), time_limit=0.2)
    certificate = fit.certificate
    assert certificate.timed_out and not certificate.proven and "not proven" in fit.summary()
    assert certificate.gap == pytest.approx(1 - certificate.lower_bound / fit.cost)
    assert fit.cost < sysid.fit_arma(y, (3, 0)).cost


def test_a_high_ma_order_is_searched_without_a_proof():
    y = case_series("sunspots")
    fit = sysid.fit_arma(y, (2, 8), time_limit=99)
    assert not fit.certificate.proven and fit.certificate.lower_bound == 0
    assert fit.cost < 77748.18  # the proven cost of (2,4), which is nested in it


def test_the_answer_does_not_depend_on_the_threads(monkeypatch):
    fits = []
    for threads in "13":
        monkeypatch.setenv("SYSID_THREADS", threads)
        fits.append(sysid.fit_arma(case_series("sunspots"), (3, 3)))
    assert fits[0].parameters == fits[1].parameters and fits[0].certificate == fits[1].certificate


def test_fitting_imports_neither_statsmodels_nor_matplotlib():
    code = (
        "import sys, sysid; sysid.fit_arma([1, 3, 2, 5, 4, 4, 1], (1, 1)).llf;"
        "print([m for m in ('statsmodels', 'matplotlib') if m in sys.modules])"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "[]"


NOISE = simulate([], [], 300)


@pytest.mark.parametrize(
    ("y", "order", "options", "message"),
    [
        (NOISE[:5], (4, 4), {}, "at least 14 values.*has 5"),
        ([2.5] * 20, (1, 1), {}, "constant"),
        (0.1 * np.arange(20), (1, 1, 1), {}, "constant after differencing"),
        ([1, 2, np.nan, *NOISE], (1, 1), {}, 'row 2.*criterion="ml"'),
        ([1, 2, 3, np.inf, *NOISE], (1, 1), {}, "row 3"),
        (np.where(np.arange(300) % 99, np.nan, NOISE), (1, 1, 1), {"criterion": "ml"}, "has 4"),
        (NOISE * 1e200, (1, 1), {}, "rescale"),
        (NOISE, (1, 2), {"method": "delta"}, r"GB.*At most \d+ values.*search"),
        (NOISE, (1, 2), {"method": "macaulay"}, "memory"),
        (NOISE, (1, 1), {"method": "delta", "criterion": "ml"}, "least-squares criterion"),
        (NOISE, (1, 1), {"exog": NOISE**2}, 'ARX.*criterion="ml"'),
        (NOISE, (0, 1), {"exog": np.ones(300)}, "'x1' is a combination"),
        (NOISE, (1, 1), {"seasonal_order": (1, 0, 0, 4)}, 'criterion="ml"'),
        (NOISE, (1, 1), {"seasonal_order": (1, 0, 0, 1)}, "period"),
        (NOISE, (1, -1), {}, "order must be"),
        (NOISE, (1.5, 1), {}, "order must be"),
        (NOISE, 2, {}, "order must be"),
        (NOISE, (1, 13), {}, "limit is 12"),
        (NOISE, (1, 1), {"trend": "ct"}, "trend"),
        (NOISE, (1, 1), {"criterion": "css"}, "criterion"),
        (NOISE, (1, 1), {"time_limit": float("nan")}, "time limit"),
    ],
)
def test_bad_requests_name_the_cause(y, order, options, message):
    with pytest.raises(ValueError, match=message):
        sysid.fit_arma(y, order, **options)
