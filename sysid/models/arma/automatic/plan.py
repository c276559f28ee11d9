"""One pass through the decisions of an automatic choice, and the passes that clean the series."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from sysid.compiled import clock
from sysid.data.series import Series, regressors_of
from sysid.errors import InputError, option
from sysid.models.arma.automatic.controls import Controls
from sysid.models.arma.automatic.differences import Differences, choose_differences
from sysid.models.arma.automatic.outliers import effects, find_outliers
from sysid.models.arma.automatic.period import longer_periods
from sysid.models.arma.automatic.seasons import choose_seasons
from sysid.models.arma.automatic.stepwise import Stepwise
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Specification
from sysid.models.arma.terms import Outlier, Terms, first_time
from sysid.models.arma.transform import restored, transformed, transformed_series

MEAN = Specification(0, 0, 0, constant=True)

# From the logarithm to no transform. Below 0 the intervals can be unbounded, and no series
# determines the power to better than this step.
_POWERS = np.arange(21) / 20
_FEWEST_GROUPS = 3
# The first search for outliers uses a model that they distorted. A second one corrects it.
_SEARCHES = 2


class Request(NamedTuple):
    """What a choice starts from. `period` is the usable one, and `offered` the longer seasons."""

    series: Series
    period: int
    power: float | Literal["auto"] | None
    offered: list[float]
    controls: Controls

    @classmethod
    def of(
        cls, series: Series, period: int, power: float | Literal["auto"] | None, controls: Controls
    ) -> "Request":
        """The request with the seasons that the dates offer. Impossible controls are refused."""
        if controls.D and period == 1:
            raise InputError(
                f"{option('D', controls.D)} needs a season, with two full cycles of values: give "
                f"{option('period')}, or leave {option('D')} out"
            )
        for length, _ in controls.fourier or ():
            if controls.D and not period % length:
                raise InputError(
                    f"a seasonal difference already removes the period {length:g} of "
                    f"{option('fourier')}: leave that period or {option('D')} out"
                )
            if len(series.values) < length:
                raise InputError(
                    f"the period {length:g} of {option('fourier')} needs a full cycle of values, "
                    f"and the series has {len(series.values):,}"
                )
        by_dates = controls.fourier is None and not controls.first_rules
        return cls(series, period, power, longer_periods(series, period) * by_dates, controls)


class Frame(NamedTuple):
    """The decisions that come before the differences. `controls` and `period` are those left."""

    power: float | None
    terms: Terms
    period: int
    controls: Controls


class Plan(NamedTuple):
    """A frame with its differences, and the finished walk through its orders."""

    frame: Frame
    differences: Differences
    steps: Stepwise


def frame_for(request: Request, cleaned: Series) -> Frame:
    """Choose the power and the Fourier terms, by the series as `cleaned` of its outliers."""
    series, period, power, offered, controls = request
    if isinstance(power, str):
        positive = np.nanmin([series.values, cleaned.values]) > 0
        power = steadiest_power(cleaned.values, period) if positive else 1.0
        power = None if power == 1 else power
    values, asked = transformed_series(cleaned, power).values, dict(controls.fourier or ())
    seasons = choose_seasons(values, regressors_of(series), asked, offered, period)
    terms = Terms(seasons, origin=first_time(series), searched=controls.outliers)
    patterns = terms.patterns
    if not controls.D and any(season.period == period for season in patterns):
        period = 1
    # The pattern is that of the latest cycles, so the older ones keep a trace of their own. The
    # tests and the higher orders would take that for a stationary cycle, and forecast it.
    if len(patterns) > 1 and any(season.changing for season in patterns) and not controls.D:
        d, caps = 1 if controls.d is None else controls.d, controls.max_order or (1, 1)
        controls = controls._replace(d=d, max_order=caps)
    return Frame(power, terms, period, controls)


def planned(request: Request, frame: Frame, deadline: float) -> Plan:
    """Choose the differences and walk through the orders; with outliers, again without them."""
    series = request.series
    plan = _walked(series, series, frame, (), deadline)
    for _ in range(_SEARCHES if request.controls.outliers else 0):
        best, (power, terms, _, _) = plan.steps.best, plan.frame
        problem = ArmaProblem(replace(terms, outliers=()).added_to(series), best.model, power)
        found = find_outliers(problem, best.optimum.coefficients)
        outliers = tuple(finding.outlier for finding in found)
        if outliers == terms.outliers:
            break
        values = restored(transformed(series.values, power) - effects(problem, found), power)
        cleaned = replace(series, values=values)
        with suppress(InputError):  # nothing is left of the series without them
            plan = _walked(series, cleaned, frame_for(request, cleaned), outliers, deadline)
        if clock() >= deadline:
            break
    return plan


def _walked(
    series: Series, cleaned: Series, frame: Frame, outliers: tuple[Outlier, ...], deadline: float
) -> Plan:
    """Test `cleaned` for its differences, then walk with the `outliers` as regressors."""
    power, terms, period, controls = frame
    tested = ArmaProblem(terms.added_to(cleaned), MEAN, power)
    differences = choose_differences(tested, period, controls)
    if controls.given:  # fixed differences may leave too little, which the problem refuses
        ArmaProblem(tested.given, differences.model, power)
    terms = replace(terms, outliers=outliers)
    problem = ArmaProblem(terms.added_to(series), MEAN, power) if outliers else tested
    steps = Stepwise(problem, differences.model, period, (deadline - clock()) / 2, controls)
    steps.walk()
    return Plan(frame._replace(terms=terms), differences, steps)


def steadiest_power(values: np.ndarray, period: int) -> float:
    """Guerrero's (1993) Box–Cox power λ, at which sd / mean^(1 − λ) varies least between cycles.

    `values` are positive or NaN. Without a season, pairs of values stand in for cycles. The result
    is 1 if too few are complete, or if they have no spread.
    """
    size = max(period, 2)
    groups = values[len(values) % size :].reshape(-1, size) / np.nanmax(values)
    groups = groups[~np.isnan(groups).any(axis=1)]
    if len(groups) < _FEWEST_GROUPS or not np.ptp(groups, axis=1).any():
        return 1.0
    spread, level = groups.std(axis=1), groups.mean(axis=1)
    ratios = [spread / level ** (1 - power) for power in _POWERS]
    # Rounded and read backwards, so that a tie goes to the mildest transform.
    variation = np.round([ratio.std() / ratio.mean() for ratio in ratios], 12)
    return float(_POWERS[::-1][variation[::-1].argmin()])
