"""The likelihood's bound against a dense formula that shares none of its algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import solve_triangular
from scipy.signal import lfilter

from sysid.models.arma.likelihood import Likelihood
from sysid.models.arma.likelihood.proof.landscape import LikelihoodLandscape
from sysid.models.arma.specification import Specification
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST, GRADIENT, LOWER

PERIOD = 4
ORDERS = [(0, 1), (1, 0), (1, 1), (0, 2), (2, 0), (2, 1), (1, 2), (2, 2), (3, 1), (0, 3), (3, 2)]
ORDERS = [(*order, 0, 0) for order in ORDERS] + [(0, 1, 0, 1), (1, 0, 1, 0), (1, 1, 1, 1)]


def polynomial(reflections, lag=1):
    result = np.ones(1, dtype=np.longdouble)
    for reflection in reflections:
        result = np.append(result, 0) + reflection * np.append(0, result[::-1])
    spread = np.zeros((len(result) - 1) * lag + 1, dtype=np.longdouble)
    spread[::lag] = result
    return spread


def dense_cost(values, regressors, orders, reflections):
    """−llf, from a square root of the covariance that Levinson's predictors give."""
    p, q, seasonal_p, _ = orders
    ar, seasonal_ar, ma, seasonal_ma = np.split(reflections, np.cumsum([p, seasonal_p, q]))
    a = np.convolve(polynomial(ar), polynomial(seasonal_ar, PERIOD))
    b = np.convolve(polynomial(ma), polynomial(seasonal_ma, PERIOD)).astype(float)
    predictors, variances = [a], [1.0]
    while len(last := predictors[0]) > 1:
        predictors.insert(0, ((last - last[-1] * last[::-1]) / (1 - last[-1] ** 2))[:-1])
        variances.insert(0, variances[0] / (1 - last[-1] ** 2))
    size = len(values) + len(b) - 1
    whitening = np.zeros((size, size))
    for t in range(size):
        k = min(t, len(a) - 1)
        whitening[t, t - k : t + 1] = predictors[k][::-1] / np.sqrt(variances[k])
    root = lfilter(b, 1, solve_triangular(whitening, np.eye(size), lower=True), axis=0)
    present = ~np.isnan(values)
    triangle = np.linalg.qr(root[len(b) - 1 :][present].T, mode="r")
    white = solve_triangular(triangle, np.column_stack([regressors, values])[present], trans="T")
    squares, count = np.linalg.qr(white, mode="r")[-1, -1] ** 2, present.sum()
    determinant = np.log(np.abs(triangle.diagonal())).sum()
    return count / 2 * (np.log(2 * np.pi * squares / count) + 1) + determinant


def random_case(rng, orders, differences=0):
    length = int(rng.integers(25, 90))
    noise, time = rng.normal(size=length), np.arange(length)
    values = [
        noise,
        np.cumsum(noise),
        np.diff(noise, prepend=0.0),
        0.3 * noise + np.sin(rng.uniform(0, np.pi) * time),
        lfilter([1, 0.5], [1, -1.2, 0.7], noise),
    ][rng.integers(5)] + rng.normal()
    if differences or rng.random() < 0.3:
        values[rng.choice(np.arange(1, length - 1), 4, replace=False)] = np.nan
    exog = np.column_stack([time**2.5, rng.normal(size=length)])[:, : rng.choice([0, 0, 1, 2])]
    p, q, seasonal_p, seasonal_q = orders
    constant = bool(rng.random() < 0.7)
    model = Specification(
        p, differences, q, seasonal_p, differences, seasonal_q, PERIOD, constant=constant
    )
    regressors = np.column_stack([np.ones((length, int(constant))), exog])
    return LikelihoodLandscape(Likelihood(values, exog, model)), values, regressors


def random_boxes(rng, landscape, count):
    """Of all sizes; many touch the boundary, and many have AR and MA roots that nearly cancel."""
    edges, (p, q, seasonal_p, _) = landscape.edges, landscape.likelihood.orders
    shape = (count, len(edges))
    centres = np.tanh(rng.normal(size=shape) * rng.choice([0.5, 2.0, 4.0], shape))
    shared, cancelling = min(p, q), rng.random(count) < 0.4
    apart = rng.normal(size=(count, shared)) * 10 ** rng.uniform(-4, -1, (count, 1))
    first = p + seasonal_p
    centres[cancelling, first : first + shared] = (centres[:, :shared] + apart)[cancelling]
    room = (1 - np.abs(centres)).clip(1e-5)
    halves = room * 10 ** (rng.uniform(-2.5, 0, (count, 1)) + rng.uniform(-0.5, 0.5, shape))
    low, high = (centres - halves).clip(-edges, edges), (centres + halves).clip(-edges, edges)
    return np.column_stack([np.zeros(count), (low + high) / 2, (high - low) / 2])


def points_in(rng, box):
    """Vertices, where the bound is tightest, then points on faces and inside."""
    centre, halves = box[1:].reshape(2, -1)
    offsets = rng.uniform(-1, 1, (10, len(centre)))
    offsets[:5], offsets[5:8] = np.sign(offsets[:5]), (2 * offsets[5:8]).clip(-1, 1)
    return centre + halves * offsets


