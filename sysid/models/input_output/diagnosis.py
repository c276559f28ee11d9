"""The checks of an input-output model against its data, and the cautions that they give."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sysid.data import dynamics
from sysid.data.limits import MAX_MA_ORDER
from sysid.data.series import Series, regressors_of
from sysid.errors import entry_name, option
from sysid.models.input_output.polynomials import Polynomials, refined_residuals
from sysid.models.input_output.problems import plant_alone
from sysid.models.input_output.scores import Split, Trial, score
from sysid.models.input_output.structure import excitation
from sysid.results import checks, plant_checks, validation
from sysid.results.linear_fit import interval_text

_BARELY_EXCITED = 1e-4  # the `excitation` of a sinusoid that is written to 4 digits
NEAR_EDGE = 1e-7  # a double pole on the edge is computed only to √ε
# Shares of the output's spread.
_ROUNDING = 1e-9  # residuals below this are rounding, and favour no model
_NEGLIGIBLE = 1e-4  # residuals below this change no decision, whatever their pattern
_NO_EFFECT = 0.5  # a gain whose interval moves the output less than this is known to be small
_WORSE = 2.0  # held-out errors count against a model from this multiple of the fitted ones
_STILL, _AWAY = 0.1, 0.05  # shares of their ranges: an input that holds, and an output not at rest
# A simulation is worse if its error is larger by this share, kept within these percentage points.
_LARGER_BY, _POINTS_LOST = 0.5, (5.0, 20.0)
_WHITENESS_LAGS = 20


class Search(NamedTuple):
    """How "auto" chose: the row of the candidates that it has `chosen`, by this `rule`.

    `most_poles` is the highest order tried, or 0 if the order was given, and `highest` says whether
    that was chosen. `cautions` name the search's other limits.
    """

    chosen: int
    rule: str
    most_poles: int = 0
    highest: bool = False
    cautions: Sequence[str] = ()

    @property
    def notes(self) -> list[str]:
        """A remark if the order is the highest that was tried."""
        return [f"No higher order was tried; {option('max_order')} sets that."] * self.highest


def settles(model: Polynomials, experiments: Sequence[Series]) -> bool:
    """Whether the model is stable, with no time constant longer than the longest record."""
    longest = max(len(experiment.values) for experiment in experiments)
    return model.radius < min(np.exp(-1 / longest), 1 - NEAR_EDGE)


def _differs(inputs: np.ndarray, level: np.ndarray) -> np.ndarray:
    """At each sample, whether any input is away from this level by more than its jitter."""
    return np.asarray((np.abs(inputs - level) > _STILL * np.ptp(inputs, axis=0)).any(axis=1))


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """A `model` of the data in `split`. `gains` holds each input's gain and its interval's ends."""

    model: Polynomials
    split: Split
    on_boundary: bool
    gains: np.ndarray

    @cached_property
    def _residuals(self) -> list[np.ndarray]:
        return [self.model.residuals(regressors_of(e), e.values) for e in self.split.fitted]

    @cached_property
    def _output_spread(self) -> float:
        return float(np.concatenate([record.values for record in self.split.fitted]).std())

    @cached_property
    def variance(self) -> float:
        """The residuals' mean square per equation."""
        equations = sum(len(e.values) - self.model.structure.first for e in self.split.fitted)
        variance = sum(float(values @ values) for values in self._residuals) / equations
        return max(variance, (_ROUNDING * self._output_spread) ** 2)

    @property
    def _exact(self) -> bool:
        """Whether the residuals are too small for any pattern in them to matter."""
        return not self.variance > (_NEGLIGIBLE * self._output_spread) ** 2

    @cached_property
    def white_variance(self) -> float:
        """The residuals' variance after an autoregression has taken out any drift or colour."""
        variance = float(np.mean(np.concatenate(self._whitened[1]) ** 2))
        return max(variance, (_ROUNDING * self._output_spread) ** 2)

    @cached_property
    def _whitened(self) -> tuple[np.ndarray, list[np.ndarray]]:
        # Output error fits its first samples exactly, which is no part of the noise.
        skipped = 0 if self.model.structure.models_noise else self.model.structure.first
        return plant_checks.whitened([errors[skipped:] for errors in self._residuals])

    @property
    def bic(self) -> float:
        """Schwarz's criterion, from the innovations or else from the whitened residuals."""
        structure, count = self.model.structure, sum(len(e.values) for e in self.split.fitted)
        variance = self.variance if structure.models_noise else self.white_variance
        return float(count * np.log(variance) + structure.parameter_count * np.log(count))

    @cached_property
    def _open_gains(self) -> list[int]:
        """The inputs whose gains have intervals too wide to act on."""
        spreads = np.vstack([regressors_of(record) for record in self.split.fitted]).std(axis=0)
        small = _NO_EFFECT * self._output_spread / np.where(spreads, spreads, np.inf)
        limits = np.column_stack([self.gains, small]).tolist()
        return [index for index, row in enumerate(limits) if plant_checks.is_undetermined(*row)]

    @property
    def steady(self) -> bool:
        """Whether the model settles within the record, at a gain that the record determines.

        On the boundary the gain has no interval, so it does not count as determined.
        """
        determined = not (self._open_gains or self.on_boundary or self.taken_over)
        return determined and settles(self.model, self.split.fitted)

    @cached_property
    def taken_over(self) -> bool:
        """Whether a Box–Jenkins model predicts by its noise model what its plant gets wrong.

        The simulation's errors are then far larger than the innovations. Unlike a true
        disturbance, they also shrink under a usable output-error model of the same orders.
        """
        model, records = self.model, self.split.fitted
        if model.structure.kind != "BJ" or self._exact:
            return False
        error = 100 - self._simulated(model)
        if error * self._output_spread / 100 < _WORSE * self.variance**0.5:
            return False
        alone = plant_alone(model.structure, records)
        least = 100 - self._simulated(alone)
        allowed = least + np.clip(_LARGER_BY * least, *_POINTS_LOST)
        return settles(alone, records) and 100 - least > validation.POOR and bool(error > allowed)

    def _simulated(self, model: Polynomials) -> float:
        """The fit percentage of a model's simulation of the fitted data."""
        return score(model, list(map(Trial, self.split.fitted)))

    @cached_property
    def _input_checks(self) -> plant_checks.InputChecks:
        records, residuals = self.split.fitted, self._residuals
        if self.model.structure.kind == "OE":
            residuals = refined_residuals(self.model, records, self._whitened[0])
        inputs = [regressors_of(e)[-len(r) :] for e, r in zip(records, residuals, strict=True)]
        return plant_checks.InputChecks(residuals, inputs, self.model.structure.delays)

    @cached_property
    def reacting(self) -> list[int]:
        """The inputs that react to the output, as under feedback."""
        signs = [np.sign(b.sum()) for b in self.model.numerators]
        return [] if self._exact else self._input_checks.reacting(signs)

    def cautions(self, scores: tuple[float, float | None], search: Search | None) -> list[str]:
        """The reasons not to use the model, given its fit percentages and any `search` for it."""
        fitted, held_out = scores
        if held_out is not None and self.split.error_ratio(fitted, held_out) < _WORSE:
            held_out = None
        higher = f"Try a higher order, or {option('delay', 'auto')}."
        if search is not None and search.most_poles:
            wider = option("max_order", min(search.most_poles + 2, MAX_MA_ORDER))
            higher = f"Look at the other candidates, try {wider}, or test over a narrower range."
            if search.highest:
                higher = f"The search ended at its limit, the highest order tried: try {wider}."
        elif search is not None:
            higher = "Try a higher order."
        if len(self.split.fitted) > 1 and not self.model.structure.levels:
            higher += f" If the experiments' baselines differ, use {self._oe('baseline', 'each')}."
        found = self._of_gains() + self._of_poles()
        if self.taken_over:
            found.append(
                "The noise model has taken over: it predicts what the plant gets wrong. The "
                f"simulation fits {self._simulated(self.model):.3g}%, where output error does much "
                "better, so do not trust its gain or its time constants. Try higher nb and nf, "
                f"{option('delay', 'auto')}, or {entry_name('fit_oe', 'oe')}."
            )
        # A wrong gain leaves patterns in the residuals, for which a higher order is no cure.
        found += [] if self._open_gains or self._early_step else self._of_residuals(higher)
        found += [*(search.cautions if search else ()), *self._of_inputs()]
        advice = "Follow the advice above." if found else higher
        if self.model.structure.kind == "BJ":
            advice = f"This is measured one step ahead. {advice}"
        return found + ([] if self._exact else validation.cautions(fitted, held_out, advice))

    @cached_property
    def _early_step(self) -> bool:
        """Whether the gain hangs on the initial state, in every experiment."""
        return all(map(self._starts_away_from_rest, self.split.fitted))

    @cached_property
    def _trend_advice(self) -> str:
        """What to do about the baselines or the drift that the residuals show; "" for none."""
        levels, several = self.model.structure.levels, len(self._residuals) > 1
        if self._exact or levels == 2:
            return ""
        if several and not levels and plant_checks.has_trend(self._residuals, 1):
            return f"The experiments differ in their baselines: use {self._oe('baseline', 'each')}."
        if plant_checks.has_trend(self._residuals, 2):
            wandering = f", or {entry_name('fit_bj', 'bj')} with {option('integrated', True)}"
            other = wandering * (self.model.structure.kind != "BJ")
            return f"The output drifts: use {self._oe('trend', 'ct')}{other}."
        return ""

    def _oe(self, keyword: str, value: str) -> str:
        """Name an option of output error, with what else it needs from this model."""
        structure, text = self.model.structure, option(keyword, value)
        if structure.kind == "BJ" and not structure.integrated and keyword != "initial":
            return option("integrated", True)
        if structure.models_noise:
            return f"{entry_name('fit_oe', 'oe')} with {text}"
        if structure.initial == "zero" and keyword != "initial":
            text += f" with {option('initial', 'settled')}"
        if not (structure.constant or structure.levels) and keyword != "trend":
            text += f" and {option('trend', 'c')}"
        return text

    @property
    def _slow_advice(self) -> str:
        """The options that keep a slow pole from fitting something other than the plant."""
        structure, cases = self.model.structure, []
        if len(self.split.fitted) > 1 and not structure.levels:
            cases.append(
                f"if the experiments' baselines differ, use {self._oe('baseline', 'each')}"
            )
        if structure.initial != "settled":
            cases.append(f"if the plant began at rest, use {self._oe('initial', 'settled')}")
        if structure.levels < 2:
            cases.append(f"if the output drifts, use {self._oe('trend', 'ct')}")
        cases += ["try a lower order"] * (structure.poles > 1)
        text = "; ".join(
            [*cases, "or " * bool(cases) + "test with steps that last until it settles"]
        )
        return f"{text[0].upper()}{text[1:]}."

    def _of_gains(self) -> list[str]:
        """The cautions for gains that hang on the initial state, or have wide intervals."""
        names, found = self.split.fitted[0].exog_names, []
        if self._early_step:
            return [
                "The record does not determine the gain: the input steps too early to tell its "
                "effect from the initial state, which the model puts far from rest. If the plant "
                f"was at rest, use {self._oe('initial', 'settled')} and {option('delay', 'auto')}."
            ]
        for index in self._open_gains if self.model.radius < 1 - NEAR_EDGE else ():
            interval = interval_text(*self.gains[index])
            found.append(plant_checks.gain_caution(names[index], interval, self._slow_advice))
        return found

    def _starts_away_from_rest(self, record: Series) -> bool:
        """Whether a record is one early step, before which the model is far from rest."""
        model, inputs, outputs = self.model, regressors_of(record), record.values
        away = _differs(inputs, inputs[-1])
        if model.structure.initial == "settled" or not away[0]:
            return False
        lead = len(away) - int(away[::-1].argmax())
        slowest = np.abs(dynamics.time_constants(model.poles, 1.0)).max(initial=0.0)
        if lead > min(model.structure.states + 2 * slowest, len(away) / 4):
            return False
        if model.integrates:
            return True
        before = int(_differs(inputs, inputs[0]).argmax())
        level = model.baseline(inputs, outputs)[0] + model.gains @ inputs[0]
        noise = 3 * np.sqrt(self.white_variance / before)
        return bool(abs(level - outputs[:before].mean()) > max(_AWAY * np.ptp(outputs), noise))

    def _of_poles(self) -> list[str]:
        """The cautions for a model that does not settle, and for a C on the unit circle."""
        model, structure, found = self.model, self.model.structure, []
        if model.radius > 1 - NEAR_EDGE and structure.kind == "ARMAX":
            found.append(
                f"The model is not stable: A has a pole of size {model.radius:.6g}. Its simulation "
                "does not settle, and its DC gain means nothing. If the plant is unstable and was "
                "held by feedback, use the model to predict or to design a controller; if the "
                f"plant is stable, use {entry_name('fit_oe', 'oe')}."
            )
        elif model.radius > 1 - NEAR_EDGE:
            found.append(
                "A pole lies on the unit circle, so the model never settles. Unless the plant "
                "integrates or is undamped, that pole fits a drift or a disturbance. "
                + self._slow_advice
            )
        elif not settles(model, self.split.fitted) and not self._open_gains:
            found.append(
                f"The slowest pole has a time constant of {-1 / np.log(model.radius):,.0f} "
                "samples, longer than the record. It may fit a drift, and the DC gain is an "
                f"extrapolation. {self._slow_advice}"
            )
        if structure.kind == "ARMAX" and self.on_boundary:
            found.append(
                "C has a root on the unit circle. Least squares is drawn there, above all on short "
                "records and where the noise is added to the output (for which there is "
                f"{entry_name('fit_oe', 'oe')}). Try a lower nc; the table of local minima shows "
                "any model inside the circle."
            )
        return found

    def _of_inputs(self) -> list[str]:
        """The cautions for inputs that excite too little, or that react to the output."""
        structure, names = self.model.structure, self.split.fitted[0].exog_names
        found = [
            f"The input {name!r} excites too few frequencies for this order. The model may be far "
            "off at the others. Lower the order, or test with steps or a random binary signal."
            for index, name in enumerate(names)
            if excitation(structure, self.split.fitted, index) < _BARELY_EXCITED
        ]
        advice = (
            "The plant is right only if the model of the noise is, with a delay of 1 or more. "
            "Check that it stays the same at a higher order of the noise."
            if structure.models_noise
            else f"That biases output error: use {entry_name('fit_armax', 'armax')} or "
            f"{entry_name('fit_bj', 'bj')}, with a delay of 1 or more."
        )
        return found + [plant_checks.feedback_caution(names[k], advice) for k in self.reacting]

    def _of_residuals(self, higher: str) -> list[str]:
        """The caution for the first of the patterns in the residuals, since one causes the next."""
        structure = self.model.structure
        if self._exact:
            return []
        if self._trend_advice:
            return [f"Much of the error is a trend that the model lacks. {self._trend_advice}"]
        if not self.reacting and self._input_checks.missed:
            return [plant_checks.missed_caution(higher)]
        if (found := self._outliers()) or not structure.models_noise:
            return found
        errors, terms = np.concatenate(self._residuals), structure.noise + structure.noise_poles
        if (lags := min(terms + _WHITENESS_LAGS, len(errors) // 4)) <= terms:
            return []
        test = checks.ljung_box(errors, terms, lags)
        return checks.whiteness_cautions(test, "Try a higher order of the noise.")

    def _outliers(self) -> list[str]:
        """The caution for the outliers and level shifts of the first experiment that has any."""
        pulse, whitened = self._whitened
        advice = "Correct the data there, or fit the parts on each side as separate experiments"
        for record, errors, white in zip(self.split.fitted, self._residuals, whitened, strict=True):
            if self.model.structure.models_noise:
                pulse, white = self.model.pulse(len(errors)), errors
            first = len(record.values) - len(white)
            if found := checks.disturbances(white, pulse):
                shifted = any(each.kind == "level shift" for each in found)
                advice += f", using {self._oe('baseline', 'each')}." if shifted else "."
                located = [each._replace(position=first + each.position) for each in found]
                return checks.disturbance_cautions(located, record.locate, advice)
        return []
