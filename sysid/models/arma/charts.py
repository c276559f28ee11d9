"""The plots of an ARMA fit."""

from functools import partial

import numpy as np

from sysid.models.arma import surfaces
from sysid.models.arma.comparison import INTERIOR, Findings
from sysid.models.arma.problem import Estimate
from sysid.report.charts import Bode, Curve, LandscapePlot, Plot, Plots, Role
from sysid.report.text import shortened
from sysid.results.charts.linear import FAINTEST, with_peaks
from sysid.results.comparison import STATSMODELS

_MOST_ORDINATES = 1000
_ROLES: dict[str, Role] = {STATSMODELS: "first rival", INTERIOR: "other"}
_LANDSCAPES = {
    "ls": ("cost", "The least-squares cost. Darker is lower, and each marker is a model."),
    "ml": (
        "likelihood",
        "The exact log-likelihood, which statsmodels maximizes. Darker is higher. The 95% region "
        "is within 1.92 of the maximum; unless this is a slice, it spans the profile intervals.",
    ),
}


def arma_plots(found: Findings, compare: bool) -> Plots:
    """The plots of both criteria's landscapes and of the frequency response, by name.

    The fit's own criterion comes first, and the other is shown only with `compare`.
    """
    plots: Plots = {}
    for criterion in sorted(_LANDSCAPES, key=lambda other: other != found.criterion):
        name, caption = _LANDSCAPES[criterion]
        wanted = compare or criterion == found.criterion
        plots[name] = LandscapePlot(
            caption,
            partial(surfaces.surface, found, criterion),
            surfaces.factor_count(found),
            shown=wanted and not surfaces.obstacle(found, criterion),
        )
    caption = "The frequency response. Curves that coincide are drawn one over the other."
    return plots | {"bode": Plot(caption, partial(_bode, found))}


def _bode(found: Findings) -> Bode:
    """The chart of each estimate's frequency response, over the series' periodogram."""
    model, curves = found.problem.specification, [_periodogram(found)]
    for label, estimate in found.estimates().items():
        role = "best" if len(curves) == 1 else _ROLES.get(label, "second rival")
        cycles, gain = _filter(estimate, model.period)
        if estimate.sigma2 > 0:
            curves.append(Curve(label, role, cycles, gain * estimate.sigma2**0.5))
        else:
            curves.append(Curve(f"{label} (exact, so drawn with σ = 1)", role, cycles, gain))
    name = shortened(found.problem.series.name or "the series")
    title = f"The {model.name} filter, times σ,\nover the periodogram of {name}"
    steps = {"differencing": model.difference_lags, "regression": len(found.run.best.exog)}
    if taken := [step for step, used in steps.items() if used]:
        title += f" after {' and '.join(taken)}"
    return Bode(title, "frequency (cycles per sample)", curves, log=False)


def _filter(estimate: Estimate, period: int) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in cycles per sample, and the ARMA filter's complex response at each."""
    roots = np.concatenate([np.roots([1.0, *part]) for part in (-estimate.ar, estimate.ma)])
    grid = np.linspace(0, np.pi, 2001 + 40 * period)
    # A root on the unit circle makes the response zero or infinite at either end.
    angles = with_peaks(grid, np.log(roots[roots != 0] + 0j))[1:-1]
    ar, ma = estimate.ar_polynomial(period), estimate.ma_polynomial(period)
    shift = np.exp(-1j * angles)
    with np.errstate(divide="ignore", invalid="ignore"):
        gain = np.polyval(ma[::-1], shift) / np.polyval(ar[::-1], shift)
    gain[~(np.abs(gain) > FAINTEST) | ~(np.abs(gain) < 1 / FAINTEST)] = np.nan
    return angles / (2 * np.pi), gain


def _periodogram(found: Findings) -> Curve:
    """The square root of the periodogram of the series, after differencing and regression.

    Missing values count as the mean.

    White noise of variance σ² has mean power σ².
    """
    problem, exog = found.problem, found.run.best.exog
    noise = problem.differenced - problem.specification.difference(problem.regressors) @ exog
    present = np.isfinite(noise)
    if not present.any():  # gaps can leave no two values to difference
        return Curve("periodogram", "data", np.empty(0), np.empty(0))
    centred = np.where(present, noise - noise[present].mean(), 0.0)
    power = np.abs(np.fft.rfft(centred)[1:]) ** 2 / present.sum()
    width = max(-(-len(power) // _MOST_ORDINATES), 1)
    starts = np.arange(0, len(power), width)
    cycles, power = (
        np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
        for values in (np.fft.rfftfreq(len(noise))[1:], power)
    )
    label = f"periodogram (means of {width:,})" if width > 1 else "periodogram"
    return Curve(label, "data", cycles, power**0.5)
