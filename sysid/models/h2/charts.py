"""The plots of a reduction."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sysid.models.h2.full_model import FullModel
from sysid.models.h2.problem import H2Problem, Reduced
from sysid.report.charts import (
    RIVAL_ROLES,
    Axis,
    Grid,
    LandscapePlot,
    Mark,
    Plot,
    Plots,
    Role,
    Surface,
)
from sysid.results.charts import grids
from sysid.results.charts.denominators import PoleSpace, Spot, monic_roots
from sysid.results.charts.linear import Quantity, Shown, bode_chart, channel_chart
from sysid.results.comparison import is_higher
from sysid.selection.landscape import EXACT
from sysid.selection.optimum import costs_at

_SECONDS_FOR_A_MODEL = 4e-3
_MOST_MINIMA = 5


class NamedReduction(NamedTuple):
    """A row of the comparison, or a stationary point; `model` is None if a method failed."""

    label: str
    role: Role
    model: Reduced | None
    remark: str = ""


def response_plots(
    full: FullModel, order: int, entries: Callable[[], list[NamedReduction]]
) -> Plots:
    """Return the plots of the frequency responses of the full model and of the `entries`.

    The first entry is the reduction's own model.
    """
    title = f"Models of order {order}, with their relative H2 errors"
    caption = "The frequency response. Curves that coincide are drawn one over the other."

    def shown() -> list[Shown]:
        return _shown(full, entries())

    if full.system.channels == 1:
        return {"bode": Plot(caption, lambda: bode_chart(title, shown(), errors=True))}

    def grid(quantity: Quantity) -> Callable[[], Grid]:
        return lambda: channel_chart(title, [m for m in shown() if m.role != "other"], quantity)

    return {
        "bode": Plot(caption, grid("magnitude")),
        "phase": Plot("The phase of each channel.", grid("phase")),
        "channel-errors": Plot("Each channel's distance from the full model.", grid("error")),
    }


def _shown(full: FullModel, entries: list[NamedReduction]) -> list[Shown]:
    """List the systems to draw: the full model, the compared methods and the best other minima."""
    # The full model's own states may be too ill-conditioned to draw from.
    drawn = replace(full.frame.model, d=full.system.D)
    shown, minima = [Shown(f"full model ({full.system.states} states)", "reference", drawn)], []
    errors = [model.relative_error for *_, model, _ in entries if model]
    for label, role, model, remark in entries:
        if role in ("best", *RIVAL_ROLES):
            size = f"{100 * model.relative_error:.4g}%" if model else ""
            details = ", ".join(filter(None, [size, remark]))
            system = full.completed(model.stable) if model else None
            shown.append(Shown(f"{label} ({details})", role, system))
        elif role == "minimum" and model and is_higher(model.relative_error, errors[0], EXACT**0.5):
            minima.append(full.completed(model.stable))
    label = "other local minima" + (f" (best {_MOST_MINIMA})" if minima[_MOST_MINIMA:] else "")
    return shown + [
        Shown("" if i else label, "other", m) for i, m in enumerate(minima[:_MOST_MINIMA])
    ]


def error_plot(
    problem: H2Problem, name: str, best: Reduced, entries: Callable[[], list[NamedReduction]]
) -> LandscapePlot:
    """Return the plot of the H2 error over the stable poles, through the `best` model.

    `name` is that model's label, and the other `entries` are marked.
    """
    space, norm = _pole_space(problem), problem.form.norm

    def marked() -> list[tuple[Spot, Reduced]]:
        return [
            (Spot(label, role, model.poles, model.relative_error * norm), model)
            for label, role, model, _ in entries()
            if model is not None
        ]

    caption = "The H2 norm of the difference between the full and the reduced model."
    if problem.order == problem.full.system.channels == 1 and not problem.match_dc:
        return LandscapePlot(caption, lambda _: _over_model(problem, space, marked()))
    own = Spot(name, "best", best.poles, best.relative_error * norm)
    return space.plot(caption, own, lambda: [spot for spot, _ in marked()[1:]])


def _pole_space(problem: H2Problem) -> PoleSpace:
    """Describe how the problem's landscape is drawn over poles in the model's own units."""
    scale, form = problem.scale, problem.form
    modes = scale.poles_from_normal(form.dominant_poles())
    return PoleSpace(
        problem.landscape,
        lambda poles: problem.landscape.locate(scale.poles_to_normal(poles)),
        "H2 error",
        lambda costs: np.sqrt(costs) * form.norm,
        "disc" if scale.discrete else "half-plane",
        speeds=np.abs(scale.poles_from_normal(form.poles)),
        peaks=np.abs(modes[modes.imag > 0]),
    )


def _over_model(
    problem: H2Problem, space: PoleSpace, marked: list[tuple[Spot, Reduced]]
) -> Surface:
    """Chart the H2 error of the first-order model b/(s + a) over both a and b.

    The squared error is the least one at that a, plus a term for b's distance from its best value.
    """
    discrete = problem.scale.discrete
    marks = [
        Mark(label, role, [-poles[0].real, model.stable.c @ model.stable.b], value)
        for (label, role, poles, value), model in marked
    ]
    places = np.array([mark.position for mark in marks]).T
    a = space.first_order_line(places[0], grids.grid_side(_SECONDS_FOR_A_MODEL, 1))
    points = np.array([space.locate(pole) for pole in monic_roots(a)])
    costs = costs_at(problem.landscape, points)
    systems = [problem.reduced(point, 0.0).stable for point in points]
    best = np.array([system.c @ system.b for system in systems])

    # The error is below the model's norm only between 0 and twice the best b.
    shown = [0.0, 2.2 * places[1, 0], *places[1, (places[0] >= a[0]) & (places[0] <= a[-1])]]
    low, high = min(shown), max(shown)
    margin = 0.15 * (high - low) or 1.0
    b = grids.with_lines(np.linspace(low - margin, high + margin, 201), places[1])[:, None]
    energy = 1 / (1 - a**2) if discrete else 1 / (2 * a)
    errors = np.sqrt(costs * problem.form.norm**2 + (b - best) ** 2 * energy)
    x, y = np.meshgrid(a, b)
    title = f"H2 error of b / ({'z' if discrete else 's'} + a)"
    return Surface(title, "H2 error", [Axis("a", x, log=not discrete), Axis("b", y)], errors, marks)
