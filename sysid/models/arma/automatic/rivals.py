"""The models that the automatic choice might as well have ended at."""

from contextlib import suppress

import numpy as np

from sysid.errors import InputError
from sysid.models.arma.automatic.choice import Choice
from sysid.models.arma.plausible import Rival
from sysid.models.arma.specification import Specification, specify

# (p, d, q, constant): a level that returns, a trend that fades, one that lasts, and one that turns.
_SHAPES = [(1, 0, 1, True), (1, 1, 1, False), (0, 1, 1, True), (0, 2, 2, False)]
_RUNNERS_UP = 1


def rivals(choice: Choice) -> list[Rival]:
    """The runner-up, and a model for each kind of trend, on the chosen scale and in logarithms.

    All keep the chosen seasonal part, but for the airline model, which takes both differences.
    A transform, differences or a drift that were given are not doubted.
    """
    problem = choice.run.problem
    chosen, power = problem.specification, problem.transform
    found = [
        Rival(candidate.model, power, candidate.optimum.coefficients)
        for candidate in choice.candidates[1 : 1 + _RUNNERS_UP]
    ]
    models = []
    for p, d, q, constant in _SHAPES:
        room = 2 - d - chosen.seasonal_differences  # a third difference or a curved trend runs away
        with suppress(InputError):  # a short period leaves no place for these lags
            if room >= 0:
                trend = "c" if constant and room else "n"
                models.append(specify((p, d, q), chosen.seasonal_order, trend))
    if (
        choice.period > 1
        and (airline := Specification(0, 1, 1, 0, 1, 1, choice.period)) not in models
    ):
        models.append(airline)
    models = list(filter(choice.request.controls.allows_differences, models))
    taken = {chosen, *(rival.model for rival in found)}
    found += [Rival(model, power) for model in models if model not in taken]
    open_scale = power != 0 and (power is None or choice.power_chosen)
    # A pattern is on the chosen scale, and cannot serve another.
    if open_scale and not choice.frame.terms.patterns and np.nanmin(problem.given.values) > 0:
        found += [Rival(model, 0.0) for model in models if model.differences < 2]
    return found
