"""The Box–Jenkins landscape against its dense formula: the cost, its gradient and its bound."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from sysid.costs.landscapes.box_jenkins import BoxJenkinsLandscape
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST, GRADIENT, LOWER


def dense_cost(records, lags, first, constant, d, f, c):
    """The least Σe² with C F e = D (F y − B u) − c from sample `first` on, by dense matrices."""
    t, whitened = np.convolve(c, f), []
    for y, *inputs in records:
        count = len(y) - first
        columns = [np.ones(len(y))] * constant
        for u, nb in zip(inputs, lags, strict=True):
            columns += [np.convolve(u, np.r_[np.zeros(k), d])[: len(y)] for k in range(nb)]
        columns.append(np.convolve(y, np.convolve(d, f))[: len(y)])
        matrix = sum(a * np.eye(count, count + len(t) - 1, len(t) - 1 - k) for k, a in enumerate(t))
        triangle = np.linalg.qr(matrix.T, mode="r")
        whitened.append(np.linalg.solve(triangle.T, np.array(columns).T[first:]))
    return np.linalg.qr(np.vstack(whitened), mode="r")[-1, -1] ** 2


def random_problem(rng):
    degrees = tuple(rng.multinomial(rng.integers(1, 6), [1 / 3] * 3).tolist())
    lags = rng.integers(1, 4, rng.integers(1, 3)).tolist()
    constant, radius = bool(rng.integers(2)), rng.choice([1.0, 1.0, 0.8])
    first, records = degrees[0] + max(degrees[1], max(lags) - 1) + rng.integers(2), []
    for length in rng.integers(30, 45, rng.integers(1, 3)):
        u = lfilter([1], [1, -rng.choice([0, 0.9])], rng.standard_normal((len(lags), length)))
        noise = lfilter([1], [1, -rng.uniform(-1, 1)], rng.standard_normal(length))
        y = lfilter([1], [1, -rng.uniform(-1, 1)], u.sum(axis=0))
        records.append(np.array([y + 10 ** rng.uniform(-3, 0.5) * noise, *u]))
    landscape = BoxJenkinsLandscape(records, degrees, lags, first, constant, radius)

    def cost(coordinates):
        d, f, c = landscape.sections.polynomials(np.r_[0, coordinates])
        f = f * radius ** np.arange(len(f))
        return dense_cost(records, lags, first, constant, d, f, c) / landscape.unit

    return landscape, cost


@given(st.integers(0, 2**32 - 1))
def test_the_cost_and_its_gradient_are_the_dense_ones(seed):
    rng = np.random.default_rng(seed)
    landscape, cost = random_problem(rng)
    x = rng.uniform(-0.9, 0.9, landscape.sections.dimension)
    (row,) = Examiner(landscape).points(np.r_[0, x][None])
    assert row[COST] == pytest.approx(cost(x), rel=1e-8)
    slopes = [(cost(x + step) - cost(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))]
    assert row[GRADIENT:][: len(x)] == pytest.approx(slopes, rel=1e-4, abs=1e-5 * row[COST])


def check_bound(seed):
    """Returns the bound on a random box, as a share of the least cost that was sampled in it."""
    rng = np.random.default_rng(seed)
    landscape, cost = random_problem(rng)
    count = landscape.sections.dimension
    half = 10 ** rng.uniform(-3, 0) * rng.uniform(0.2, 1, count)
    centre = rng.uniform(-1.2, 1.2, count).clip(half - 1, 1 - half)  # some touch the circle
    corners = np.array(list(product([-1, 1], repeat=count)))
    samples = centre + half * np.vstack([corners, rng.uniform(-1, 1, (8, count))])
    least = min(map(cost, samples))
    # Asking for a bound near the truth makes the kernel try the dual vectors chosen for the box.
    for enough in (np.inf, least, 0.9 * least):
        (row,) = Examiner(landscape).boxes(np.r_[0, centre, half][None], enough)
        assert row[COST] == pytest.approx(cost(centre), rel=1e-6)
        assert 0 <= row[LOWER] <= least * (1 + 1e-8)
    return row[LOWER] / least


@settings(max_examples=30)
@given(st.integers(0, 2**32 - 1))
def test_the_bound_never_exceeds_the_cost(seed):
    check_bound(seed)


@pytest.mark.slow
def test_the_bound_holds_on_many_boxes_and_is_tight_on_most():
    assert np.median([check_bound(seed) for seed in range(400)]) > 0.9
