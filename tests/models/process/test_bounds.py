"""The response, its derivatives and both lower bounds, against sums of step responses."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sysid.models.process.landscape import ProcessLandscape, Region
from sysid.models.process.records import as_records
from sysid.models.process.scan import LagLandscape
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST, GRADIENT, LOWER
from tests.models.process import dense

seeded = settings(max_examples=12, deadline=None, derandomize=True)
SEEDS = st.integers(0, 10**6)
KINDS = list(product((1, 2), (False, True), (False, True)))


def invented(rng, order, integrating, even, inputs=1):
    """Experiments with gaps, their landscape, and the coordinates of the plant."""
    b = np.exp(rng.uniform(-1, 3.5, inputs))
    m = (order - 1) * (b * rng.uniform(0.1, 1.2, inputs)) ** 2
    shapes, experiments = np.column_stack([rng.uniform(0, 8, inputs), b, m]), []
    for _ in range(rng.integers(1, 3)):
        time, hold = np.arange(60.0), rng.choice([1, 6, 30])
        if not even:
            time[1:] += rng.uniform(-0.45, 0.45, 59)
        u = rng.standard_normal((61, inputs)).repeat(hold, axis=0)[hold // 2 :][:60]
        y = sum(dense.response(time, u[:, j], *shapes[j], integrating) for j in range(inputs))
        y += 10 ** rng.uniform(-3, -0.5) * y.std() * rng.standard_normal(60) + rng.normal()
        y[rng.integers(1, 59, rng.integers(0, 6))] = np.nan
        experiments.append((time, u, y))
    time, u, y = map(list, zip(*experiments, strict=True))
    data = as_records(y, u, time, None, "first")
    region = Region(np.full(inputs, 12.0), 0.1, 0.05)
    landscape = ProcessLandscape(data.problem(0, integrating), order, region)
    in_steps = [(time / data.step, u, y) for time, u, y in experiments]
    return in_steps, landscape, landscape.locate(shapes[None])[0, 1:]


def boxes_around(rng, plant, count):
    """Boxes of all sizes, half of them near the plant, as their centres and half-widths."""
    widths = 10 ** (rng.uniform(-4, -0.5, (count, 1)) + rng.uniform(-1, 0, (count, len(plant))))
    near = plant + widths * rng.uniform(-4, 4, widths.shape)
    centres = np.where(rng.random((count, 1)) < 0.5, near, rng.uniform(-1, 1, widths.shape))
    return centres.clip(widths - 1, 1 - widths), widths


def inside(rng, centre, width):
    corners = rng.choice([-1.0, 1.0], (8, len(centre)))
    return centre + width * np.vstack([corners, rng.uniform(-1, 1, (2, len(centre)))])


@pytest.mark.parametrize(("order", "integrating", "even"), KINDS)
def test_the_cost_and_its_gradient_are_the_dense_ones(order, integrating, even):
    rng = np.random.default_rng(order)
    experiments, landscape, plant = invented(rng, order, integrating, even, inputs=2)
    point = (plant + rng.uniform(-0.1, 0.1, len(plant))).clip(-0.9, 0.9)
    row = Examiner(landscape).points(np.append(0, point)[None])[0]

    def cost(at):
        return dense.cost(experiments, landscape.shapes(at[None])[0], integrating)

    slopes = [(cost(point + h) - cost(point - h)) / 2e-6 for h in 1e-6 * np.eye(len(point))]
    assert row[COST] == pytest.approx(cost(point), rel=1e-8)
    assert row[GRADIENT:][: len(point)] == pytest.approx(slopes, rel=1e-4, abs=1e-6 * row[COST])


@pytest.mark.slow
@pytest.mark.parametrize(("order", "integrating", "even"), KINDS)
@seeded
@given(seed=SEEDS)
def test_the_remainders_hold_every_response_in_the_box(order, integrating, even, seed):
    rng = np.random.default_rng(seed)
    _, landscape, plant = invented(rng, order, integrating, even)
    centres, widths = boxes_around(rng, plant, 30)
    shapes = landscape.shapes(centres)
    columns = landscape.problem.columns(shapes)
    norms = np.linalg.norm(columns, axis=2)[:, None]
    limits = landscape._remainders(landscape._extents(centres, widths), norms)[:, 0]
    for k, box in enumerate(zip(centres, widths, strict=True)):
        others = landscape.shapes(inside(rng, *box))
        moved = landscape.problem.columns(others)[:, 0] - columns[k, 0]
        left = moved - (others - shapes[k])[:, 0] @ columns[k, 1:]
        found = np.linalg.norm([moved, left], axis=2).max(axis=1)
        assert (found <= limits[k] + 1e-9).all()


@pytest.mark.slow
@pytest.mark.parametrize("inputs", [1, 2])
@pytest.mark.parametrize(("order", "integrating", "even"), KINDS)
@settings(seeded, max_examples=4)
@given(seed=SEEDS)
def test_the_bound_never_exceeds_the_dense_cost(order, integrating, even, inputs, seed):
    rng = np.random.default_rng(seed)
    experiments, landscape, plant = invented(rng, order, integrating, even, inputs)
    centres, widths = boxes_around(rng, plant, 12)
    rows = Examiner(landscape).boxes(np.column_stack([np.zeros(12), centres, widths]), np.inf)
    assert (rows[:, LOWER] > rows[:, COST] / 2).any()
    for lower, *box in zip(rows[:, LOWER], centres, widths, strict=True):
        shapes = landscape.shapes(inside(rng, *box))
        assert lower <= min(dense.cost(experiments, s, integrating) for s in shapes) * (1 + 1e-7)


@pytest.mark.slow
@seeded
@given(seed=SEEDS)
def test_the_scans_bound_never_exceeds_the_dense_cost_at_any_dead_time(seed):
    rng = np.random.default_rng(seed)
    experiments, landscape, plant = invented(rng, 1, False, True)
    lags = LagLandscape(landscape)
    centres, widths = boxes_around(rng, plant[1:], 8)
    rows = Examiner(lags).boxes(np.column_stack([np.zeros(8), centres, widths]), np.inf)
    assert (rows[:, LOWER] > rows[:, COST] / 2).any()
    for lower, centre, width in zip(rows[:, LOWER], centres[:, 0], widths[:, 0], strict=True):
        for lag in map(lags.lag, centre + width * np.linspace(-1, 1, 5)):
            least, best = lags.scan.best(lag, 0)
            costs = [dense.cost(experiments, [(d, lag, 0)]) for d in (best, *rng.uniform(0, 12, 4))]
            assert least == pytest.approx(costs[0], rel=1e-5)
            assert lower <= min(costs) * (1 + 1e-7) and costs[0] <= min(costs) * (1 + 1e-5)
