"""`fit_oe` and `fit_armax`: known optima, recovery, invariance, choice of structure, refusals."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sysid
from sysid import InputError, fit_armax, fit_oe
from tests.models.input_output import dense
from tests.support import DATASETS, load_cases

RNG = np.random.default_rng(0)
U, V, E = RNG.standard_normal((3, 300))
B, F = [0, 1.0, 0.5], [1, -1.5, 0.7]
CLEAN = lfilter(B, F, U)
Y = CLEAN + 0.3 * E
AMPLE = 600.0  # seconds, so that no result depends on the machine


def measured(name, request):
    table = pd.read_csv(request.getfixturevalue("corpus") / "io" / f"{name}.csv")[:1000]
    return table["y"].to_numpy(), table["u"].to_numpy()


def rows(kind, orders, marks=()):
    return [
        pytest.param(case["name"], case["delay"], row, marks=marks, id=f"{case['name']}-{n}")
        for case in load_cases("io")
        for row in case[kind]
        if (n := row["order"][0]) in orders and row.get("proven", True)
    ]


@pytest.mark.parametrize(
    ("name", "delay", "row"), rows("oe", (1, 2)) + rows("oe", (3, 4), pytest.mark.slow)
)
def test_output_error_optima_of_measured_records(name, delay, row, request):
    fit = fit_oe(*measured(name, request), row["order"], delay, time_limit=AMPLE)
    assert fit.certificate.proven and fit.cost == pytest.approx(row["cost"], rel=1e-6)
    assert fit.on_boundary == row["on_boundary"]
    assert fit.on_boundary == any("unit circle" in caution for caution in fit.cautions)
    assert fit.residuals @ fit.residuals == pytest.approx(fit.cost, rel=1e-8)


@pytest.mark.parametrize(("name", "delay", "row"), rows("armax", (1, 2)))
def test_armax_optima_of_measured_records(name, delay, row, request):
    fit = fit_armax(*measured(name, request), row["order"], delay, time_limit=AMPLE)
    assert fit.certificate.proven and fit.cost == pytest.approx(row["cost"], rel=1e-6)
    assert fit.residuals @ fit.residuals == pytest.approx(fit.cost, rel=1e-6)


def example(name):
    """The output and the input of a record in datasets/, where they are the last two columns."""
    return pd.read_csv(DATASETS / f"{name}.csv").to_numpy(float).T[[-1, -2]]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", ["oe", "armax"])
def test_no_dense_cost_of_the_sales_series_is_below_the_optimum(kind, order):
    y, u = example("bj_sales")
    if kind == "oe":
        fit = fit_oe(y, u, (order, order), 3, time_limit=AMPLE)
        best, cost = np.poly(fit.poles), lambda f: dense.output_error([y], [u], f, order, 3)
    else:
        fit = fit_armax(y, u, (order,) * 3, 3, time_limit=AMPLE)
        best, cost = fit.noise, lambda c: dense.armax([y], [u], c, order, order, 3)
    assert fit.certificate.proven and fit.cost == pytest.approx(cost(best), rel=1e-8)
    assert fit.residuals @ fit.residuals == pytest.approx(fit.cost, rel=1e-8)
    grid = np.linspace(-0.95, 0.95, 9)
    others = (
        [[1, k] for k in grid] if order == 1 else [[1, k * (1 + m), m] for k in grid for m in grid]
    )
    assert fit.cost < min(map(cost, others))


def test_the_simulated_heater_gives_back_its_plant():
    fit = fit_oe(*example("heater"), (2, 2), 5, dt=2.0, time_limit=AMPLE)
    assert fit.certificate.proven and not fit.cautions and fit.dead_time == 8
    assert fit.time_constants == pytest.approx([120, 20], abs=2)
    assert (fit.dc_gain, fit.offset) == pytest.approx((0.6, 21), rel=0.01)


def test_a_pole_that_fits_a_drift_is_on_the_boundary_and_cautioned():
    fit = fit_oe(Y + 1e-4 * np.arange(300) ** 2, U, (3, 3), time_limit=AMPLE)
    assert fit.certificate.proven and fit.on_boundary
    assert any("unit circle" in caution for caution in fit.cautions)


@pytest.mark.parametrize("options", [{}, {"initial": "zero"}, {"trend": "n", "max_radius": 0.9}])
def test_a_noise_free_simulation_gives_back_its_system(options):
    fit = fit_oe(CLEAN, U, (2, 2), **options)
    assert fit.certificate.proven and fit.fit_percent == pytest.approx(100, abs=1e-6)
    assert (fit.num, fit.den) == (pytest.approx(B, abs=1e-8), pytest.approx(F, abs=1e-8))
    assert fit.simulate(V) == pytest.approx(lfilter(B, F, V), abs=1e-6)


@pytest.mark.parametrize("nc", [0, 2])
def test_armax_gives_back_a_noise_free_system_and_its_offset(nc):
    fit = fit_armax(CLEAN + 7, U, (2, 2, nc))
    assert (fit.num, fit.den) == (pytest.approx(B, abs=1e-9), pytest.approx(F, abs=1e-9))
    assert fit.certificate.proven and fit.offset == pytest.approx(7) and fit.summary(compare=True)


def test_inputs_with_their_own_delays_in_experiments_with_their_own_states():
    inputs = np.column_stack([U, V])
    y = lfilter([0, 0, 0, 1, 0.5], F, U) + lfilter([-2], F, V) + 5
    parts = slice(20, 120), slice(150, 300)
    fit = fit_oe([y[p] for p in parts], [inputs[p] for p in parts], ((2, 1), 2), (3, 0))
    assert fit.num == pytest.approx(np.array([[0, 0, 0, 1, 0.5], [-2, 0, 0, 0, 0]]), abs=1e-8)
    assert fit.offset == pytest.approx(5) and fit.dc_gain == pytest.approx([7.5, -10])
    assert fit.system.simulate(inputs).ravel() + 5 == pytest.approx(y, abs=1e-6)
    assert fit_oe(y, inputs.T, ((2, 1), 2), (3, 0)).num == pytest.approx(fit.num, abs=1e-8)


@pytest.mark.parametrize(("fit", "order"), [(fit_oe, (2, 2)), (fit_armax, (2, 2, 2))])
@pytest.mark.parametrize(("ky", "ku"), [(1e9, 1), (1e-9, 1e9), (1e9, 1e-9), (1e-9, 1e-9)])
def test_scaling_changes_nothing(fit, order, ky, ku):
    plain, scaled = fit(Y, U, order), fit(ky * Y, ku * U, order)
    assert scaled.certificate.proven and scaled.cost / ky**2 == pytest.approx(plain.cost, rel=1e-9)
    assert scaled.poles == pytest.approx(plain.poles, abs=1e-7)
    assert scaled.num * ku / ky == pytest.approx(plain.num, abs=1e-6)
    assert scaled.dc_gain_error * ku / ky == pytest.approx(plain.dc_gain_error, rel=1e-4)
    assert (scaled.cautions, scaled.notes) == ([], [])


def test_a_large_operating_point_changes_only_the_constant():
    plain, moved = fit_oe(Y, U, (2, 2)), fit_oe(Y + 1e7, U - 1e5, (2, 2))
    assert moved.certificate.proven and moved.cost == pytest.approx(plain.cost, rel=1e-7)
    assert moved.fit_percent == pytest.approx(plain.fit_percent, rel=1e-7)


def test_the_largest_radius_binds():
    fit = fit_oe(Y, U, (2, 2), max_radius=0.7)
    assert fit.certificate.proven and fit.on_boundary and abs(fit.poles) == pytest.approx(0.7)
    assert fit.cost == pytest.approx(dense.output_error([Y], [U], fit.den, 2, 1))
    assert "largest radius" in fit.notes[0] and np.isnan(fit.standard_errors["f1"])


def test_a_step_from_rest_needs_no_earlier_samples():
    step = np.ones(60)
    fit = fit_oe(lfilter(B, F, step), step, (2, 2), trend="n", initial="zero")
    assert fit.den == pytest.approx(F, abs=1e-7)


@pytest.mark.parametrize(("nb", "delay"), [(1, 0), (4, 2)])
def test_no_poles_is_ordinary_regression(nb, delay):
    x = np.column_stack([dense.lag_matrix(U, range(delay, delay + nb)), np.ones(300)])
    (cost,) = np.linalg.lstsq(x[delay + nb - 1 :], Y[delay + nb - 1 :])[1]
    for fit in fit_oe(Y, U, (nb, 0), delay), fit_armax(Y, U, (0, nb, 0), delay):
        assert fit.certificate.proven and fit.cost == pytest.approx(cost)
        assert fit.summary(compare=True) and fit.to_dict(compare=True)["poles"] == []


def test_above_the_proof_the_result_is_no_worse_than_the_baselines():
    fit = fit_oe(Y[:100], U[:100], (7, 7), time_limit=0.5)
    assert not fit.certificate.proven and "not proven" in fit.summary()
    assert fit.cost <= fit.compare()["cost"]["local descent from ARX"] * (1 + 1e-9)


@pytest.mark.parametrize("fit", [fit_oe, fit_armax])
def test_validation_finds_the_order_and_the_delay(fit):
    y = lfilter([0, 0, 0, *B], F, U) + 0.1 * E
    found = fit(y, U, "auto", "auto", max_order=2, max_delay=6, time_limit=AMPLE)
    assert (len(found.poles), found.delay) == (2, 4)
    assert found.validation_percent > 95 and found.candidates["proven"].all()
    assert "chosen" in found.summary()


def test_orders_that_the_data_cannot_serve_are_left_out_of_the_table():
    u = np.sin(0.3 * np.arange(300))
    assert fit_oe(lfilter(B, F, u) + E, u, "auto").candidates["poles"].tolist() == [1]


@pytest.mark.slow
def test_the_lowest_cost_can_validate_badly_and_says_so(request):
    y, u = measured("two_tanks", request)
    first, third = (fit_oe(y, u, (n, n), validate=0.4, time_limit=AMPLE) for n in (1, 3))
    assert third.cost < first.cost and "fails validation" in " ".join(third.cautions)
    assert (first.validation_percent, third.validation_percent) == pytest.approx((64, -348), abs=1)


def test_a_dated_frame_gives_the_names_and_the_spacing():
    frame = pd.DataFrame({"level": Y, "flow": U}, pd.date_range("2024", periods=300, freq="5s"))
    fit = fit_oe(frame["level"], frame["flow"], (2, 2))
    assert fit.dt == 5 and fit.summary().startswith("OE(2,2) for level from flow")
    with pytest.raises(InputError, match="gap"):
        fit_oe(*(frame.drop(frame.index[50])[name] for name in frame), (2, 2))
    with pytest.raises(InputError, match="y and u have different indexes"):
        fit_oe(frame["level"], frame["flow"].shift(freq="1h"), (2, 2))


GAP = np.where(np.arange(300) == 17, np.nan, U)
SINE = np.sin(0.3 * np.arange(300))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"u": U[:-1]}, "unequal lengths: y has 300 samples, and u 299"),
        ({"y": GAP}, "row 17 is missing"),
        ({"u": GAP}, "u is missing or infinite at row 17"),
        ({"y": [Y, GAP], "u": [U, U]}, "experiment 2: .*row 17"),
        ({"y": [Y, Y]}, "list of 2 experiments"),
        ({"y": [Y, Y], "u": [U, np.column_stack([U, V])]}, "same inputs"),
        ({"y": [Y, Y[:2]], "u": [U, U[:2]]}, "too few samples.*each experiment"),
        ({"u": np.full(300, 2.0)}, "'u' is constant"),
        ({"u": np.zeros(300), "trend": "n", "initial": "zero"}, "'u' is constant"),
        ({"u": SINE}, "too poor for OE"),
        ({"u": np.column_stack([U, 2 * U])}, "'u2' is a combination"),
        ({"u": None}, "no input"),
        ({"u": np.empty((300, 0))}, "no input"),
        ({"u": ["a"] * 300}, "u must hold real numbers"),
        ({"y": np.ones(300)}, "output is constant"),
        ({"y": Y * 1e200}, "rescale"),
        ({"y": Y[:7], "u": U[:7]}, "too few samples.*at least 8"),
        ({"delay": 299}, "too few samples"),
        ({"delay": 400, "initial": "zero"}, "too few samples"),
        ({"delay": -1}, "delay must be"),
        ({"delay": (1, 2)}, "delay must be one number"),
        ({"order": 2}, r"\(nb, nf\)"),
        ({"order": (0, 2)}, "nb must be"),
        ({"order": (2, 1.5)}, "nf must be"),
        ({"max_radius": 1.1}, "max_radius"),
        ({"initial": "free"}, "initial"),
        ({"trend": "t"}, "trend"),
        ({"dt": 0}, "dt"),
        ({"validate": 30}, "between 0 and 1"),
        ({"validate": (Y, U[:5])}, "validation data.*unequal"),
        ({"validate": (Y[:3], U[:3])}, "too few samples to validate"),
        ({"validate": (np.ones(300), U)}, "held-out output is constant"),
    ],
)
def test_bad_requests_name_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        fit_oe(**{"y": Y, "u": U, "order": (2, 2)} | changes)


def test_a_rounded_sinusoid_gets_a_caution_and_armax_refuses_a_pure_one():
    assert "too few frequencies" in " ".join(fit_oe(Y, SINE.round(6), (2, 2)).cautions)
    with pytest.raises(sysid.InputError, match="too poor"):
        fit_armax(Y, SINE, (2, 3, 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cost"), [("ball_beam", 0.450895942), ("tclab_steps", 9.87331731)]
)
def test_poles_crowded_at_one_cost_what_extended_precision_says(name, cost, request):
    """A dense formula in the denominator's coefficients is off by 1e-4 here."""
    y, u = measured(name, request)
    fit = fit_oe(y, u, (4, 4), time_limit=AMPLE)
    assert fit.certificate.proven and fit.cost == pytest.approx(cost, rel=1e-6)
    assert fit.cost == pytest.approx(dense.precise_output_error(y, u, fit.poles, 4, 1), rel=1e-9)


@pytest.mark.slow
def test_the_heaters_spare_poles_cost_what_extended_precision_says():
    y, u = example("heater")
    fit = fit_oe(y, u, (4, 4), 5, time_limit=AMPLE)
    assert fit.certificate.proven
    assert fit.cost == pytest.approx(dense.precise_output_error(y, u, fit.poles, 4, 5), rel=1e-9)
