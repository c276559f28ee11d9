"""BFGS on a batch of starts, advanced one function value at a time by the caller."""

import math

import numpy as np

from sysid.compiled import kernel

# In radians. Longer steps jump out of the basin that a start was placed in.
_LONGEST_STEP = 0.3
_SUFFICIENT = 1e-4  # Armijo's usual share of the gain that the slope promises


class Descent:
    """A quasi-Newton minimization from every row of `starts` at once.

    The caller evaluates the `active` rows of `trials` and passes the values, each followed by its
    gradient, to `advance`. `points` and `values` are the best so far. `curvature` is a guess of the
    second derivatives, and `noise` the rounding error of a value.
    """

    def __init__(self, starts: np.ndarray, curvature: float, noise: float) -> None:
        count, size = starts.shape
        self.trials = np.array(starts, dtype=np.float64, order="C")
        self.points = self.trials.copy()
        self.values = np.full(count, np.inf)
        self.active = np.ones(count, dtype=np.bool_)
        self._arguments = (
            self.trials,
            self.points,
            self.values,
            self.active,
            np.zeros((count, size)),
            np.tile(np.eye(size) / curvature, (count, 1, 1)),
            np.empty((3, size)),
            float(noise),
        )

    def advance(self, results: np.ndarray, tolerance: float) -> int:
        """Choose the next trials, and return how many starts are still active.

        A start stops when a step gains less than `tolerance`. Marking it active resumes it.
        """
        return _advance(results, tolerance, *self._arguments)


@kernel
def _advance(
    results: np.ndarray,
    tolerance: float,
    trials: np.ndarray,
    points: np.ndarray,
    values: np.ndarray,
    active: np.ndarray,
    gradients: np.ndarray,
    inverses: np.ndarray,
    scratch: np.ndarray,
    noise: float,
) -> int:
    """Accept or shorten each active start's step, update its inverse Hessian, and step again."""
    count, size = points.shape
    step, change, image = scratch[0], scratch[1], scratch[2]
    remaining = 0
    for b in range(count):
        if not active[b]:
            continue
        slope = bend = 0.0
        for i in range(size):
            step[i] = trials[b, i] - points[b, i]
            change[i] = results[b, i + 1] - gradients[b, i]
            slope += step[i] * gradients[b, i]
            bend += step[i] * change[i]
        rise = results[b, 0] - values[b]
        if abs(rise) < noise:  # the slopes still tell what the values no longer can
            rise = slope + 0.5 * bend
        if not (rise <= _SUFFICIENT * slope and abs(bend) + abs(results[b, 0]) < math.inf):
            shrink = -0.5 * slope / (rise - slope)
            shrink = shrink if shrink > 0.1 else 0.1
            for i in range(size):
                trials[b, i] = points[b, i] + shrink * step[i]
            active[b] = -slope > 0.01 * tolerance
            remaining += 1 if active[b] else 0
            continue

        if bend > 0.0:
            weight = bend
            for i in range(size):
                total = 0.0
                for j in range(size):
                    total += inverses[b, i, j] * change[j]
                image[i] = total
                weight += total * change[i]
            # BFGS is slow to lengthen steps that are too short, so help it.
            growth = bend / (weight - bend)
            growth = 1.0 if growth < 1.0 else 4.0 if growth > 4.0 else growth
            weight = 1.0 + growth * (weight - bend) / bend
        else:
            growth, weight = 3.0 if slope < 0.0 else 1.0, 0.0
        scale = 1.0 / bend if bend > 0.0 else 0.0
        values[b] = results[b, 0]
        longest = promise = 0.0
        for i in range(size):
            total = 0.0
            for j in range(size):
                inverses[b, i, j] *= growth
                if bend > 0.0:
                    mixed = step[i] * image[j] + image[i] * step[j]
                    inverses[b, i, j] += scale * (weight * step[i] * step[j] - growth * mixed)
                total -= inverses[b, i, j] * results[b, j + 1]
            points[b, i], gradients[b, i], change[i] = trials[b, i], results[b, i + 1], total
            promise -= total * gradients[b, i]
            longest = abs(total) if abs(total) > longest else longest
        shrink = _LONGEST_STEP / longest if longest > _LONGEST_STEP else 1.0
        for i in range(size):
            trials[b, i] += shrink * change[i]
        active[b] = promise > tolerance or (promise > 0.0 and -rise > tolerance)
        remaining += 1 if active[b] else 0
    return remaining
