"""The charts of an output-error, ARMAX or Box–Jenkins fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sysid.data.series import Series, regressors_of
from sysid.models.input_output.comparison import LOCAL
from sysid.models.input_output.polynomials import Polynomials
from sysid.models.input_output.problems import Solved
from sysid.models.input_output.scores import Split, Trial, score
from sysid.report.charts import RIVAL_ROLES, Correlation, Curve, Plot, Plots, Role, Trace, Traces
from sysid.results.charts import linear
from sysid.results.charts.denominators import PoleSpace, Spot
from sysid.results.charts.grids import KINDS
from sysid.results.plant_checks import autoregression
from sysid.results.spread import Spread
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Selection

_ROLES: tuple[Role, ...] = ("best", *RIVAL_ROLES, "other")
_MOST_PANELS = 4
_LAGS = 25
_BANDS = 80
_COHERENT = 0.6  # the share of a band's power that the inputs must explain for it to be drawn
_CHANCE = 0.02  # the share of bands that noise alone may get drawn
_FARTHEST = 3.0  # in ranges of the data; a rival that strays beyond would flatten the picture


@dataclass(frozen=True, eq=False)
class InputOutputCharts:
    """The charts of a fit to the data in `split`.

    `models` holds the fit's own model first and then the usual methods' models, by label. A method
    that gave no model has None. `spread` gives the bands of the fit's own model.
    """

    models: dict[str, Polynomials | None]
    split: Split
    spread: Spread

    @property
    def dt(self) -> float:
        """The time between samples."""
        return self.spread.system.dt or 1.0

    @property
    def _best(self) -> Polynomials:
        """The fit's own model."""
        best = next(iter(self.models.values()))
        assert best is not None
        return best

    def plots(self) -> Plots:
        """Return the plots of the simulation, the residuals and each input's dynamics, by name."""
        names = self.split.fitted[0].exog_names
        plots: Plots = {
            "fit": Plot("The measured output, and each model's simulation of it.", self._fit),
            "residuals": Plot(
                "Correlation with earlier inputs (positive lags) is dynamics that the model "
                "misses; with later ones it points to feedback.",
                self._correlations,
            ),
        }
        for index, name in enumerate(names if self._best.structure.states else ()):
            plots |= self._channel(index, name, f"_{index + 1}" if index else "")
        return plots

    def _channel(self, index: int, name: str, suffix: str) -> Plots:
        """Return the Bode, pole and step plots from one input, with `suffix` after their names."""

        spread = self.spread.channel(index)

        def shown() -> list[linear.Shown]:
            return [
                linear.Shown(label, role, model.system(self.dt).channel(index) if model else None)
                for (label, model), role in zip(self.models.items(), _ROLES, strict=False)
            ]

        def stable() -> list[linear.Shown]:
            models = zip(shown(), self.models.values(), strict=True)
            return [s for s, m in models if m is self._best or (m and m.radius <= 1)]

        def measured() -> Curve | None:
            cycles, response = empirical_response(self.split.fitted)
            curve = Curve("empirical response", "data", cycles / self.dt, response[:, index])
            return curve if len(cycles) > 1 else None

        return {
            f"bode{suffix}": Plot(
                "The frequency response, over that of the data where the inputs explain them.",
                lambda: linear.bode_chart(
                    f"Frequency response from {name}", shown(), measured(), spread=spread
                ),
            ),
            f"poles{suffix}": Plot(
                "Poles at 0 are the delay. A pole beside a zero does little.",
                lambda: linear.pole_chart(f"Poles and zeros from {name}", shown()),
            ),
            f"step{suffix}": Plot(
                "The change of the output after a unit step of the input, with its 95% band.",
                lambda: linear.step_chart(f"Step response from {name}", stable(), spread=spread),
            ),
        }

    def _fit(self) -> list[Traces]:
        """Chart the simulation of the first records, and the inputs too if there is one record."""
        held_out = list(self.split.held_out)
        trials = [] if held_out and held_out[0].start else list(map(Trial, self.split.fitted))
        trials = (trials[: _MOST_PANELS - 1] if held_out else trials) + held_out
        charts = [self._simulation(t, any(t is h for h in held_out)) for t in trials[:_MOST_PANELS]]
        if len(trials) == 1:
            record = trials[0].record
            for name, values in zip(record.exog_names[:2], regressors_of(record).T, strict=False):
                charts.append(Traces("Input", name, record.index, [Trace(name, "other", values)]))
        return charts

    def _simulation(self, trial: Trial, held_out: bool) -> Traces:
        """Chart a record's measured output and each model's simulation of it."""
        record, traces = trial.record, [Trace("measured", "data", trial.record.values)]
        reach = _FARTHEST * np.ptp(record.values)
        for (label, model), role in [*zip(self.models.items(), _ROLES, strict=False)][::-1]:
            if model is not None:
                values = trial.modelled(model, self.split.predicting)
                near = np.abs(values - record.values.mean()) <= reach
                label = f"{label}: {score(model, [trial], self.split.predicting):.3g}%"
                traces.append(Trace(label, role, np.where(near, values, np.nan)))
        part = "the held-out data" if held_out else "the fitted data"
        shown = "One-step prediction by" if self.split.predicting else "Simulation of"
        title = f"{shown} {self._best.structure.name}, with the fit to {part}"
        start = trial.start if held_out else None
        return Traces(title, record.name or "y", record.index, traces, start)

    def _correlations(self) -> list[Correlation]:
        """Chart the residuals' correlation with each input, and with themselves."""
        records = self.split.fitted
        all_inputs = [regressors_of(record) for record in records]
        errors = [self._best.residuals(regressors_of(r), r.values) for r in records]
        count = sum(map(len, errors))
        lags = np.arange(-(most := min(_LAGS, max(count // 4, 1))), most + 1)
        # Against a smooth input, coloured residuals would leave the band by chance alone.
        whitening, charts = autoregression(errors)[0], []
        white = [np.convolve(e, whitening)[: len(e)] for e in errors]
        for index, name in enumerate(records[0].exog_names[: _MOST_PANELS - 1]):
            inputs = [u[-len(e) :, index] for u, e in zip(all_inputs, errors, strict=True)]
            title = f"Whitened residuals against earlier {name}"
            charts.append(Correlation(title, lags, _correlation(white, inputs, lags), count))
        later = lags[lags > 0]
        own = _correlation(errors, errors, later)
        return [*charts, Correlation("Autocorrelation of the residuals", later, own, count)]

    def landscape(self, solved: Solved, explored: Callable[[], Selection]) -> Plots:
        """Return the plot of the cost over F or C, or no plot if that has no coefficient.

        `explored` gives the stationary points to mark, and is called only when the plot is drawn.
        """
        problem, landscape = solved.problem, solved.problem.landscape
        optimum, factor = solved.points.outcome.selection.best, int(problem.structure.kind == "BJ")
        held = landscape.sections.roots(optimum.point)  # Box–Jenkins has D before F, and C after
        if not len(held[factor]):
            return {}
        sliced = len(held[factor]) < landscape.sections.dimension
        radius = problem.structure.max_radius

        def spot(label: str, role: Role, found: Candidate) -> Spot:
            roots = radius * landscape.sections.roots(found.point)[factor]
            return Spot(label, role, roots, found.cost * problem.unit)

        def others() -> list[Spot]:
            selection = explored()
            points = selection.stationary + [c for c in selection.minima if c.kind == "boundary"]
            local = [spot(LOCAL, RIVAL_ROLES[1], solved.local)] if LOCAL in self.models else []
            return local + [spot(*KINDS[found.kind], found) for found in points]

        def locate(roots: np.ndarray) -> np.ndarray:
            factors = [*held[:factor], roots / radius, *held[factor + 1 :]]
            return landscape.sections.locate(factors).clip(-1, 1)

        space = PoleSpace(landscape, locate, "cost", lambda c: c * problem.unit, "disc", radius)
        varied = "C" if problem.structure.kind == "ARMAX" else "F"
        name = "denominator" if varied == "F" else "noise polynomial"
        name += " (C and D held)" * sliced
        space = replace(space, polynomial=name, letter=varied.lower())
        best = spot(next(iter(self.models)), "best", optimum)
        rest = "C and D held, and B" if sliced else "everything else"
        caption = f"The cost over {varied}, with {rest} at its best."
        return {"cost": space.plot(caption, best, list if sliced else others)}


def empirical_response(records: Sequence[Series]) -> tuple[np.ndarray, np.ndarray]:
    """Estimate each input's frequency response from the data, by regression in bands.

    The signals are differenced first, so that a step or a drift leaks little between bands.

    Returns:
        The frequencies in cycles per sample, and the responses with a column for each input.
    """
    signals = [np.diff(np.column_stack([regressors_of(r), r.values]), axis=0) for r in records]
    cycles = np.concatenate([np.fft.rfftfreq(len(s))[1:] for s in signals])
    spectra = np.vstack([np.fft.rfft(s, axis=0)[1:] for s in signals])[cycles.argsort()]
    cycles, inputs = np.sort(cycles), spectra.shape[1] - 1
    frequencies, responses, start = [], [], 0
    while start + 3 * inputs <= len(cycles):
        ratio = len(cycles) ** (1 / _BANDS)
        stop = max(round(start * ratio), start + (3 * inputs if start > 8 else inputs + 1))
        u, y = spectra[start:stop, :-1], spectra[start:stop, -1]
        response, power = np.linalg.lstsq(u, y)[0], np.abs(y) ** 2
        by_chance = 1 - _CHANCE ** (1 / max(len(y) - inputs, 1))
        if np.sum(np.abs(u @ response) ** 2) > max(_COHERENT, by_chance) * power.sum():
            frequencies.append(np.average(cycles[start:stop], weights=np.abs(u @ response) ** 2))
            responses.append(response)
        start = stop
    return np.array(frequencies), np.reshape(responses, (-1, inputs))


def _correlation(left: list[np.ndarray], right: list[np.ndarray], lags: np.ndarray) -> np.ndarray:
    """Return the correlation of left(t) with right(t − lag) at each lag, pooled over records."""
    pairs = [(a - a.mean(), b - b.mean()) for a, b in zip(left, right, strict=True)]
    size = np.sqrt(sum(a @ a for a, _ in pairs)) * np.sqrt(sum(b @ b for _, b in pairs))

    def product(a: np.ndarray, b: np.ndarray, lag: int) -> float:
        return a[lag:] @ b[: len(a[lag:])] if lag >= 0 else product(b, a, -lag)

    return np.array([sum(product(a, b, lag) for a, b in pairs) for lag in lags]) / (size or 1.0)
