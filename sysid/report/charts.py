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
    """An empty `label` keeps it out of the legend; an empty curve is in the legend alone."""

    label: str
    role: Role
    x: np.ndarray
    y: np.ndarray


@dataclass(frozen=True, eq=False)
class Lines:
    """Curves in a plane. Those with the roles "data" and "held out" are dots."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    equal_scales: bool = False


@dataclass(frozen=True, eq=False)
class Bode:
    """Magnitude and phase of complex `responses`, and a third panel if there are `errors`.

    A response of real numbers is a magnitude without a phase.
    """

    title: str
    frequency_label: str
    responses: Sequence[Curve]
    errors: Sequence[Curve] = ()
    log: bool = True


@dataclass(frozen=True, eq=False)
class Grid:
    """Named `panels` of curves, row by row, under the first one's legend; dots if `marks`.

    The title and the legend of several panels must not hold users' text.
    """

    title: str
    x_label: str
    y_label: str
    panels: Sequence[tuple[str, Sequence[Curve]]]
    columns: int = 1
    log_x: bool = False
    log_y: bool = False
    marks: bool = False


class Trace(NamedTuple):
    """One value for each sample."""

    label: str
    role: Role
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Traces:
    """Signals called `name` on a time `index`, or None. Those from sample `held_out` are shaded."""

    title: str
    name: str
    index: pd.Index | None
    traces: Sequence[Trace]
    held_out: int | None = None


@dataclass(frozen=True, eq=False)
class Forecast:
    """A series and its forecast `frame`, which the caller of the plot supplies."""

    title: str
    name: str
    index: pd.Index | None
    values: np.ndarray
    frame: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Correlation:
    """Correlations by lag, over the 95% band for `count` samples of white noise."""

    title: str
    lags: np.ndarray
    values: np.ndarray
    count: int


@dataclass(frozen=True, eq=False)
class Residuals:
    """`values` start at sample `first`. `standardized` have one variance; None if the fit is exact.

    Their autocorrelation is drawn up to `lags`.
    """

    title: str
    index: pd.Index | None
    first: int
    values: np.ndarray
    standardized: np.ndarray | None
    lags: int = 20


class Roots(NamedTuple):
    """One model's poles."""

    label: str
    role: Role
    poles: np.ndarray


@dataclass(frozen=True, eq=False)
class PoleMap:
    """Several models' poles, and the first one's `zeros`, in the z plane or the s plane."""

    title: str
    models: Sequence[Roots]
    zeros: Sequence[complex] | np.ndarray = ()
    discrete: bool = True


@dataclass(frozen=True, eq=False)
class OrderMap:
    """Column `shown` of `table` over its columns p and q; `names` titles the possible columns."""

    table: pd.DataFrame
    shown: str
    names: dict[str, str]


class Mark(NamedTuple):
    """A model at `position`, which has one entry for each axis of the surface."""

    label: str
    role: Role
    position: Sequence[float] | np.ndarray
    value: float


class Axis(NamedTuple):
    """`values` has the shape of the surface's."""

    label: str
    values: np.ndarray
    log: bool = False


@dataclass(frozen=True, eq=False)
class Surface:
    """A curve over one axis, or contours over two. `outline` bounds the stable polynomials."""

    title: str
    measure: str
    axes: list[Axis]
    values: np.ndarray
    marks: list[Mark]
    higher_is_better: bool = False
    outline: np.ndarray | None = None


Chart = Lines | Bode | Grid | Traces | Forecast | Correlation | Residuals | PoleMap | OrderMap


class Plot(NamedTuple):
    """One figure. `make` is called only to draw it, and gives a chart, or several to stack."""

    caption: str
    make: Callable[[], Chart | Sequence[Chart]]


class LandscapePlot(NamedTuple):
    """A criterion, in `factors` slices that `make` gives by number, from 0.

    Unless `shown`, it is drawn only when it is asked for by name.
    """

    caption: str
    make: Callable[[int], Surface]
    factors: int = 1
    shown: bool = True


Plots = dict[str, Plot | LandscapePlot]
