"""The frequency kernel against the dense formula."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sysid.data.response import as_response
from sysid.models.frequency.landscape import FrequencyLandscape
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST, GRADIENT, LOWER


def dense_cost(landscape, point):
    """min Σ w²|H − b/a|² over b, in the model's own variable s or z."""
    data, poles = landscape.data, landscape.from_normal(landscape.normal_poles(point))
    x = 2j * np.pi * data.frequency
    x = x if landscape.dt is None else np.exp(x * landscape.dt)
    rows = (
        np.vander(x, len(poles) + landscape.feedthrough) / np.prod(x[:, None] - poles, 1)[:, None]
    )
    values = data.response.reshape(len(x), -1)
    total, weights = 0.0, np.broadcast_to(data.weights.reshape(len(x), -1), values.shape)
    for w, h in zip(weights.T, values.T, strict=True):
        own = w[:, None] * rows
        basis = np.linalg.qr(np.vstack([own.real, own.imag]))[0]
        target = np.append((w * h).real, (w * h).imag)
        total += np.sum((target - basis @ (basis.T @ target)) ** 2)
    return total / landscape.norm**2


@st.composite
def problems(draw):
    """A box, and a landscape of some channels, with or without repeats and samples at the ends."""
    random = np.random.default_rng(draw(st.integers(0, 10_000)))
    order, dt = draw(st.integers(1, 5)), draw(st.sampled_from([None, 0.5]))
    frequency = np.append(
        random.uniform(0.02, 0.98, 14), draw(st.sampled_from([[], [0, 1, 0.3, 0.3]]))
    )
    shape = len(frequency), draw(st.sampled_from([1, 1, 2, 3]))
    noise = draw(st.sampled_from([1e-3, 1.0])) * random.normal(size=(*shape, 2)) @ [1, 1j]
    values = np.outer(1 / (1.1 + 1j * frequency - 3 * frequency**2), random.normal(size=shape[1]))
    weights = random.uniform(0.1, 3, shape if draw(st.booleans()) else len(frequency))
    data = as_response(frequency, values + noise, weights)
    half = 10.0 ** random.uniform(-1, 0, order) * draw(st.sampled_from([1e-4, 1e-2, 0.1, 0.9]))
    touching = draw(st.booleans()) & (random.random(order) < 0.5)
    centre = np.where(touching, random.choice([-1, 1], order), random.uniform(-1, 1, order))
    box = np.concatenate([[0], centre * (1 - half), half])
    return FrequencyLandscape(data, order, draw(st.booleans()), dt), box, random


@settings(max_examples=150)
@given(problems())
def test_the_bound_never_exceeds_the_cost(problem):
    landscape, box, random = problem
    centre, half = np.split(box[1:], 2)
    with Examiner(landscape) as examiner:
        row = examiner.boxes(box[None], 2.0)[0]
    assert row[COST] == pytest.approx(dense_cost(landscape, np.append(0, centre)), rel=1e-7)
    inside, corners = (
        random.uniform(-1, 1, (6, len(half))),
        random.choice([-0.999, 0.999], (6, len(half))),
    )
    costs = [dense_cost(landscape, np.append(0, centre + half * k)) for k in (*inside, *corners)]
    assert row[LOWER] <= min(costs) * (1 + 1e-8)
    if half.max() <= 1e-4 and np.abs(centre).max() < 0.9:
        assert row[LOWER] > 0.9 * row[COST]


@given(problems())
def test_the_gradient(problem):
    landscape, box, _ = problem
    order = len(box) // 2
    point = 0.9 * box[: order + 1]
    with Examiner(landscape) as examiner:
        gradient = examiner.points(point[None])[0, GRADIENT : GRADIENT + order]
    steps = 1e-6 * np.eye(order + 1)[1:]
    rises = [dense_cost(landscape, point + h) - dense_cost(landscape, point - h) for h in steps]
    assert gradient == pytest.approx(np.divide(rises, 2e-6), rel=1e-4, abs=1e-7)
