"""What a result offers to draw: plain numbers and words, which `sysid.plots` makes into figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

Role = Literal[
    "best", "first rival", "second rival", "other", "data", "held out", "reference",
    "minimum", "boundary", "saddle", "maximum",
]  # fmt: skip
"""What a curve or a mark stands for, which decides its style. The last four are for marks."""

RIVAL_ROLES: tuple[Role, Role] = ("first rival", "second rival")


class Curve(NamedTuple):
    """The points (`x`, `y`) of one curve, drawn in the style of its `role`.

    An empty `label` keeps the curve out of the legend. A curve without points is only in the
    legend.
    """

    label: str
    role: Role
    x: np.ndarray
    y: np.ndarray


class Band(NamedTuple):
    """A 95% band around the fitted model's curve, from `lower` to `upper` at each `x`."""

    x: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@dataclass(frozen=True, eq=False)
class Lines:
    """A chart of `curves` in a plane. Those with the roles "data" and "held out" are dots.

    With `equal_scales`, a unit has the same length on both axes. Any `band` is shaded.
    """

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    equal_scales: bool = False
    band: Band | None = None


@dataclass(frozen=True, eq=False)
class Bode:
    """A chart of the magnitude and phase of complex `responses` against frequency.

    A response of real numbers is a magnitude without a phase. Any `errors` get a third panel. `log`
    makes the frequency axis logarithmic. `band` holds magnitudes, and `phase_band` holds degrees
    from the phase of the response whose role is "best".
    """

    title: str
    frequency_label: str
    responses: Sequence[Curve]
    errors: Sequence[Curve] = ()
    log: bool = True
    band: Band | None = None
    phase_band: Band | None = None


@dataclass(frozen=True, eq=False)
class Grid:
    """A chart of small named `panels` of curves, in rows of `columns`, with one legend.

    The legend is that of the first panel. With `marks` the curves are dots. The title and the
    legend of several panels must not hold users' text. `bands` is empty, or has one for each panel.
    """

    title: str
    x_label: str
    y_label: str
    panels: Sequence[tuple[str, Sequence[Curve]]]
    columns: int = 1
    log_x: bool = False
    log_y: bool = False
    marks: bool = False
    bands: Sequence[Band] = ()


class Trace(NamedTuple):
    """One signal of a `Traces` chart, with a value for each sample, in the colour of its `role`."""

    label: str
    role: Role
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Traces:
    """A chart of signals against time.

    `name` labels the values' axis. `index` holds the times, or is None for sample numbers. The
    samples from number `held_out` on are shaded.
    """

    title: str
    name: str
    index: pd.Index | None
    traces: Sequence[Trace]
    held_out: int | None = None


@dataclass(frozen=True, eq=False)
class Forecast:
    """A chart of the series `values`, called `name`, and its forecast.

    `index` holds the series' times, or is None. The caller of the plot supplies the forecast
    `frame`. `marks` has the position and the kind of each "outlier" and "level shift".
    """

    title: str
    name: str
    index: pd.Index | None
    values: np.ndarray
    frame: pd.DataFrame | None = None
    marks: tuple[tuple[int, str], ...] = ()


@dataclass(frozen=True, eq=False)
class Correlation:
    """A chart of correlations by lag, over the 95% band for `count` samples of white noise."""

    title: str
    lags: np.ndarray
    values: np.ndarray
    count: int


@dataclass(frozen=True, eq=False)
class Residuals:
    """A chart of residuals against time, with their autocorrelation and normal quantiles.

    `values` start at sample number `first`, and `index` holds their times or is None.
    `standardized` are the residuals scaled to one variance, or None if the fit is exact. Their
    autocorrelation is drawn up to `lags`.
    """

    title: str
    index: pd.Index | None
    first: int
    values: np.ndarray
    standardized: np.ndarray | None
    lags: int = 20


class Roots(NamedTuple):
    """One model's `poles` in a `PoleMap`, marked in the style of its `role`."""

    label: str
    role: Role
    poles: np.ndarray


@dataclass(frozen=True, eq=False)
class PoleMap:
    """A chart of several models' poles and the first one's `zeros`; the z plane if `discrete`."""

    title: str
    models: Sequence[Roots]
    zeros: Sequence[complex] | np.ndarray = ()
    discrete: bool = True


@dataclass(frozen=True, eq=False)
class OrderMap:
    """A heat map of the column `shown` of `table`, over the orders in its columns p and q.

    `names` gives the title of each column that may be shown.
    """

    table: pd.DataFrame
    shown: str
    names: dict[str, str]


class Mark(NamedTuple):
    """A model on a `Surface`: its `position` on each axis, and its `value` of the criterion."""

    label: str
    role: Role
    position: Sequence[float] | np.ndarray
    value: float


class Axis(NamedTuple):
    """One axis of a `Surface`. `values` holds its coordinate at each of the surface's values."""

    label: str
    values: np.ndarray
    log: bool = False


@dataclass(frozen=True, eq=False)
class Surface:
    """A chart of a criterion called `measure`: a curve over one axis, or contours over two.

    `marks` are the models to point out. `outline` holds the x and y of the stable region's edge.
    `region` is the value at the edge of the 95% confidence region.
    """

    title: str
    measure: str
    axes: list[Axis]
    values: np.ndarray
    marks: list[Mark]
    higher_is_better: bool = False
    outline: np.ndarray | None = None
    region: float | None = None


Chart = Lines | Bode | Grid | Traces | Forecast | Correlation | Residuals | PoleMap | OrderMap


class Plot(NamedTuple):
    """A figure that a result offers, with its `caption`.

    `make` is called only when the figure is drawn. It returns a chart, or several charts to stack.
    """

    caption: str
    make: Callable[[], Chart | Sequence[Chart]]


class LandscapePlot(NamedTuple):
    """A figure of a criterion that a result offers, in as many slices as `factors`.

    `make` returns the surface of a slice, given its number from 0. Unless `shown`, the figure is
    drawn only when it is asked for by name.
    """

    caption: str
    make: Callable[[int], Surface]
    factors: int = 1
    shown: bool = True


Plots = dict[str, Plot | LandscapePlot]
