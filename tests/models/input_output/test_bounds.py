"""Regressors, stacked records, a zero state and a radius, against the dense formulas."""

import numpy as np
import pytest
from hypothesis import given
from scipy.signal import lfilter

from sysid.costs.landscapes.projection import ProjectionLandscape, Record
from sysid.data.experiments import as_experiments
from sysid.data.series import regressors_of
from sysid.models.input_output.problems import pose
from sysid.models.input_output.structure import Structure
from tests import dense as shared
from tests.costs import test_bounds
from tests.models.input_output import dense


def random_problem(rng, kind, order):
    count = rng.integers(1, 3)
    us = [rng.standard_normal((rng.integers(30, 45), count)) + 2 for _ in range(rng.integers(1, 3))]
    ys = [lfilter([0, 1, 0.4], [1, -1.2, 0.5], u.sum(axis=1)) for u in us]
    ys = [y + 10 ** rng.uniform(-2, 0.5) * rng.standard_normal(len(y)) for y in ys]
    lags, delays = (tuple(rng.integers(*r, count).tolist()) for r in ((1, 6), (0, 4)))
    common = {"lags": lags, "delays": delays, "constant": bool(rng.integers(2))}
    if kind == "ARMAX":
        structure = Structure(kind, int(rng.integers(3)), noise=order, **common)
    else:
        initial, radius = rng.choice(["estimate", "zero"]), rng.choice([1.0, 0.8])
        structure = Structure(kind, order, initial=initial, max_radius=radius, **common)
    return pose(structure, as_experiments(ys, us)), ys, us


def output_error(rng, order):
    problem, ys, us = random_problem(rng, "OE", order)
    s = problem.structure

    def cost(point):
        f = problem.landscape.sections.polynomials(point)[0] * s.max_radius ** np.arange(order + 1)
        return dense.output_error(ys, us, f, s.lags, s.delays, s.constant, s.initial) / problem.unit

    return problem.landscape, cost


def armax(rng, order):
    problem, ys, us = random_problem(rng, "ARMAX", order)
    s = problem.structure

    def cost(point):
        (c,) = problem.landscape.sections.polynomials(point)
        return dense.armax(ys, us, c, s.poles, s.lags, s.delays, s.constant) / problem.unit

    return problem.landscape, cost


def sensors(rng, order):
    """Poles anywhere, and each record with an offset of its own."""
    ys = [0.9 ** np.arange(n) + rng.normal(rng.normal(), 0.1, n) for n in (20, 27)]
    records = [Record(y, [np.ones(len(y))]) for y in ys]
    landscape = ProjectionLandscape(records, order, (1,), shared=False)

    def cost(point):
        inside, mirrored = landscape.sections.polynomials(point)
        a = np.convolve(np.convolve(inside, mirrored[::-1]), [1, -1])
        return sum(shared.misfit(y, a) for y in ys) / landscape.norm**2

    return landscape, cost


@pytest.mark.parametrize("build", [output_error, armax, sensors])
@pytest.mark.parametrize(
    "check",
    [
        test_bounds.test_the_lower_bound_never_exceeds_the_cost,
        test_bounds.test_the_bound_closes_on_the_dense_cost_as_the_box_shrinks,
        test_bounds.test_gradient_and_hessian_match_differences_of_the_dense_cost,
    ],
)
def test_the_checks_of_every_landscape(check, build):
    check(build)


@pytest.mark.parametrize("kind", ["OE", "ARMAX"])
@given(seed=test_bounds.seeds, order=test_bounds.orders)
def test_the_model_recovered_at_any_point_has_the_cost_of_that_point(kind, seed, order):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, kind, order)[0]
    point = test_bounds.random_point(rng, problem.landscape)
    model = problem.polynomials(point)
    cost = sum(
        np.sum(model.residuals(regressors_of(e), e.values) ** 2) for e in problem.experiments
    )
    expected = test_bounds.Examiner(problem.landscape).points(point[None])[0, test_bounds.COST]
    assert cost == pytest.approx(expected * problem.unit, rel=1e-8)
