"""Each landscape against its dense formula: the cost, its derivatives, and above all the bound."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sysid.data.objects import as_series
from sysid.data.system_objects import as_system
from sysid.models.arma.least_squares import LeastSquares
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import lag_polynomial, specify
from sysid.models.h2.landscape import H2Landscape
from sysid.models.h2.normal_form import NormalForm
from sysid.models.h2.schur_model import SchurModel
from sysid.models.realization.problem import RealizationProblem
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST, GRADIENT, LOWER
from sysid.selection.optimum import select
from sysid.selection.polish import hessians
from tests import dense
from tests.models.h2.dense import profile, random_plant
from tests.models.realization.dense import sensor_misfit


def arma(rng, order):
    p, seasonal, constant = rng.integers(3), rng.integers(2) * (order > 1), rng.integers(2)
    y = rng.standard_normal(35)
    y = [y, y.cumsum(), np.diff(y)][rng.integers(3)]
    model = specify((p, order - seasonal), (0, 0, seasonal, 5), "nc"[constant])
    regression = LeastSquares(ArmaProblem(as_series(y), model))

    def cost(point):
        ma, seasonal_ma = regression.landscape.sections.polynomials(point)
        polynomial = lag_polynomial(ma[1:], seasonal_ma[1:], 5)
        return dense.arma_profile(y, p, polynomial, constant) / regression.unit

    return regression.landscape, cost


def realization(rng, order):
    t = np.arange(30)
    y = rng.uniform(0.7, 1.05) ** t * np.cos(rng.uniform(0, 3) * t) + rng.uniform(-1, 1) ** t
    y += 10 ** rng.uniform(-4, 0) * rng.standard_normal(len(t))
    landscape = RealizationProblem(y[None], order).landscape

    def cost(point):
        inside, mirrored = landscape.sections.polynomials(point)
        return dense.misfit(y, np.convolve(inside, mirrored[::-1])) / (y @ y)

    return landscape, cost


def h2(rng, order):
    a, b, c = rng.standard_normal((7, 7)), *rng.standard_normal((2, 7))
    discrete, poles = bool(rng.integers(2)), np.linalg.eigvals(a)
    if discrete:
        a /= np.abs(poles).max() * rng.uniform(1.02, 1.5)
    else:
        a -= np.eye(7) * (poles.real.max() + rng.uniform(0.05, 1))
    model = SchurModel(as_system((a, b, c), dt=1.0 if discrete else None))
    form = NormalForm(model)
    landscape = H2Landscape(form, order)

    def cost(point):
        den = np.poly(model.scale.poles_from_normal(landscape.poles(point))).real
        return dense.h2_profile((a, b, c), den, discrete) / form.norm**2

    return landscape, cost


def sensors(rng, order):
    (offset, stable), t = rng.integers(2, size=2), np.arange(24)
    modes = [rng.uniform(0.7, 1.05) ** t * np.cos(rng.uniform(0, 3) * t), np.ones(len(t))]
    y = rng.standard_normal((rng.integers(1, 4), 2)) @ modes
    y += 10 ** rng.uniform(-3, 0) * rng.standard_normal(y.shape)
    landscape = RealizationProblem(y, order, offset=offset, stable=stable).landscape

    def cost(point):
        inside, *mirrored = landscape.sections.polynomials(point)
        denominator = inside if stable else np.convolve(inside, mirrored[0][::-1])
        return sensor_misfit(y, denominator, offset) / landscape.norm**2

    return landscape, cost


def h2_channels(rng, order):
    discrete, match_dc = bool(rng.integers(2)), rng.random() < 0.7
    full = random_plant(rng, *rng.integers(1, 3, 2), discrete, states=7)
    form = NormalForm(SchurModel(as_system(full, dt=1.0 if discrete else None)))
    landscape = H2Landscape(form, order, match_dc=match_dc)

    def cost(point):
        den = np.poly(form.scale.poles_from_normal(landscape.poles(point))).real
        return profile(full, den, discrete, match_dc) / form.norm**2

    return landscape, cost


models = pytest.mark.parametrize("build", [arma, realization, sensors, h2, h2_channels])
seeds, orders = st.integers(0, 10**6), st.integers(1, 4)


def random_point(rng, landscape):
    sections = landscape.sections
    return np.append(
        rng.integers(len(sections.patches)), rng.uniform(-0.9, 0.9, sections.dimension)
    )


@models
@settings(max_examples=60)
@given(seed=seeds, order=orders, near_optimum=st.booleans())
def test_the_lower_bound_never_exceeds_the_cost(build, seed, order, near_optimum):
    rng = np.random.default_rng(seed)
    landscape, cost = build(rng, order)
    point = select(landscape, np.inf).best.point if near_optimum and order < 4 else None
    point = random_point(rng, landscape) if point is None else point
    edge = 1.0 if landscape.edges == 1 else 0.995  # a Lyapunov solve needs some damping
    low = (point[1:] - 10 ** rng.uniform(-3, 0, order)).clip(-edge, edge - 1e-3)
    high = (point[1:] + 10 ** rng.uniform(-3, 0, order)).clip(low + 1e-4, edge)
    box = np.concatenate([point[:1], (low + high) / 2, (high - low) / 2])
    # Asking for different amounts stops the kernel at different dual vectors.
    lower = max(Examiner(landscape).boxes(box[None], t)[0, LOWER] for t in (0, cost(point) / 2, 1))
    inside = [*product(*zip(low, high, strict=True)), *rng.uniform(low, high, (12, order))]
    inside.append(point[1:].clip(low, high))
    assert lower <= min(cost(np.append(point[0], x)) for x in inside) * (1 + 1e-7) + 1e-12


@models
@given(seed=seeds, order=orders)
def test_the_bound_closes_on_the_dense_cost_as_the_box_shrinks(build, seed, order):
    rng = np.random.default_rng(seed)
    landscape, cost = build(rng, order)
    point = random_point(rng, landscape)
    row = Examiner(landscape).boxes(np.append(point, [1e-8] * order)[None], 0.0)[0]
    assert row[COST] == pytest.approx(cost(point), rel=1e-7)
    assert row[COST] * (1 - 1e-4) < row[LOWER] <= row[COST]


@models
@settings(max_examples=15)
@given(seed=seeds, order=orders)
def test_gradient_and_hessian_match_differences_of_the_dense_cost(build, seed, order):
    rng = np.random.default_rng(seed)
    landscape, cost = build(rng, order)
    point, examiner = random_point(rng, landscape), Examiner(landscape)
    direction = rng.standard_normal(order)
    rows = examiner.points(point[None])
    below, middle, above = (cost(point + np.append(0, h * direction)) for h in (-1e-4, 0, 1e-4))
    slope = rows[0, GRADIENT : GRADIENT + order] @ direction
    bend = direction @ hessians(examiner, point[None], rows)[0] @ direction
    assert slope == pytest.approx((above - below) / 2e-4, rel=1e-3, abs=1e-6)
    assert bend == pytest.approx((above - 2 * middle + below) / 1e-8, rel=1e-2, abs=1e-3)


@models
@settings(max_examples=10)
@given(seed=seeds, order=st.integers(1, 3))
def test_no_sampled_model_beats_a_proven_optimum(build, seed, order):
    rng = np.random.default_rng(seed)
    landscape, cost = build(rng, order)
    selection = select(landscape, np.inf)
    assert selection.certificate.proven
    assert selection.best.cost == pytest.approx(cost(selection.best.point), rel=1e-6, abs=1e-11)
    points = np.array([random_point(rng, landscape) for _ in range(3000)])
    points[:, 1:] = np.sin(points[:, 1:] / 0.9 * np.pi / 2)
    assert Examiner(landscape).points(points)[:, COST].min() >= selection.certificate.lower_bound
