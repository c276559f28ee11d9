"""The words in which `auto_arima` explains each of its decisions."""

import numpy as np

from sysid.data.names import counted, listing
from sysid.errors import option
from sysid.models.arma.automatic.choice import Choice
from sysid.models.arma.automatic.differences import CRITICAL_VALUES, STRONG_SEASON, Differences
from sysid.models.arma.automatic.outliers import searchable, threshold
from sysid.models.arma.specification import Specification
from sysid.models.arma.terms import Season
from sysid.models.arma.transform import transform_name


def reasons(choice: Choice) -> dict[str, str]:
    """The reason for each decision, by the decision's name, in the order in which they are made."""
    found = {"period": _period(choice)}
    if choice.power_chosen or choice.run.problem.transform is not None:
        found["transform"] = _transform(choice)
    if choice.request.offered or choice.request.controls.fourier:
        found["Fourier terms"] = _seasons(choice)
    if choice.request.controls.outliers:
        found["outliers"] = _outliers(choice)
    if (differences := choice.differences) is None:
        return found | {"orders": "the simplest model that reproduces the series exactly"}
    if choice.period > 1:
        found["seasonal differences"] = _seasonal_differences(differences, choice.period)
    found["differences"] = _differences(differences)
    found |= _fixed_differences(choice, differences.model)
    best, *others = choice.candidates
    found["orders"] = "the only model that so short a series allows"
    if others:
        found["orders"] = f"the lowest score of {len(choice.candidates)} candidates"
    if caps := choice.frame.controls.max_order:
        found["orders"] = f"{found['orders']} within" if others else "the only model within"
        found["orders"] += f" {option('max_order', caps if len(caps) > 1 else caps[0])}"
    if not choice.finished:
        found["orders"] = "the best that was fitted within the time limit"
    if len(best.model.difference_lags) == 1:
        found["drift"] = _drift(choice)
    found["intervals"] = "full ones also allow for other parameters, orders, differences and scales"
    return found


def _period(choice: Choice) -> str:
    """Say which seasonal period was used, and why."""
    source = "as given" if choice.period_given else "from the dates"
    if choice.period < choice.request.period:
        return f"{choice.request.period}, {source}; the Fourier terms model it"
    if choice.period < choice.offered_period:
        return f"none: {choice.offered_period}, {source}, needs two full cycles of values"
    if choice.period > 1:
        return f"{choice.period}, {source}"
    if choice.period_given:
        return "none, as given"
    return f"none: no dates imply one ({option('period')} sets it)"


def _transform(choice: Choice) -> str:
    """Say which transform was used, and why."""
    power = choice.run.problem.transform
    if power is not None:
        ground = "which makes the spread steadiest" if choice.power_chosen else "as given"
        return f"{transform_name(power)}, {ground}"
    if np.nanmin(choice.run.problem.given.values) <= 0:
        return "none: not every value is positive"
    return "none: no power makes the spread steadier"


def _seasons(choice: Choice) -> str:
    """Say which seasons have Fourier terms, and how many."""
    kept = choice.frame.terms.seasons
    tried = {*choice.request.offered, *dict(choice.request.controls.fourier or ())}
    dropped = sorted(tried - {season.period for season in kept})
    unused = [f"none at period {period:g}, where they add too little" for period in dropped]
    return "; ".join([*map(_season, kept), *unused])


def _season(season: Season) -> str:
    text = f"{counted(len(season.harmonics), 'harmonic')} at period {season.period:g}"
    if season.changing:
        return f"{text}, estimated beforehand with most weight on the latest cycles"
    return f"{text}, estimated beforehand" if season.amplitudes else text


def _outliers(choice: Choice) -> str:
    """Say how many outliers and level shifts were fitted, and by which threshold."""
    count, observations = len(choice.frame.terms.outliers), choice.run.problem.observations
    if not (choice.candidates and searchable(choice.run.problem)):
        return "none: the values are too few, or repeat too often, to tell outliers"
    return f"{count or 'none'} beyond {threshold(observations):.1f} standard errors"


def _fixed_differences(choice: Choice, model: Specification) -> dict[str, str]:
    """The reasons for those differences that no test decided."""
    given, found = choice.request.controls, {}
    if given.D is not None or (given.drift and given.d is not None and choice.period > 1):
        ground = "as given" if given.D is not None else "which the drift requires"
        found["seasonal differences"] = f"{model.seasonal_differences}, {ground}"
    if choice.frame.controls.d is not None or given.drift:
        ground = "which the drift requires" if given.drift else "since the seasonal pattern changes"
        found["differences"] = f"{model.differences}, {ground if given.d is None else 'as given'}"
    return found


def _seasonal_differences(differences: Differences, period: int) -> str:
    """Say how many seasonal differences were taken, and the strength that decided it."""
    count, strong = differences.model.seasonal_differences, differences.strength > STRONG_SEASON
    side = "above" if strong else "not above"
    text = f"{count}: the seasonal strength is {differences.strength:.2f}, {side} {STRONG_SEASON}"
    return text + _obstacle(differences, period) if strong and not count else text


def _differences(differences: Differences) -> str:
    """Say how many ordinary differences were taken, and the KPSS tests that decided it."""
    count = differences.model.differences
    pairs = list(zip(differences.statistics, CRITICAL_VALUES, strict=False))
    tests = [f"{value:.3f} {'>' if value > limit else '≤'} {limit}" for value, limit in pairs]
    text = f"{count}: KPSS is {', then '.join(tests)}"
    if differences.cycle:
        return (
            f"{text}, but the series cycles around a steady level, every {differences.cycle} or so"
        )
    refused = sum(value > limit for value, limit in pairs) > count
    return text + _obstacle(differences, 1) if refused else text


def _obstacle(differences: Differences, lag: int) -> str:
    """A clause on why the difference at this `lag` was not taken, though a test asked for it."""
    if names := differences.vanishing.get(lag):
        return f", but the regressor {listing(names)} vanishes when differenced"
    return ", but too little would be left of the data"


def _drift(choice: Choice) -> str:
    """Say whether the model has a drift, and how much worse the best alternative scores."""
    best, *others = choice.candidates
    answer = "yes" if best.model.constant else "no"
    if choice.request.controls.drift is not None:
        return f"{answer}, as given"
    rival = next((c for c in others if c.model.constant != best.model.constant), None)
    if rival is None or not 0 <= rival.score - best.score < np.inf:
        return answer
    side = "without" if best.model.constant else "with"
    return f"{answer}: the best model {side} it scores {rival.score - best.score:.1f} more"
