"""The quick bound of orders 3 to 6 against the kernel of the landscape that it stands in for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from sysid.costs.landscapes.projection import ProjectionLandscape, Record
from sysid.costs.landscapes.regression import Regression
from sysid.costs.landscapes.screen import Screen
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST, GRADIENT, LOWER
from sysid.selection.sections import Factor


def signal(rng):
    """An input, and an output that is anything from nearly exact to all noise."""
    u = lfilter([1], [1, -rng.choice([0, 0.99])], rng.normal(size=rng.integers(30, 400)))
    y = lfilter([0, 1, 0.4], [1, -2 * 0.98 * np.cos(rng.uniform(0, 3)), 0.98**2], u)
    return u, y + 10 ** rng.uniform(-5, 1) * y.std() * rng.normal(size=len(y))


def armax(rng, order):
    u, y = signal(rng)
    columns = np.array([np.ones(len(y) - 1), y[:-1], u[:-1], y[1:]])
    return Regression(columns, np.ones(4), True, [Factor(order)]).landscape


def realization(rng, order):
    return ProjectionLandscape([Record(signal(rng)[1])], order)


def output_error(rng, order):
    u, y = signal(rng)
    record, radius = Record(y, [np.ones(len(y)), u]), rng.choice([1.0, 0.9])
    return ProjectionLandscape([record], order, (1, 3), radius=radius)


def screened(landscape, boxes, enough):
    screen, out = landscape.shortcut, np.empty((len(boxes), GRADIENT))
    assert isinstance(screen, Screen)
    screen.examine(boxes, True, enough, screen.workspace(True), out)
    return out


models = pytest.mark.parametrize("build", [armax, realization, output_error])
orders, seeds = st.integers(3, 6), st.integers(0, 2**32)


@models
@settings(max_examples=60)
@given(orders, seeds)
def test_the_bound_never_exceeds_the_cost_even_where_roots_crowd_the_circle(build, order, seed):
    rng, count = np.random.default_rng(seed), 13  # the last lanes stay empty
    landscape = build(rng, order)
    halves = 10 ** rng.uniform(-8, -0.5, (count, 1)) * rng.uniform(0.3, 1, (count, order))
    centres = np.tanh(rng.choice([0.5, 2, 6], (count, 1)) * rng.normal(size=(count, order)))
    centres = centres.clip(halves - 1, 1 - halves)
    patches = rng.integers(len(landscape.sections.patches), size=(count, 1))
    boxes, examiner = np.hstack([patches, centres, halves]), Examiner(landscape)
    costs = [
        examiner.points(np.hstack([patches, centres + halves * offsets]))[:, COST]
        for offsets in [0, *rng.choice([-1, 1], (8, count, order))]
    ]
    for enough in (0.0, np.median(costs) / 2, np.median(costs)):
        lower = screened(landscape, boxes, enough)[:, LOWER]
        assert not (lower > np.min(costs, axis=0) * (1 + 1e-8)).any()


@models
@given(orders, seeds)
def test_away_from_the_circle_a_small_box_is_closed_without_help(build, order, seed):
    rng = np.random.default_rng(seed)
    landscape = build(rng, order)
    point = np.append(0, rng.uniform(-0.5, 0.5, order))
    cost = Examiner(landscape).points(point[None])[0, COST]
    row = screened(landscape, np.append(point, [1e-9] * order)[None], 0.999 * cost)[0]
    assert row[COST] == pytest.approx(cost, rel=1e-6)
    assert 0.999 * cost <= row[LOWER] <= cost
