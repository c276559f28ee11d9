"""What the plots share: their axes, their colours and markers, and the legend."""

from collections.abc import Sequence
from enum import Enum
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import offset_copy

from sysid.errors import InputError

# After Okabe and Ito, whose colours stay distinct with colour blindness.
DATA, OURS, FIRST_RIVAL, SECOND_RIVAL, OTHERS = (
    "#555555",
    "#d1261c",
    "#e69f00",
    "#b455c8",
    "#3b8fd0",
)
WIDTH = 7.5  # inches

Panels = Sequence[Axes] | np.ndarray


def _solid(marker: str, size: float, colour: str, layer: int) -> dict[str, Any]:
    edge = {"markeredgecolor": "black", "markeredgewidth": 0.8}
    return {"marker": marker, "markersize": size, "color": colour, "zorder": layer} | edge


def _hollow(marker: str, size: float, colour: str) -> dict[str, Any]:
    """Stays visible around an optimum at the same place."""
    outline = [withStroke(linewidth=2.8, foreground="black")]
    edge = {"markeredgecolor": colour, "markeredgewidth": 1.8, "path_effects": outline}
    return _solid(marker, size, "none", 5) | edge


class Marker(Enum):
    BEST = _solid("*", 15, OURS, 6)
    FIRST_RIVAL = _hollow("D", 12.5, FIRST_RIVAL)
    SECOND_RIVAL = _hollow("s", 15, SECOND_RIVAL)
    MINIMUM = _solid("o", 7, "white", 4)
    BOUNDARY = _solid("s", 6, "white", 4)
    SADDLE = _solid("X", 8, "white", 4)
    MAXIMUM = _solid("^", 7, "white", 4)


RIVAL_MARKERS = (Marker.FIRST_RIVAL, Marker.SECOND_RIVAL)


def mark(ax: Axes, x: Any, y: Any, marker: Marker, label: str) -> None:
    """Markers on the edge of the axes are drawn whole."""
    (line,) = ax.plot(x, y, linestyle="none", label=label, clip_on=False, **marker.value)
    line.set_in_layout(False)


def stack(figure: Figure, count: int) -> np.ndarray:
    """Axes one above the other, on a common x axis."""
    figure.set_size_inches(WIDTH, 1.6 + 2.0 * count)
    return figure.subplots(count, sharex=True, squeeze=False)[:, 0]


def pyplot_figure(height: float = 5.6) -> Figure:
    """A figure that `plt.show()` and notebooks know of."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=(WIDTH, height), layout="constrained")


def one_axes(ax: Axes | None, height: float = 5.6) -> Axes:
    if ax is None:
        return pyplot_figure(height).subplots()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    return ax


def several_axes(ax: Panels, *contents: str) -> np.ndarray:
    panels = np.ravel(np.array(ax, dtype=object))
    if len(panels) != len(contents) or not all(isinstance(panel, Axes) for panel in panels):
        raise InputError(f"ax must hold {len(contents)} matplotlib Axes: {', '.join(contents)}")
    return panels


def require(result: object, *kinds: type) -> None:
    if not isinstance(result, kinds):
        names = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"this plot takes a result of type {names}, not {type(result).__name__}")


def legend_below(ax: Axes, columns: int, source: Axes | None = None) -> None:
    """Under the x label, where it hides nothing. It lists the artists of `source`, or of `ax`."""
    figure: Any = ax.figure.figure
    ax.legend(
        *(source or ax).get_legend_handles_labels(),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(ax.transAxes, figure, y=-29, units="points"),
        ncols=columns,
        frameon=False,
        fontsize="small",
        labelspacing=1.2,
        borderpad=0.7,
    )


def set_title(ax: Axes, text: str) -> None:
    ax.set_title(text, fontsize="medium")
