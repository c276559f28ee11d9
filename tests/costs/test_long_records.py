"""The shortcut for long records against the kernel that filters the whole record."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import sysid
from sysid.costs.landscapes.projection import ProjectionLandscape, Record
from sysid.costs.landscapes.regression import Regression, RegressionLandscape
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST, GRADIENT, LOWER
from sysid.selection.sections import Factor
from tests.support import simulate

FACTORS = [[Factor(1)], [Factor(2)], [Factor(3)], [Factor(1), Factor(1, lag=4)]]


def long_landscape(rng, factors, lengths):
    count = sum(lengths)
    ma = np.poly(rng.uniform(-1, 1, 2))[1:]
    y = simulate([rng.uniform(-0.99, 0.99)], ma, count + 1, rng.integers(2**32))
    y += rng.choice([0, 3]) * np.sin(0.4 * np.arange(count + 1))
    columns = np.array([np.ones(count), y[:-1], rng.normal(size=count), y[1:]])
    return Regression(columns, np.ones(4), True, factors, lengths).landscape


def output_error_landscape(rng, order, lengths):
    records = []
    for length in lengths:
        u = lfilter([1], [1, -rng.choice([0, 0.95])], rng.normal(size=length))
        y = lfilter([0, 1, 0.5], [1, -1.2, 0.6], u) + rng.normal(3, 1, length)
        records.append(Record(y, [np.ones(length), u]))
    return ProjectionLandscape(records, order, (1, 3), radius=rng.choice([1.0, 0.9]))


def examined(landscape, boxes, bounding, enough=0.0):
    out = np.empty((len(boxes), GRADIENT + 2 * landscape.sections.dimension))
    landscape.examine(boxes, bounding, enough, landscape.workspace(bounding), out)
    return out


@pytest.mark.parametrize("lengths", [[40_000], [45_000, 300, 25_000]])
@pytest.mark.parametrize("factors", FACTORS)
def test_the_cost_gradient_and_coefficients_are_those_of_the_whole_record(factors, lengths):
    rng = np.random.default_rng(len(lengths))
    landscape = long_landscape(rng, factors, lengths)
    d = landscape.sections.dimension
    boxes = np.hstack([np.zeros((6, 1)), rng.uniform(-0.65, 0.65, (6, d)), np.zeros((6, d))])
    quick, whole = (examined(each, boxes, False) for each in (landscape.shortcut, landscape))
    assert quick[:, COST] == pytest.approx(whole[:, COST], rel=1e-11)
    assert quick[:, GRADIENT:] == pytest.approx(whole[:, GRADIENT:], rel=1e-8, abs=1e-10)
    whitened = landscape.whitened(boxes[0, : 1 + d])
    expected = np.linalg.lstsq(whitened[:-1].T, whitened[-1])[0]
    assert -landscape.shortcut.combination(boxes[0, : 1 + d])[:-1] == pytest.approx(expected)


@pytest.mark.parametrize("lengths", [[40_000], [45_000, 300, 25_000]])
@pytest.mark.parametrize("d", [1, 2, 3])
def test_output_error_has_the_cost_and_gradient_of_the_whole_record(d, lengths):
    rng = np.random.default_rng(d)
    landscape = output_error_landscape(rng, d, lengths)
    boxes = np.hstack([np.zeros((6, 1)), rng.uniform(-0.65, 0.65, (6, d)), np.zeros((6, d))])
    quick, whole = (examined(each, boxes, False) for each in (landscape.shortcut, landscape))
    assert quick[:, COST] == pytest.approx(whole[:, COST], rel=1e-10)
    slopes = slice(GRADIENT, GRADIENT + d)
    assert quick[:, slopes] == pytest.approx(whole[:, slopes], rel=1e-7, abs=1e-10)


@pytest.mark.parametrize(
    ("build", "shapes"), [(long_landscape, FACTORS), (output_error_landscape, [1, 2, 3])]
)
@settings(max_examples=20)
@given(seed=st.integers(0, 2**32))
def test_the_bound_never_exceeds_the_cost(build, shapes, seed):
    rng = np.random.default_rng(seed)
    landscape = build(rng, shapes[rng.integers(len(shapes))], [17_000])
    d = landscape.sections.dimension
    halves = 10 ** rng.uniform(-5, -0.5, (6, 1)) * rng.uniform(0.3, 1, (6, d))
    centres = np.tanh(2 * rng.normal(size=(6, d))).clip(halves - 1, 1 - halves)
    boxes = np.hstack([np.zeros((6, 1)), centres, halves])
    lower = examined(landscape.shortcut, boxes, True, rng.uniform())
    for _ in range(4):
        vertices = centres + halves * rng.choice([-1, 1], (6, d))
        points = np.hstack([np.zeros((6, 1)), vertices, 0 * halves])
        assert (lower[:, LOWER] <= examined(landscape, points, False)[:, COST]).all()


def test_a_point_near_the_circle_gets_the_whole_record():
    landscape = long_landscape(np.random.default_rng(0), [Factor(1)], [20_000])
    box = np.array([[0.0, -0.9999, 0.0]])
    assert np.isnan(examined(landscape.shortcut, box, False)[0, COST])
    assert (
        Examiner(landscape).points(box[:, :2])[0, COST] == examined(landscape, box, False)[0, COST]
    )


@pytest.mark.slow
def test_a_long_fit_is_the_same_and_rarely_filters_the_whole_record(monkeypatch):
    y, examine, whole = simulate([0.5, -0.3], [0.4, 0.3], 70_000), RegressionLandscape.examine, []

    def counting(self, boxes, bounding, *rest):
        whole.append(len(boxes) * bounding)
        examine(self, boxes, bounding, *rest)

    monkeypatch.setattr(RegressionLandscape, "examine", counting)
    fit = sysid.fit_arma(y, (2, 2), time_limit=600)
    assert fit.certificate.proven and sum(whole) < 0.02 * fit.certificate.boxes
    monkeypatch.setattr(RegressionLandscape, "shortcut", None)
    plain = sysid.fit_arma(y, (2, 2), time_limit=600)
    assert fit.cost == pytest.approx(plain.cost, rel=1e-11)
    assert fit.parameters == pytest.approx(plain.parameters, abs=1e-6)
