"""The reasons not to act on a process model, each with what to do next."""

from dataclasses import replace

import numpy as np

from sysid.errors import option
from sysid.models.process.estimate import Estimate
from sysid.models.process.model import OutputModel
from sysid.models.process.records import Records
from sysid.models.process.response import Moves
from sysid.models.process.search import Optimum, search
from sysid.results import checks, plant_checks, validation

_LOOSE = 0.5  # a gain whose interval is wider than this share of it, on each side, is not known
_WEAK = 0.1  # a pair that surely makes less than this share of the output's range gets no caution
_SETTLED = 2.0  # time constants; after fewer, a step has not shown where it ends
_CLEAR = 4.0  # standard errors
_MUCH_LOWER = 0.5  # another explanation matters if it leaves this share of the cost
_NEGLIGIBLE = 1e-6  # a cost below this share of the output's energy needs no explanation
_MOST_REFITTED = 20_000  # samples; a longer record is not searched again for the sake of a caution
_REFINEMENTS = 2
_COUPLED = 1.5  # a relative gain that is further from 1 than this factor
_OUTLYING = 0.2  # outliers matter if they make this share of the cost
_ADVICE = "Look at the plot of the fit for a disturbance, a nonlinearity or a second lag."


def fit_cautions(estimate: Estimate, optima: list[Optimum]) -> list[str]:
    """The cautions on the data, and on each output's model, which was searched as in `optima`."""
    data, held_out = estimate.data, estimate.validation_percent
    found = [caution for record in data.records for caution in record.cautions]
    for i, model in enumerate(estimate.models):
        if cause := _residual_cautions(model, data, i, optima[i].landscape.order):
            return found + cause  # the other cautions would only be its symptoms
    for i, model in enumerate(estimate.models):
        found += _feedback_cautions(model, data, i)
        found += _pair_cautions(model, data, i, optima[i].landscape.region.dead_times)
        scores = validation.cautions(
            estimate.fit_percent[i], None if held_out is None else held_out[i], _ADVICE
        )
        found += [f"{data.output_names[i]}: " * (data.outputs > 1) + each for each in scores]
    return found


def cut_short_caution() -> str:
    """The caution for a fit whose time ran out before every order and start was searched."""
    return (
        "The time limit ended the search, so a much better model may have been missed. Raise "
        f"{option('time_limit')}."
    )


def _pair_cautions(model: OutputModel, data: Records, output: int, limits: np.ndarray) -> list[str]:
    """The cautions on each input's gain, lag and dead time, which is at most its `limits`."""
    problem, found = model.problem, []
    for j, (pair, name) in enumerate(zip(model.pairs, data.input_names, strict=True)):
        several = len(data.records[0].names) > 2
        which = f" from {name!r} to {data.output_names[output]!r}" if several else ""
        gain, margin = abs(pair.gain), 2 * model.gain_errors[j]
        reach = (gain + margin) * max(np.ptp(u[:, j]) for u in data.inputs)
        if not problem.integrating and reach < _WEAK * np.ptp(problem.target):
            continue
        watched = problem.watched[j] * model.step - pair.dead_time
        loose = not margin < _LOOSE * gain
        unsettled = watched < (1 if problem.integrating else _SETTLED) * pair.lags[0]
        if unsettled and (loose or watched < pair.lags[0]):
            ramp = f", or pass {option('integrating', True)} if the output ramps, as a level does"
            found.append(
                f"The gain and time constant{which} are extrapolated: the response was watched for "
                f"only {watched / pair.lags[0]:.2g} time constants. Run the test until it settles"
                f"{ramp * (problem.inputs == 1 and not problem.integrating)}."
            )
        elif loose:
            found.append(
                f"The data do not determine the gain{which} to within {_LOOSE:.0%}. Test with "
                "larger moves, up and down, and of one input at a time."
            )
        elif 0 < limits[j] <= model.shapes[j, 0] + 1e-6:
            found.append(
                f"The dead time{which} is at its limit of {limits[j] * model.step:.4g}, and may be "
                f"longer. Raise {option('max_dead_time')}, or leave it out."
            )
        elif pair.lags[0] < model.step / 3 and not problem.integrating:
            found.append(
                f"The response{which} is over within one sample, so only the sum of its time "
                "constant and dead time is known. Sample faster."
            )
    return found


def _residual_cautions(model: OutputModel, data: Records, output: int, order: int) -> list[str]:
    """The first that the residuals show of: outliers, a wrong start, no integrator, a drift."""
    problem, name = model.problem, data.output_names[output]
    if model.cost < _NEGLIGIBLE * problem.energy:
        return []
    outliers = checks.disturbances(model.residuals, shifts=False)
    lone = [o for o in outliers if _stands_alone(model.residuals, o.position)]
    if sum(each.size**2 for each in lone) > _OUTLYING * model.cost:
        rows = [
            (r, i) for r in data.records for i in np.flatnonzero(~np.isnan(r.values[:, output]))
        ]
        advice = f"If {name!r} was misread there, blank the value and fit again."
        return checks.disturbance_cautions(
            lone, lambda at: rows[at][0].origin.name(int(rows[at][1])), advice
        )

    j, change, resting = _other_start(model)
    ramps = problem.levels * np.concatenate([run.times for run in problem.runs])
    slopes, drifting = _explained(model, ramps)
    # What happens within the dead time, such as an inverse response, can imitate a wrong start.
    quick = np.multiply.outer(model.shapes[:, 0] + 1, [0, 1, 0]) * np.array([[[0.2]], [[0.6]]])
    early = _explained(model, problem.columns(quick)[:, ::4].reshape(-1, len(model.residuals)))[1]
    if resting < min(_MUCH_LOWER * model.cost, drifting * 1.001, early):
        earlier = np.median([u[0] for u in data.inputs], axis=0)
        # The change is a linear estimate, so it is repeated at the model that it leads to.
        for _ in range(_REFINEMENTS if len(model.residuals) <= _MOST_REFITTED else 0):
            earlier[j] += change
            trial = replace(data, initial_input=earlier).problem(output, problem.integrating)
            shapes = search(trial, order, None, np.inf).shapes
            change = _other_start(OutputModel.at(trial, shapes, model.step), j)[1]
        return [
            f"{name!r} was not at rest at the start, which biases the model. It moves as if "
            f"{data.input_names[j]!r} had been near {earlier[j] + change:.3g} before. Give "
            f"the earlier inputs as {option('initial_input')}, or start the record where the plant "
            "is steady."
        ]
    if problem.integrating and _settles(model, order):
        return [
            f"{name!r} settles: a model without an integrator fits far better. Leave out "
            f"{option('integrating')}."
        ]
    if drifting < _MUCH_LOWER * model.cost:
        drift = slopes[np.abs(slopes).argmax()] * problem.duration
        return [
            f"{name!r} drifts by about {drift:.2g} over the record, apart from its response, which "
            "biases the model. Remove the drift, or test with several moves up and down."
        ]
    return []


