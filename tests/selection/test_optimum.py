"""The engine on a cost that is no model of ours, with a known answer."""

import numpy as np
import pytest

from sysid.compiled import clock
from sysid.selection.landscape import (
    AXIS,
    COST,
    GRADIENT,
    LOWER,
    Landscape,
    SumOfSquares,
    Tolerance,
)
from sysid.selection.optimum import select
from sysid.selection.sections import Factor, Sections


class TwoWells(SumOfSquares):
    """A broad well at 0, and a deeper one at `needle` that no sampling would find."""

    seconds_per_point = 1e-5
    sections = Sections([[Factor(2)]])
    needle = np.array([0.7123, -0.4567])

    def examine(self, boxes, bounding, enough, work, out):
        x, half = boxes[:, 1:3], boxes[:, 3:]
        wells = [(1.0, 1.0, x), (0.999, 1e8, x - self.needle)]
        costs = [floor + steep * (d**2).sum(axis=1) for floor, steep, d in wells]
        lows = [f + s * ((np.abs(d) - half).clip(0) ** 2).sum(axis=1) for f, s, d in wells]
        steep = np.where(costs[1] < costs[0], 1e8, 1.0)[:, None]
        out[:, COST], out[:, LOWER] = np.minimum(*costs), np.minimum(*lows)
        out[:, AXIS] = half.argmax(axis=1)
        out[:, GRADIENT : GRADIENT + 2] = 2 * steep * np.where(steep > 1, x - self.needle, x)
        out[:, GRADIENT + 2 :] = steep


def test_the_proof_finds_a_needle():
    selection = select(TwoWells(), np.inf)
    assert selection.best.point[1:] == pytest.approx(TwoWells.needle, abs=1e-9)
    assert selection.certificate.proven
    assert [found.cost for found in selection.minima] == pytest.approx([0.999, 1.0])


def test_without_time_nothing_is_proven_and_the_bound_still_holds():
    certificate = select(TwoWells(), clock() - 1).certificate
    assert certificate.timed_out and not certificate.proven
    assert certificate.lower_bound <= 0.999


def test_a_list_that_misses_a_minimum_is_not_complete_and_does_not_sway_the_proof():
    selection = select(TwoWells(), np.inf, eigenvalues=np.zeros((1, 3)))
    assert selection.best.cost == pytest.approx(0.999)
    assert not selection.complete


def test_a_listed_point_that_is_not_stationary_is_dropped():
    listed = np.array([[0, 0, 0], [0, *TwoWells.needle], [0, -0.5, 0.5]])
    assert select(TwoWells(), np.inf, eigenvalues=listed[:2]).complete
    selection = select(TwoWells(), np.inf, eigenvalues=listed)
    assert len(selection.stationary) == 2 and not selection.complete


class Shifted(Landscape):
    """The two wells, moved by `shift`, as a cost that is no sum of squares."""

    seconds_per_point, sections = TwoWells.seconds_per_point, TwoWells.sections

    def __init__(self, shift, **settings):
        self.shift = shift
        vars(self).update(settings)

    def examine(self, boxes, bounding, enough, work, out):
        TwoWells().examine(boxes, bounding, enough, work, out)
        out[:, [COST, LOWER]] += self.shift


@pytest.mark.parametrize("shift", [-50.0, -1.0, -0.999, 0.0, 1e3])
def test_a_cost_of_any_sign_is_proven_at_its_true_minimum(shift):
    selection = select(Shifted(shift), np.inf)
    certificate = selection.certificate
    assert selection.best.point[1:] == pytest.approx(TwoWells.needle, abs=1e-9)
    assert certificate.proven and certificate.boxes > 0 and not certificate.relative
    assert 0 <= shift + 0.999 - certificate.lower_bound <= 1e-6


def test_a_relative_tolerance_is_a_share_of_the_size_of_a_negative_cost():
    selection = select(Shifted(-50.0, tolerance=Tolerance(1e-6, relative=True)), np.inf)
    assert selection.certificate.proven and selection.best.cost == pytest.approx(-49.001, abs=1e-9)


def test_the_edges_of_each_axis_limit_the_region():
    inside, outside = (select(Shifted(-5.0, edges=np.array([x, 0.5])), np.inf) for x in (0.8, 0.7))
    assert inside.certificate.proven and inside.best.cost == pytest.approx(-4.001)
    assert outside.certificate.proven and outside.best.cost == pytest.approx(-4.0)


def test_above_the_largest_dimension_only_the_floor_is_claimed():
    certificate = select(Shifted(-5.0, largest_dimension=1, floor=-7.0), np.inf).certificate
    assert (certificate.proven, certificate.obstacle) == (False, "dimension")
    assert certificate.lower_bound == -7.0
