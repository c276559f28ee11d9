"""The likelihood's shortcut for long records against the exact likelihood of the whole record."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sysid
from sysid.models.arma.likelihood import Likelihood
from sysid.models.arma.likelihood.proof.landscape import LikelihoodLandscape
from sysid.models.arma.specification import Specification
from sysid.selection.landscape import COST, GRADIENT, LOWER
from tests.models.arma.likelihood.test_bound import ORDERS, PERIOD, points_in, random_boxes
from tests.support import simulate

LENGTH = 17_000


def long_landscape(rng, orders, values=None):
    if values is None:
        ma = np.poly(rng.uniform(-1, 1, 2))[1:]
        values = simulate([rng.uniform(-0.99, 0.99)], ma, LENGTH, rng.integers(2**32))
        values += rng.choice([0, 3]) * np.sin(0.4 * np.arange(LENGTH)) + rng.normal()
    p, q, seasonal_p, seasonal_q = orders
    model = Specification(p, 0, q, seasonal_p, 0, seasonal_q, PERIOD, constant=rng.random() < 0.7)
    return LikelihoodLandscape(Likelihood(values, np.empty((len(values), 0)), model))


def cost_at(landscape, reflections):
    return -landscape.evaluation(np.append(0, reflections)).llf


def shortened(landscape, boxes, enough):
    out = np.empty((len(boxes), GRADIENT + 2 * len(landscape.edges)))
    landscape.shortcut.examine(boxes, True, enough, None, out)
    return out


@settings(max_examples=25)
@given(st.sampled_from(ORDERS), st.integers(0, 2**32))
def test_the_bound_never_exceeds_the_cost(orders, seed):
    rng = np.random.default_rng(seed)
    landscape = long_landscape(rng, orders)
    boxes = random_boxes(rng, landscape, 6)
    boxes[:3, 1 + len(landscape.edges) :] *= 1e-3  # least squares leaves these to the exact bound
    costs = [min(cost_at(landscape, x) for x in points_in(rng, box)[:4]) for box in boxes]
    for enough in (min(costs), np.inf):
        assert not (shortened(landscape, boxes, enough)[:, LOWER] > np.add(costs, 1e-6)).any()


@pytest.mark.parametrize("orders", ORDERS)
def test_the_bound_closes_on_the_cost_as_the_box_shrinks(orders):
    rng = np.random.default_rng(sum(orders))
    landscape = long_landscape(rng, orders)
    centre = rng.uniform(-0.5, 0.5, sum(orders))
    cost = cost_at(landscape, centre)
    row = shortened(landscape, np.r_[0, centre, [1e-10] * len(centre)][None], cost - 1e-3)[0]
    assert row[COST] == pytest.approx(cost, abs=1e-6)
    assert cost - 1e-4 < row[LOWER] <= cost + 1e-8


@pytest.mark.parametrize("noise", [0.0, 0.02])
def test_a_line_is_proven_as_quickly_as_on_a_short_record(noise):
    y = np.arange(LENGTH) + noise * simulate([0.5], [0.3], LENGTH)
    assert sysid.fit_arma(y, (1, 2), trend="n", criterion="ml").certificate.proven


def test_a_record_with_a_gap_is_filtered_whole():
    values = simulate([0.5], [0.3], LENGTH)
    values[LENGTH // 2] = np.nan
    assert long_landscape(np.random.default_rng(0), (1, 1, 0, 0), values).shortcut is None


@pytest.mark.parametrize("ma", [[0.3], [-0.999]])
def test_a_long_fit_is_the_same_with_and_without_the_shortcut(ma, monkeypatch):
    y = 3 + simulate([0.5], ma, LENGTH)
    options = {"criterion": "ml", "prove": True, "time_limit": 600}
    fit = sysid.fit_arma(y, (1, 1), **options)
    monkeypatch.setattr(LikelihoodLandscape, "shortcut", None)
    plain = sysid.fit_arma(y, (1, 1), **options)
    assert fit.certificate.proven and plain.certificate.proven
    assert fit.llf == pytest.approx(plain.llf, abs=1e-6)


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.floats(1, 2.9))
def test_the_bound_holds_beside_a_nearly_noise_free_sinusoid(seed, digits):
    rng = np.random.default_rng(seed)
    angle = rng.uniform(0.1, 3)
    values = np.sin(angle * np.arange(LENGTH)) + 10**-digits * rng.normal(size=LENGTH)
    landscape = long_landscape(rng, (2, 1, 0, 0), values)
    point = np.array([-np.cos(angle), 1 - 10 ** rng.uniform(-5, -2), rng.uniform(-0.9, 0.9)])
    reaches = 10 ** rng.uniform(-9, -1, (16, 1)) * rng.random((2, 16, 3))
    low, high = (point - reaches[0]).clip(-0.9999), (point + reaches[1]).clip(max=landscape.edges)
    boxes = np.hstack([np.zeros((16, 1)), (low + high) / 2, (high - low) / 2])
    cost = cost_at(landscape, point)
    assert not (shortened(landscape, boxes, cost)[:, LOWER] > cost + 1e-5).any()