@settings(max_examples=60)
@given(st.sampled_from(ORDERS), st.integers(0, 2**32))
def test_the_bound_never_exceeds_the_dense_cost(orders, seed):
    rng = np.random.default_rng(seed)
    landscape, values, regressors = random_case(rng, orders)
    boxes = random_boxes(rng, landscape, 5)
    for box, row in zip(boxes, Examiner(landscape).boxes(boxes, 0.0), strict=True):
        costs = [dense_cost(values, regressors, orders, point) for point in points_in(rng, box)]
        assert row[LOWER] <= min(costs) + 1e-8


@settings(max_examples=40)
@given(st.sampled_from(ORDERS), st.integers(0, 2**32))
def test_a_trimmed_slab_holds_no_cost_below_the_level(orders, seed):
    """Levels just above a box's bound give trims, and those far below its cost damp the duals."""
    rng = np.random.default_rng(seed)
    landscape, values, regressors = random_case(rng, orders)
    examiner, d = Examiner(landscape), len(landscape.edges)
    for box in landscape.recast(random_boxes(rng, landscape, 4)):
        cost, lower = examiner.boxes(box[None], np.inf)[0, [COST, LOWER]]
        level = cost - min(cost - lower, 30) * rng.uniform(0.2, 1.1)
        row = examiner.boxes(box[None], level)[0]

        def cost_at(offsets, box=box):
            point = np.append(box[0], box[1 : 1 + d] + offsets * box[1 + d :])
            reflections = landscape.reflections(point[None])[0, landscape.places]
            return dense_cost(values, regressors, orders, reflections)

        corners = np.sign(rng.normal(size=(2 * d, d)))
        assert row[LOWER] <= min(map(cost_at, corners)) + 1e-8
        for end, (share, corner) in enumerate(zip(row[GRADIENT:], corners, strict=True)):
            corner[end % d] = (2 * share - 1) * (1 if end < d else -1)
            assert share == 0 or cost_at(corner) >= level - 1e-8


@settings(max_examples=25)
@given(
    st.sampled_from([(2, 2, 0, 0), (3, 2, 0, 0), (2, 3, 0, 0), (2, 2, 1, 0)]), st.integers(0, 2**32)
)
def test_a_sheared_box_holds_its_original_and_its_bound_holds(orders, seed):
    rng = np.random.default_rng(seed)
    landscape, values, regressors = random_case(rng, orders)
    size, j = len(landscape.edges), orders[0] + orders[2]
    centre, halves = rng.uniform(-0.8, 0.8, size), 10 ** rng.uniform(-5, -2, size)
    distances = 10 ** rng.uniform([-4.5, -3.5], [-3.5, -1.5])
    centre[[1, j + 1]], halves[[1, j + 1]] = 1 - distances, distances * rng.uniform(0, 0.3, 2)
    centre[j] = centre[0] + halves[0] * rng.uniform(-1, 1)
    plain = np.array([0, *centre, *halves])
    sheared = landscape.recast(plain[None].copy())[0]
    assert sheared[0] == 1
    for point in points_in(rng, plain):
        point[j] -= point[0]
        assert (np.abs(point - sheared[1 : 1 + size]) <= sheared[1 + size :] + 1e-15).all()
    sheared[1 + size + j] *= 10 ** rng.uniform(-3, 0)  # as after splits, which make the bound tight
    lower = Examiner(landscape).boxes(sheared[None], 0.0)[0, LOWER]
    for point in points_in(rng, sheared):
        point[j] += point[0]
        assert lower <= dense_cost(values, regressors, orders, point) + 1e-8


@settings(max_examples=30)
@given(st.sampled_from(ORDERS), st.integers(0, 2**32))
def test_the_bound_holds_for_the_diffuse_likelihood_of_levels_with_gaps(orders, seed):
    rng = np.random.default_rng(seed)
    landscape = random_case(rng, orders, differences=1)[0]
    boxes = np.append(0.0, rng.uniform(-0.8, 0.8, len(landscape.edges)))[None]
    boxes = np.column_stack([boxes, 10 ** rng.uniform(-4, -1, (1, len(landscape.edges)))])
    row = Examiner(landscape).boxes(boxes, 0.0)[0]
    centre = boxes[0, : 1 + len(landscape.edges)]
    assert row[COST] == pytest.approx(-landscape.evaluation(centre).llf, abs=1e-7)
    for point in points_in(rng, boxes[0]):
        assert row[LOWER] <= -landscape.evaluation(np.append(0.0, point)).llf + 1e-8


@pytest.mark.parametrize("orders", ORDERS)
def test_the_bound_closes_on_the_dense_cost_to_second_order(orders):
    rng = np.random.default_rng(list(orders))
    landscape, values, regressors = random_case(rng, orders)
    centre = rng.uniform(-0.7, 0.7, len(landscape.edges))
    row = Examiner(landscape).boxes(np.array([[0, *centre, *np.full_like(centre, 1e-4)]]), np.inf)[
        0
    ]
    assert row[COST] == pytest.approx(dense_cost(values, regressors, orders, centre), abs=1e-8)
    signs = np.indices((2,) * len(centre)).reshape(len(centre), -1).T * 2 - 1
    least = min(dense_cost(values, regressors, orders, centre + 1e-4 * sign) for sign in signs)
    assert least - 1e-4 < row[LOWER] <= least
