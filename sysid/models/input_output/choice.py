"""The choice of an input-output model's order and delay, by validation or by a criterion."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sysid.compiled import clock
from sysid.data.limits import MAX_DELAY
from sysid.errors import InputError, option
from sysid.models.input_output.delays import DelaySearch
from sysid.models.input_output.diagnosis import Search
from sysid.models.input_output.problems import solve
from sysid.models.input_output.result import InputOutputFit
from sysid.models.input_output.scores import Split, is_flat
from sysid.models.input_output.structure import Structure
from sysid.report.plain import pick
from sysid.results import validation
from sysid.selection.optimum import Progress

_SCREENING = 0.4  # the share of an order's time that ranking the delays may take
_RESERVE = 0.25  # the share of the time that is left over for scoring and choosing
_FOR_THE_CHOSEN = 0.4  # Box–Jenkins has many candidates, so this share is kept for the last proof
# A model that settles "fits" if its whitened error is within this ratio of the smallest, or if its
# simulation reaches this percentage.
_NEAR_ENOUGH, _GOOD_ENOUGH = 1.5, 75.0
_WORSE_DELAY = 1.1  # a delay is out if another of its order has a variance lower by this ratio
_WORSE_FIT = 1.3  # the same among all orders, where BIC judges only whitened residuals
_BY_CRITERION = "The lowest BIC chooses, which for output error is that of the whitened residuals."
_BY_PREDICTION = " BIC picks each plant's noise model, and the error is that one step ahead."
_STEADY_FIRST = " Models that are not steady, with a known gain, count only if no other fits."


def choose_structure(
    structures: Sequence[Structure],
    delays: DelaySearch | None,
    split: Split,
    method: str,
    time_limit: float,
    progress: Progress | None,
) -> InputOutputFit:
    """Return the preferred fit among the `structures`, which are given simplest first.

    With `delays`, each structure is tried at its most promising ones. `time_limit` is for all of
    them together. Time that one leaves unused goes to the later ones, and none starts after it.
    """
    begun, fits, refusals = clock(), list[InputOutputFit](), []
    kept = _FOR_THE_CHOSEN * time_limit if structures[0].kind == "BJ" else 0.0
    deadline, untried = begun + time_limit - kept, list[str]()
    for done, structure in enumerate(structures):
        if (now := clock()) > deadline and fits:
            untried.append(structure.name)
            continue
        allowed = max(deadline - now, 0.0) / (len(structures) - done + _RESERVE)
        try:
            shortlist = [structure]
            if delays is not None:
                shortlist = delays.promising(structure, now + _SCREENING * allowed)
            for left, delayed in zip(range(len(shortlist), 0, -1), shortlist, strict=True):
                seconds = max(now + allowed - clock(), 0.0) / left
                if seconds or left == len(shortlist):
                    solved = solve(delayed, split.fitted, method, seconds, None)
                    fits.append(_measured(InputOutputFit.from_solved(solved, split)))
                if progress is not None:
                    share = (done + 1 - (left - 1) / len(shortlist)) / len(structures)
                    progress(share, float("nan"))
        except InputError as error:  # the data may still serve a simpler structure
            refusals.append(error)
    if not fits:
        raise _with_advice(refusals[0], split)
    fit, table, search = _choose(fits, split)
    if kept and fit.certificate.timed_out and (seconds := deadline + kept - clock()) > 0:
        solved = solve(fit._model.structure, split.fitted, method, seconds, None)
        again = InputOutputFit.from_solved(solved, split)
        if again.certificate.proven or again.cost <= fit.cost:
            fits = [again if other._solved is fit._solved else other for other in fits]
            fit, table, search = _choose(fits, split)
    most_poles = structures[-1].poles if len(structures) > 1 else 0
    search = search._replace(
        most_poles=most_poles,
        highest=0 < most_poles == len(fit.poles),
        cautions=_limit_cautions(fit._model.structure, delays, untried),
    )
    return replace(fit, candidates=table, seconds=clock() - begun, _search=search)


def _measured(fit: InputOutputFit) -> InputOutputFit:
    """Compute what the choice will read of a fit, so that the time for it counts."""
    _ = fit._scores, fit._prediction_scores, fit._diagnosis.steady, fit._diagnosis.white_variance
    return fit


def _choose(
    fits: list[InputOutputFit], split: Split
) -> tuple[InputOutputFit, pd.DataFrame, Search]:
    """Pick one of the fits. Returns it, the table of all, and an account of the choice."""
    validating = bool(split.held_out) and not is_flat(split.held_out)
    pool, predicting, passed_over = _eligible(fits, validating)
    kind = fits[0]._model.structure.kind
    split = replace(split, predicting=(predicting := predicting and kind == "ARMAX"))

    rows = [_row(fit, split) for fit in fits]
    table = pd.DataFrame(rows).astype({"validation_percent": float})
    judge = "validation_percent"
    if kind == "BJ":  # a simulation cannot tell one model of the noise from another
        table[judge := "prediction_percent"] = [fit.prediction_percent for fit in fits]
    # Within an order no delay is simpler than another, so the best one comes first.
    sizes = [len(fit.parameters) for fit in fits]
    table = table.iloc[np.lexsort((table["bic"], -table[judge].fillna(0), sizes))]
    eligible = table[[fits[k] in pool for k in table.index]].assign(validation_percent=table[judge])
    best = eligible.index[validation.choose(eligible) if validating else eligible["bic"].argmin()]
    rule = (validation.RULE if validating else _BY_CRITERION) + _STEADY_FIRST * passed_over
    rule += " Delays that fit clearly worse do not count." * (len({*table["delay"]}) > 1)
    rule += " The percentages are those of predictions one step ahead." * predicting
    rule += _BY_PREDICTION * (validating and kind == "BJ")
    search = Search(table.index.tolist().index(best), rule)
    return replace(fits[best], _split=split), table.reset_index(drop=True), search


def _eligible(
    fits: list[InputOutputFit], validating: bool
) -> tuple[list[InputOutputFit], bool, bool]:
    """The fits that may be chosen.

    Also returns whether they are to be scored by prediction, and whether any were left out because
    they are not steady.
    """
    models_noise = fits[0]._model.structure.models_noise
    delayed = [fit for fit in fits if np.min(fit.delay) > 0]
    closed_loop = bool(delayed and min(delayed, key=lambda f: f._diagnosis.bic)._diagnosis.reacting)
    # Under feedback, a model without delay can fit the controller instead of the plant.
    pool = delayed if closed_loop else fits
    least = min(fit._diagnosis.white_variance for fit in pool)
    steady = [fit for fit in pool if fit._diagnosis.steady]
    fitting = any(
        fit._diagnosis.white_variance <= _NEAR_ENOUGH**2 * least
        or (fit.fit_percent >= _GOOD_ENOUGH and not closed_loop)
        for fit in steady
    )
    passed_over, pool = fitting and len(steady) < len(pool), steady if fitting else pool

    def is_beaten(fit: InputOutputFit, other: InputOutputFit) -> bool:
        ratio = fit._diagnosis.variance / other._diagnosis.variance
        if fit.name == other.name:
            return ratio > _WORSE_DELAY
        own, others = fit._model.structure, other._model.structure
        if own.kind == "BJ":
            return own.plant == others.plant and fit._diagnosis.bic > other._diagnosis.bic
        return ratio > _WORSE_FIT and not (validating or models_noise)

    pool = [fit for fit in pool if not any(is_beaten(fit, other) for other in pool)]
    return pool, models_noise and (closed_loop or not fitting), passed_over


def _row(fit: InputOutputFit, split: Split) -> dict[str, object]:
    """Return a fit's row in the table of candidates, with its scores as `split` measures them."""
    same = split.predicting == fit._split.predicting
    fitted, held_out = fit._scores if same else split.scores(fit._model)
    return (
        {"model": fit.name, "poles": len(fit.poles), **pick(fit, "delay cost")}
        | {"fit_percent": fitted, "validation_percent": held_out, "on_boundary": fit.on_boundary}
        | {"proven": fit.certificate.proven, **pick(fit._diagnosis, "steady bic")}
    )


def _limit_cautions(chosen: Structure, delays: DelaySearch | None, untried: list[str]) -> list[str]:
    """The cautions for a search that its longest delay or its time limit ended."""
    found = []
    if delays is not None and 0 < delays.limit <= max(*chosen.delays, max(delays.onsets) - 1):
        wider = min(max(2 * delays.limit, max(delays.onsets) + 10), MAX_DELAY)
        found.append(
            f"The search for the delay ended at its limit of {delays.limit} samples, and the true "
            f"delay may be longer. Try {option('max_delay', wider)}."
        )
    if delays is not None and chosen in delays.cut_short:
        untried = ["all the likely delays", *untried]
    if untried:
        found.append(
            f"The search ended at its time limit, before it had tried {', '.join(untried)}. A "
            f"longer {option('time_limit')} may find a better model."
        )
    return found


def _with_advice(refusal: InputError, split: Split) -> InputError:
    """The refusal of the simplest structure, which may be due to the part that is held out."""
    if not (split.held_out and split.held_out[0].start):
        return refusal
    return InputError(f"{refusal}. The end is held out; {option('validate', 0)} fits all of it")
