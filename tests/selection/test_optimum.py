"""The engine on a cost that is no model of ours, with a known answer."""

import numpy as np
import pytest

from sysid.compiled import clock
from sysid.selection.landscape import AXIS, COST, GRADIENT, LOWER
from sysid.selection.optimum import select
from sysid.selection.sections import Factor, Sections


class TwoWells:
    """A broad well at 0, and a deeper one at `needle` that no sampling would find."""

    energy = edge = 1.0
    uncertainty = 0.0
    seconds_per_point = 1e-5
    sections = Sections([[Factor(2)]])
    needle = np.array([0.7123, -0.4567])

    def workspace(self, whole):
        return (np.zeros(1),)

    def examine(self, boxes, whole, enough, work, out):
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
