"""`fit_process`: the gain, lags and dead time of a plant, from a step test or any other moves."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eigensolvers.threads import one_thread_pool
from sysid.compiled import clock
from sysid.data import checks
from sysid.data.experiments import Signals
from sysid.errors import InputError, option
from sysid.models.process.estimate import Estimate
from sysid.models.process.model import OutputModel
from sysid.models.process.problem import Problem
from sysid.models.process.records import Records, as_records, require_alike
from sysid.models.process.result import ProcessFit
from sysid.models.process.search import Optimum, proven, search
from sysid.results import validation
from sysid.selection.certificate import Certificate
from sysid.selection.optimum import Progress

_WORK = {1: 6.0, 2: 3.0}  # estimated seconds that the proofs of each order get by default
_FEWEST_STEPS = 3  # a response must be watched for longer than this
_BY_CHANCE = 12.0  # noise variances that a model explains in noise, beyond twice log(samples)
_CLEAR = 3.0  # the standard errors by which a rival model must stand out
_LOWER, _MUCH_LOWER = 0.9, 0.5  # a ratio of costs that may count, and one that needs no test
_HOPELESS = 10.0  # a start from zero that costs this much more is not tried at the next order


@one_thread_pool()
def fit_process(
    y: Signals,
    u: Signals | None = None,
    order: int | Literal["auto"] = 1,
    *,
    time: Signals | None = None,
    dt: float | None = None,
    integrating: bool = False,
    max_dead_time: float | None = None,
    validate: float | tuple[Any, ...] | None = None,
    initial_input: ArrayLike | Literal["auto", "first"] = "auto",
    prove: bool | Literal["auto"] = "auto",
    time_limit: float = 10.0,
    progress: Progress | None = None,
) -> ProcessFit:
    """Fit a gain, one or two lags and a dead time from each input to each output.

    The model is y = y₀ + K·exp(−θs)/(τs + 1)·(u − u₀), with τ²s² + 2ζτs + 1 below at second order.
    The plant starts at rest, and each input is held until its next value. The cost is the sum of
    the squared errors of the simulation. See docs/process.md.

    Args:
        y: the output, or a column for each of several; NaN marks a gap. A list holds several
            experiments, each with its own baseline.
        u: the inputs, in the same form. NaN holds the value before. If `y` and `u` are pandas
            objects with times, those need not be the same.
        order: the number of lags, 1 or 2. "auto" takes 2 if the data show a second lag.
        time: the time of each row, as numbers or dates, even or not. By default the times in the
            index, or else the rows' numbers.
        dt: the time between rows, instead of `time`.
        integrating: give the model a factor 1/s, as for a level. The gain is then a slope.
        max_dead_time: the longest dead time to consider. By default the data set it.
        validate: a share of the rows to hold out at the end, or other data as (y, u[, time]).
        initial_input: the inputs under which the plant rested before the record. "first" takes its
            first row. So does "auto", unless a start from zero fits clearly better.
        prove: True gives the proof the whole time limit, and False skips it. By default it gets a
            fixed amount of work if there is one input.
        time_limit: seconds, after which the best model so far is returned.
        progress: called now and then with the share of the time that is used, and the gap.

    Returns:
        The model with its intervals, cautions and certificate, and `pid()` to tune a loop.

    Raises:
        InputError: an input never moves, an output does not respond, the times run backwards, or
            the record ends before the dead time does.

    Examples:
        >>> import pandas as pd, sysid
        >>> heater = pd.read_csv("datasets/heater.csv")
        >>> fit = sysid.fit_process(heater["temperature"], heater["power"], time=heater["time"])
        >>> print(f"{fit.gain:.2f} {fit.time_constants[0]:.0f} {fit.dead_time:.0f}")
        0.60 126 25
        >>> fit.certificate.proven
        True
    """
    begun = clock()
    if not (checks.is_auto(order) or checks.is_whole(order, 1, 2)):
        raise InputError(f"{option('order')} must be 1, 2 or auto, not {order!r}")
    if not (max_dead_time is None or (isinstance(max_dead_time, Real) and max_dead_time >= 0)):
        raise InputError(
            f"{option('max_dead_time')} must be a time from 0 up, not {max_dead_time!r}"
        )
    if time is not None and dt is not None:
        raise InputError("give either time or dt, not both")
    checks.check_spacing(dt)
    checks.check_switch("integrating", integrating)
    checks.check_prove(prove)
    checks.check_time_limit(time_limit)
    data, held_out = _split(as_records(y, u, time, dt, initial_input), validate, dt)
    orders, deadline = [1, 2] if checks.is_auto(order) else [int(order)], begun + time_limit
    limit = None if max_dead_time is None else round(max_dead_time / data.step, 9)

    def searched(data: Records, order: int) -> list[Optimum]:
        problems = (_checked(data.problem(i, integrating), data, i) for i in range(data.outputs))
        return [search(problem, order, limit, deadline) for problem in problems]

    def models(optima: list[Optimum]) -> list[OutputModel]:
        return [OutputModel.at(o.landscape.problem, o.shapes, data.step) for o in optima]

    # First order is quick and goes first, so that a lack of time never favours a second lag.
    found, others = {}, {}
    # A logger is often started together with a step from zero.
    from_zero = replace(data, initial_input=np.zeros(len(data.input_names)), inferred=True)
    may_be_zero = checks.is_auto(initial_input) and any(u[0].any() for u in data.inputs)
    for n in orders:
        found[n] = searched(data, n)
        if may_be_zero:
            others[n] = searched(from_zero, n)
            may_be_zero = _cost_ratio(models(found[n]), models(others[n])) < _HOPELESS
    cut_short = clock() > deadline
    if may_be_zero and _starts_from_zero(models(found[orders[-1]]), models(others[orders[-1]])):
        data, found = from_zero, others
        held_out = held_out and replace(held_out, initial_input=data.initial_input)
    tried = {
        n: Estimate(models(found[n]), data, held_out, isinstance(validate, Real)) for n in orders
    }
    chosen = orders[0]
    if len(orders) > 1 and any(map(_is_bettered, tried[1].models, tried[2].models)):
        chosen = 2
    optima = found[chosen]
    for i, model in enumerate(tried[chosen].models):
        _require_response(model, data, i, limit)
    # With several inputs a proof is far out of reach of the default work, so none is begun.
    wanted = len(data.input_names) == 1 if prove == "auto" else prove
    for i in range(len(optima) if wanted else 0):
        work = _WORK[chosen] / len(optima)
        share = clock() + (deadline - clock()) / (len(optima) - i)
        optima[i] = proven(optima[i], share, work if prove == "auto" else np.inf, progress)
    best = tried[chosen] = replace(tried[chosen], models=models(optima))
    rows = [
        {"order": n, "cost": e.cost, "fit_percent": e.fit_percent.mean()} for n, e in tried.items()
    ]
    poles = [
        np.roots(pair.denominator(integrating)) for model in best.models for pair in model.pairs
    ]
    return ProcessFit(
        poles=np.concatenate(poles).astype(complex),
        dt=None,
        certificate=_joint([optimum.certificate for optimum in optima], best.cost),
        seconds=clock() - begun,
        order=chosen,
        integrating=bool(integrating),
        candidates=pd.DataFrame(rows) if len(rows) > 1 else None,
        _estimate=best,
        _optima=optima,
        _cut_short=cut_short,
    )


def _split(data: Records, validate: Any, dt: float | None) -> tuple[Records, Records | None]:
    """The data to fit, and those that `validate` keeps for validation."""
    if validate is None:
        return data, None
    if not (isinstance(validate, tuple) and len(validate) in (2, 3)):
        return data.split([validation.held_out_count(validate, len(t)) for t in data.times])
    other = as_records(*(*validate, None)[:3], dt, data.initial_input)  # type: ignore[call-arg]
    require_alike([data, other])
    return data, replace(other, stated=data.step)


def _checked(problem: Problem, data: Records, output: int) -> Problem:
    """Refuse a problem in which an input or the output has nothing to show."""
    name = data.output_names[output]
    for j, input in enumerate(data.input_names):
        if not any(len(data.moves(k)[j].times) for k in range(len(data.records))):
            raise InputError(
                f"the input {input!r} never moves, so its effect cannot be seen. If it was stepped "
                f"just as the record began, give its earlier value as {option('initial_input')}"
            )
        if problem.watched[j] <= _FEWEST_STEPS:
            raise InputError(
                f"the fitted values of {name!r} end before the input {input!r} can have had an "
                "effect: record for longer after its first move, or hold less out"
            )
    changes = np.vstack([np.diff(u, axis=0) for u in data.inputs])
    if np.linalg.matrix_rank(changes / np.abs(changes).max(axis=0), tol=1e-9) < problem.inputs:
        raise InputError(
            "the inputs move together, so their effects cannot be told apart: leave one out, or "
            "test them one at a time"
        )
    if not any(np.ptp(run.values) for run in problem.runs):
        raise _no_response(problem, data, output, None)
    return problem


def _require_response(model: OutputModel, data: Records, output: int, limit: float | None) -> None:
    """Refuse a model that explains no more than it would of noise, or only the last few samples."""
    problem, count = model.problem, len(model.residuals)
    explained = (problem.energy - model.cost) * (count - 4)
    seen = (problem.watched - model.shapes[:, 0]).max()
    if seen <= _FEWEST_STEPS or explained < (_BY_CHANCE + 2 * np.log(count)) * model.cost:
        raise _no_response(problem, data, output, limit)


def _no_response(problem: Problem, data: Records, output: int, limit: float | None) -> InputError:
    watched = f"{problem.watched.max() * data.step:g} {data.unit or 'units of time'}"
    wider = f", or raise {option('max_dead_time')}" if limit is not None else ""
    return InputError(
        f"the output {data.output_names[output]!r} does not respond in the {watched} after the "
        "first move. Either the record ends before the dead time does, or the effect is lost in "
        f"the noise: record for longer, or make a larger move{wider}"
    )


def _is_bettered(model: OutputModel, rival: OutputModel) -> bool:
    """Whether the `rival` fits better, by more than correlated noise explains."""
    if model.cost - rival.cost < 1e-6 * model.cost + 1e-18 * model.problem.energy:
        return False
    size, error, _ = model.added((model.residuals - rival.residuals)[None])
    return bool(size[0] > _CLEAR * error[0])


def _starts_from_zero(settled: list[OutputModel], from_zero: list[OutputModel]) -> bool:
    """Whether the models that start from zero inputs are clearly better than the `settled` ones."""
    ratio = _cost_ratio(settled, from_zero)
    return ratio < _MUCH_LOWER or (ratio <= _LOWER and any(map(_is_bettered, settled, from_zero)))


def _cost_ratio(models: list[OutputModel], rivals: list[OutputModel]) -> float:
    """The product, over the outputs, of each rival's cost relative to the model's."""
    pairs = zip(models, rivals, strict=True)
    return math.prod((rival.cost + 1e-300) / (model.cost + 1e-300) for model, rival in pairs)


def _joint(certificates: list[Certificate], cost: float) -> Certificate:
    """The certificate of the sum of the outputs' costs. It is proven only if each of them is."""
    worst = max(certificates, key=lambda each: (not each.proven, each.gap))
    lower = min(sum(each.lower_bound for each in certificates), cost)
    return replace(worst, lower_bound=lower, boxes=sum(each.boxes for each in certificates))
