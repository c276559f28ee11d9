"""Shortcuts on data that a model fits almost exactly, where sums cancel by up to twenty digits."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import sysid
from sysid.costs.landscapes.projection import ProjectionLandscape, Record
from sysid.selection.landscape import COST, LOWER
from sysid.selection.optimum import local_minimum
from tests.costs.test_long_records import examined


def nearly_exact(rng, order, length, driven, noise):
    """A landscape, and its minimum near the true poles."""
    pairs = rng.uniform(0.3, 0.9, order // 2) * np.exp(1j * rng.uniform(0.2, 3, order // 2))
    poles = np.r_[pairs, pairs.conj(), rng.uniform(-0.9, 0.9, order % 2)]
    u = rng.normal(size=length) if driven else np.eye(1, length)[0]
    y = lfilter([1, 0.5][:order], np.poly(poles).real, u)
    y += noise * y.std() * rng.normal(size=length)
    record = Record(y, [u] * driven)
    landscape = ProjectionLandscape([record], order, [2] * driven, radius=1.0)
    return landscape, local_minimum(landscape, landscape.locate(poles), np.inf).point


@pytest.mark.parametrize(("orders", "length"), [((3, 4, 5, 6), 200), ((1, 2, 3), 17_000)])
@settings(max_examples=25)
@given(seed=st.integers(0, 2**32), driven=st.booleans(), digits=st.floats(2, 10))
@example(seed=0, driven=True, digits=8.0)
def test_no_box_around_the_minimum_is_bounded_above_it(orders, length, seed, driven, digits):
    rng = np.random.default_rng(seed)
    order = rng.choice(orders)
    landscape, point = nearly_exact(rng, order, length, driven, 10**-digits)
    cost = examined(landscape, np.r_[point, np.zeros(order)][None], False)[0, COST]
    reaches = 10 ** rng.uniform(-digits - 2, 0, (40, 1)) * rng.random((2, 40, order))
    low, high = (point[1:] - reaches[0]).clip(-1), (point[1:] + reaches[1]).clip(max=1)
    boxes = np.hstack([np.zeros((40, 1)), (low + high) / 2, (high - low) / 2])
    for enough in (cost / 2, cost, 1.1 * cost):
        lower = examined(landscape.shortcut, boxes, True, enough)[:, LOWER]
        assert not (lower > cost + landscape.rounding(cost)).any()


@pytest.mark.parametrize("length", [100, 17_000])
@pytest.mark.parametrize("noise", [1e-7, 1e-8])
def test_a_shortcut_hands_over_the_boxes_that_its_rounding_keeps_open(noise, length, monkeypatch):
    u, e = np.random.default_rng(0).normal(size=(2, length))
    y = lfilter([0, 1, 0.5], np.poly([0.8, 0.3, -0.6]), u) + noise * e
    short = sysid.fit_oe(y, u, (2, 3)).certificate
    monkeypatch.setattr(ProjectionLandscape, "shortcut", None)
    plain = sysid.fit_oe(y, u, (2, 3)).certificate
    assert short.obstacle == plain.obstacle == (None if noise == 1e-7 else "rounding")
    assert short.gap < 2 * plain.gap + 1e-6 and short.boxes < 2 * plain.boxes
