"""A matrix of process models beside its data: parameters, simulations, scores and the `System`."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sysid.data.forms import PolynomialRatio, Ratios
from sysid.data.system import System, from_ratios
from sysid.models.process.model import OutputModel, Pair
from sysid.models.process.records import Records


@dataclass(frozen=True, eq=False)
class Estimate:
    """A model for each output, fitted to `data`.

    `held_out` is the data for validation, if any. If it `continues` the fitted records, it holds
    their last rows. Otherwise it has other records, whose baselines are fitted anew.
    """

    models: list[OutputModel]
    data: Records
    held_out: Records | None
    continues: bool

    @property
    def cost(self) -> float:
        """The sum of all outputs' squared residuals."""
        return sum(model.cost for model in self.models)

    @property
    def pairs(self) -> list[list[Pair]]:
        """The model of each pair, as [output][input]."""
        return [model.pairs for model in self.models]

    def label(self, name: str, *signals: str) -> str:
        """A figure's `name`, followed by its `signals` if there are several pairs."""
        return name if len(self.data.records[0].names) == 2 else f"{name}[{', '.join(signals)}]"

    @property
    def parameters(self) -> dict[str, float]:
        """Output by output, the figures of each pair and then the baselines."""
        found: dict[str, float] = {}
        for y, model in zip(self.data.output_names, self.models, strict=True):
            for u, pair in zip(self.data.input_names, model.pairs, strict=True):
                found |= {self.label(name, y, u): value for name, value in pair.figures.items()}
            for k, value in enumerate(model.baselines.tolist(), 1):
                found[self.label("baseline" + f"_{k}" * (len(model.baselines) > 1), y)] = value
        return found

    def moved(self, change: np.ndarray) -> System:
        """The system after this `change` of the `parameters`, or as much of it as is possible."""
        centre = pd.Series(self.parameters)
        delays = centre.index.str.startswith("dead_time")
        lags = centre.index.str.startswith(("time_constant", "damping"))
        # A lag that the data do not determine must stay positive.
        change = change / max(1, 10 * np.abs(change[lags] / centre[lags]).max())
        # A dead time of zero can only grow.
        moved = centre + (change if (centre + change)[delays].min() >= 0 else -change)
        values = iter(moved[~centre.index.str.startswith("baseline")])
        return self.system(
            [[Pair.of({n: next(values) for n in p.figures}) for p in row] for row in self.pairs]
        )

    def simulated(self, data: Records) -> list[np.ndarray]:
        """The outputs at each row of each record, from the baselines that suit the record best."""
        found = []
        for number, record in enumerate(data.records):
            changes = np.column_stack([model.changes(data, number) for model in self.models])
            found.append(changes + np.nanmean(record.values[:, : data.outputs] - changes, axis=0))
        return found

    @cached_property
    def fitted(self) -> list[np.ndarray]:
        """The simulation of each fitted record, over any rows that were held out too."""
        return self.simulated(self.data)

    @cached_property
    def shown(self) -> tuple[Records, list[np.ndarray], list[int | None]]:
        """All the data, their simulations, and the row from which each record was held out."""
        data, other = self.data, self.held_out
        starts: list[int | None] = [None] * len(data.records)
        if other is None:
            return data, self.fitted, starts
        if not self.continues:
            both = replace(data, records=data.records + other.records)
            return both, self.fitted + self.simulated(other), starts + [0] * len(other.records)
        pairs = zip(data.records, other.records, strict=True)
        whole = [replace(a, values=np.fmax(a.values, b.values)) for a, b in pairs]
        firsts = [
            int(np.isfinite(r.values[:, : data.outputs]).any(axis=1).argmax())
            for r in other.records
        ]
        return replace(data, records=whole), self.fitted, list(firsts)

    @property
    def fit_percent(self) -> np.ndarray:
        """Each output's fit to the data in percent."""
        return _percent(self.data, self.fitted, self.data)

    @property
    def validation_percent(self) -> np.ndarray | None:
        """Each output's fit to the held-out data. The flat end of a step test has no spread of its
        own, so rows that continue a record are judged against the spread of all of it."""
        if self.held_out is None:
            return None
        if self.continues:
            return _percent(self.held_out, self.fitted, self.shown[0])
        return _percent(self.held_out, self.simulated(self.held_out), self.held_out)

    def system(self, pairs: list[list[Pair]] | None = None) -> System:
        """The models, or other `pairs` in their place, at rest as the first record starts."""

        def ratio(pair: Pair) -> PolynomialRatio:
            den = pair.denominator(self.models[0].problem.integrating)
            return PolynomialRatio(np.array([pair.gain]) / den[0], den / den[0])

        pairs = pairs or self.pairs
        ratios: Ratios = [[ratio(pair) for pair in row] for row in pairs]
        return replace(
            from_ratios(ratios, None),
            dead_time=np.array([[pair.dead_time for pair in row] for row in pairs]),
            offset=np.array([model.baselines[0] for model in self.models]),
            input_offset=self.data.inputs[0][0],
        )


def _percent(data: Records, simulated: list[np.ndarray], reference: Records) -> np.ndarray:
    """100 (1 − error/spread) for each output, with the spread of the `reference` records."""
    errors = np.vstack([r.values[:, : data.outputs] for r in data.records]) - np.vstack(simulated)
    outputs = [r.values[:, : data.outputs] for r in reference.records]
    spread = np.vstack([y - np.nanmean(y, axis=0) for y in outputs])
    with np.errstate(all="ignore"):
        return 100 * (1 - np.sqrt(np.nanmean(errors**2, axis=0) / np.nanmean(spread**2, axis=0)))