def _feedback_cautions(model: OutputModel, data: Records, output: int) -> list[str]:
    """A caution for each input that reacts to the output's noise. The rows count as even."""
    seen = [~np.isnan(record.values[:, output]) for record in data.records]
    inputs = [u[1:][rows] for u, rows in zip(data.inputs, seen, strict=True)]
    residuals = np.split(model.residuals, np.cumsum([len(u) for u in inputs])[:-1])
    if model.cost < _NEGLIGIBLE * model.problem.energy:
        return []
    test = plant_checks.InputChecks(residuals, inputs, [int(d) + 1 for d in model.shapes[:, 0]])
    advice = "A disturbance then biases this fit: repeat the test with the controller in manual."
    reacting = test.reacting([pair.gain for pair in model.pairs])
    return [plant_checks.feedback_caution(data.input_names[j], advice) for j in reacting]


def _explained(model: OutputModel, rows: np.ndarray) -> tuple[np.ndarray, float]:
    """The coefficients of further regressors, and the cost left; infinite unless one stands out."""
    sizes, errors, cost = model.added(rows)
    return sizes, cost if (np.abs(sizes) > _CLEAR * errors).any() else np.inf


def _other_start(model: OutputModel, input: int | None = None) -> tuple[int, float, float]:
    """The input whose value before the record is best changed, the change, and the cost left."""
    problem = model.problem
    step = [Moves(np.zeros(1), -np.ones(1))] * problem.inputs
    started = replace(problem, runs=[run._replace(moves=step) for run in problem.runs])
    signals = started.columns(model.shapes[None], centred=False)[0, ::4] * model.gains[:, None]
    found = [_explained(model, signal * problem.levels) for signal in signals]
    j = int(np.argmin([cost for _, cost in found])) if input is None else input
    return j, float(np.median(found[j][0])), found[j][1]


def _settles(model: OutputModel, order: int) -> bool:
    """Whether a model without the integrator leaves much less of the output unexplained."""
    if len(model.residuals) > _MOST_REFITTED:
        return False
    rival = search(replace(model.problem, integrating=False), order, None, np.inf)
    return rival.minima[0].cost < _MUCH_LOWER * model.cost


def loop_cautions(models: list[OutputModel], output: int, input: int) -> list[str]:
    """The cautions on a controller for one pair: a loose model, or other loops that interact."""
    model = models[output]
    pair, root = model.pairs[input], model.pair_roots[input]
    # A response that has not settled leaves K loose, but the settings need only K/τ.
    changes = [root[:, 0] / pair.gain, root[:, 0] / pair.gain - root[:, 1] / pair.lags[0]]
    errors = np.linalg.norm(changes[: 1 if model.problem.integrating else 2], axis=1)
    if not 2 * errors.min() < _LOOSE:
        return [
            "The data do not determine this pair's response well enough to tune a loop, so do not "
            "use these settings. Test with larger moves of its input alone."
        ]
    square = len(models) == len(model.pairs) > 1
    return _interaction_cautions(models, output, input) if square else []


def _interaction_cautions(models: list[OutputModel], output: int, input: int) -> list[str]:
    """A caution if closing the other loops may change this pair's gain much (Bristol, 1966)."""
    gains = np.array([[pair.gain for pair in model.pairs] for model in models])
    margins = np.diag(2 * np.nan_to_num([model.gain_errors for model in models]).ravel())
    # The estimate, and then each gain in turn at both ends of its interval.
    trials = gains + np.vstack([0 * margins[0], margins, -margins]).reshape(-1, *gains.shape)
    relative, *ends = trials[:, output, input] * np.linalg.pinv(trials)[:, input, output]
    if min(ends) < 0 < max(ends):
        return [
            "The data do not determine this pair's relative gain, so the margins hold only while "
            "the other loops are open. Step each input alone until all outputs have settled."
        ]
    if 1 / _COUPLED < relative < _COUPLED:
        return []
    advice = f"Choose a longer {option('closed_loop_time')}, and simulate the loops together"
    if relative <= 0:
        advice = "Pair the output with another input"
    return [
        f"This pair's relative gain is {relative:.2g}, so the other loops interact with it, and "
        f"the margins hold only while they are open. {advice}."
    ]


def _stands_alone(residuals: np.ndarray, position: int) -> bool:
    """Whether a residual is far from those around it, and so is no part of a slow misfit."""
    around = np.median(residuals[max(position - 3, 0) : position + 4])
    return bool(abs(around) < abs(residuals[position]) / 3)
