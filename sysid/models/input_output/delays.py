"""The search for an input-output model's delays."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sysid.compiled import clock
from sysid.data.limits import MAX_DELAY
from sysid.data.series import Series, regressors_of
from sysid.errors import InputError
from sysid.models.input_output.problems import pose
from sysid.models.input_output.structure import Structure
from sysid.results.plant_checks import autoregression
from sysid.selection.optimum import local_minimum

_USUAL = 30  # samples, and at most a tenth of a record: the delays that are always tried
_SHORTLIST = 3  # delays that get a global fit at each order
_WIDENING = 3  # the search goes on until it is this many samples to each side of the best delay
_CLEAR = 4.5  # standard errors from which a cross-correlation is no accident
_ONSET = 0.6  # the response begins where the cross-correlation reaches this share of its peak


class DelaySearch:
    """Ranks the delays of each structure in turn, by the cost of a descent from ARX.

    Without a `limit`, it tries the usual delays and those near the onset of the cross-correlation,
    and goes on wherever the best is at the end of those tried, up to a third of a record.

    Attributes:
        limit: the longest delay that may be tried.
        onsets: by input, the lag at which the output is first seen to respond; 0 if it is not.
        cut_short: the structures whose best delay had an untried neighbour when the time ran out.
    """

    def __init__(self, experiments: Sequence[Series], limit: int | None) -> None:
        shortest = min(len(experiment.values) for experiment in experiments)
        widest = max(min(shortest // 3, MAX_DELAY), 1)
        self.limit = widest if limit is None else limit
        self.onsets = [
            _onset(experiments, k, widest) for k in range(len(experiments[0].exog_names))
        ]
        self.cut_short: set[Structure] = set()
        self._usual = max(min(_USUAL, shortest // 10), 1) if limit is None else limit
        self._experiments = experiments
        self._best = tuple(min(onset or 1, self.limit) for onset in self.onsets)

    def promising(self, structure: Structure, deadline: float) -> list[Structure]:
        """Return the structure at the few delays that cost least per equation, best first.

        The delays are varied for one input at a time, the likeliest first, until the `deadline`.
        """
        costs: dict[tuple[int, ...], float] = {}
        finished = all(self._vary(structure, k, costs, deadline) for k in range(len(self._best)))
        ranked = sorted(
            (delays for delays in costs if costs[delays] < np.inf), key=costs.__getitem__
        )
        # Where no delay could be posed, the structure's own gives the plainest refusal.
        ranked = ranked[:_SHORTLIST] or [structure.delays if costs else self._best]
        shortlist = [replace(structure, delays=delays) for delays in ranked]
        self.cut_short.update(() if finished else shortlist)
        return shortlist

    def _vary(
        self, structure: Structure, index: int, costs: dict[tuple[int, ...], float], deadline: float
    ) -> bool:
        """Add to `costs` those of one input's delays. Returns whether the best one is enclosed."""
        tried: set[int] = set()
        planned = {*range(self._usual + 1), *range(self.onsets[index] - _USUAL, self.onsets[index])}
        while True:
            best = self._best[index]
            wanted = planned | {*range(best - _WIDENING, best + _WIDENING + 1)}
            left = [delay for delay in wanted - tried if 0 <= delay <= self.limit]
            delay = min(left, key=lambda delay: abs(delay - best), default=None)
            if delay is None or clock() > deadline:
                return delay is None or abs(delay - best) > 1
            tried.add(delay)
            delays = (*self._best[:index], delay, *self._best[index + 1 :])
            if delays not in costs:
                costs[delays] = self._cost(replace(structure, delays=delays), deadline)
            if costs[delays] < costs.get(self._best, np.inf):
                self._best = delays

    def _cost(self, structure: Structure, deadline: float) -> float:
        """The cost per equation where a descent from ARX ends; infinite if it cannot be posed."""
        try:
            problem = pose(structure, self._experiments)
        except InputError:  # a long delay can leave too few samples, or none that excite
            return np.inf
        local = local_minimum(problem.landscape, problem.start, deadline)
        equations = sum(len(record.values) - structure.first for record in self._experiments)
        return local.cost * problem.unit / equations


def _onset(experiments: Sequence[Series], index: int, longest: int) -> int:
    """The first lag at which the output is clearly correlated with the whitened input; else 0."""
    inputs = [regressors_of(e)[:, index] - regressors_of(e)[:, index].mean() for e in experiments]
    whitening, sums, variance = autoregression(inputs)[0], np.zeros(longest + 1), 0.0
    for values, experiment in zip(inputs, experiments, strict=True):
        u, y = (np.convolve(x, whitening, "valid") for x in (values, experiment.values))
        u, y, size = u - u.mean(), y - y.mean(), 1 << (len(u) + longest).bit_length()
        sums += np.fft.irfft(np.fft.rfft(y, size) * np.fft.rfft(u, size).conj())[: longest + 1]
        variance += (u @ u) * y.var()
    if not np.abs(sums).max() > _CLEAR * np.sqrt(variance):
        return 0
    return int(np.argmax(np.abs(sums) >= _ONSET * np.abs(sums).max()))
