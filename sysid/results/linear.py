"""The result of any fit that is a linear system."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from sysid.costs.search import LazyList
from sysid.data import dynamics
from sysid.data.system import System, lost_digits
from sysid.files import PathLike
from sysid.report.plain import Document, pick
from sysid.results.contract import Presentable
from sysid.results.wording import optimum_name
from sysid.selection.certificate import Certificate
from sysid.selection.minima import Candidate

if TYPE_CHECKING:
    import control
    import scipy.signal

_SHARED_KEYS = "poles dt method seconds certificate complete eigenvalue_count notes"
_MOST_LOST_DIGITS = 10  # if coefficients lose more of their 16, they hold less than is shown


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearResult(Presentable):
    """The base of every result that is a linear system at the optimum of some cost.

    A subclass gives the `system` property, and gets the poles' figures, conversions and `save`.

    Attributes:
        poles: the system's poles.
        dt: the time between samples, or None in continuous time.
        certificate: how far the result is known to be from the global optimum.
        seconds: the time that the fit took.
    """

    poles: np.ndarray
    dt: float | None
    certificate: Certificate
    seconds: float = field(repr=False)
    _points: LazyList | None = field(default=None, repr=False)

    @property
    def method(self) -> str:
        """The method that listed the stationary points: chebyshev, delta, macaulay or search."""
        return self._points.listed.method if self._points else "search"

    @property
    def complete(self) -> bool:
        """Whether the stationary points that are listed are all the real ones."""
        return bool(self._points and self._points.listed.selection.complete)

    @property
    def eigenvalue_count(self) -> int | None:
        """How many eigenvalues, real or not, the Δ or Macaulay method found."""
        return self._points.listed.eigenvalue_count if self._points else None

    @property
    def _stationary(self) -> list[Candidate]:
        """The stationary points inside the region, best first."""
        return self._points.listed.selection.stationary if self._points else []

    @property
    def _minima(self) -> list[Candidate]:
        """The local minima that were met, those on the boundary too, best first."""
        return self._points.listed.selection.minima if self._points else []

    @property
    def _point_columns(self) -> list[str]:
        """The names of the figures that `_point_figures` gives."""
        return ["cost"]

    def _point_figures(self, point: Candidate) -> Sequence[float]:
        """The cost and the parameters of the model at a point of the landscape."""
        return [point.cost]

    def _point_table(self, points: list[Candidate]) -> pd.DataFrame:
        """A table with the kind and the figures of each of `points`."""
        rows = [[point.full_kind, *self._point_figures(point)] for point in points]
        return pd.DataFrame(rows, columns=["kind", *self._point_columns])

    @cached_property
    def stationary_points(self) -> pd.DataFrame:
        """The kind, cost and coefficients of each stationary point that was found, best first.

        `complete` says whether these are all the real ones inside the region.
        """
        return self._point_table(self._stationary)

    @cached_property
    def local_optima(self) -> pd.DataFrame:
        """The distinct local minima that were met, best first, as in `stationary_points`.

        The kind is "boundary" for one on the edge of the region.
        """
        return self._point_table(self._minima)

    @property
    @abstractmethod
    def system(self) -> System:
        """The model as plain numbers, without the data."""

    @property
    def model(self) -> System:
        """The model as plain numbers: `system`, under the name that every fit has for it."""
        return self.system

    @property
    def zeros(self) -> np.ndarray | list[list[np.ndarray]]:
        """The system's zeros; as `[output][input]` if there are several channels."""
        return self.system.zeros

    @property
    def dc_gain(self) -> float | np.ndarray:
        """The steady-state gain; as `[output][input]` if there are several channels."""
        gain = self.system.dc_gain
        return gain.item() if gain.size == 1 else gain

    @property
    def time_constants(self) -> np.ndarray:
        """For each of `poles`, the time in which its mode shrinks by a factor e."""
        return dynamics.time_constants(self.poles, self.dt)

    @cached_property
    def modes(self) -> pd.DataFrame:
        """Each pole's frequencies in cycles per unit of time, damping ratio and time constant."""
        rates = dynamics.rates(self.poles, self.dt)
        time_constants = dynamics.time_constants(self.poles, self.dt)
        rates.real[np.isinf(time_constants)] = 0  # rounding has no side of the edge to tell
        with np.errstate(invalid="ignore"):
            damping = np.where(np.isinf(rates.real), 1.0, -rates.real / np.abs(rates))
        return pd.DataFrame(
            {
                "pole": self.poles,
                "magnitude": np.abs(self.poles),
                "frequency": np.abs(rates.imag) / (2 * np.pi),
                "natural_frequency": np.abs(rates) / (2 * np.pi),
                "damping": np.nan_to_num(damping) + 0.0,  # no −0
                "time_constant": time_constants,
            }
        )

    @property
    def notes(self) -> list[str]:
        """Remarks about this model, in plain words."""
        if lost_digits(self.system) <= _MOST_LOST_DIGITS:
            return []
        return [
            "At this order, with poles this close together, polynomial coefficients do not hold "
            "the model accurately. Use the poles or the state-space form."
        ]

    def to_continuous(self, method: Literal["zoh", "bilinear"] = "zoh") -> System:
        """Convert the model to continuous time; see `System.to_continuous`.

        Args:
            method: "zoh" if the input was held between samples, or "bilinear" for Tustin's map.

        Returns:
            The system in continuous time.
        """
        return self.system.to_continuous(method)

    def to_scipy(
        self, *, pade: int | None = None, dt: float | None = None
    ) -> "scipy.signal.StateSpace":
        """The model as a `scipy.signal.StateSpace`.

        Args:
            pade: in continuous time, the order of a Padé approximant for the dead time.
            dt: in continuous time, a sample time at which to discretize, dead time included.
        """
        return self.system.to_scipy(pade=pade, dt=dt)

    def to_control(
        self, *, pade: int | None = None, dt: float | None = None
    ) -> "control.StateSpace":
        """The model as a python-control `StateSpace`; needs the `control` extra.

        Args:
            pade: in continuous time, the order of a Padé approximant for the dead time.
            dt: in continuous time, a sample time at which to discretize, dead time included.
        """
        return self.system.to_control(pade=pade, dt=dt)

    def save(self, path: PathLike) -> None:
        """Write the model to a file that `sysid reduce` reads back, whole or not at all.

        Args:
            path: the file, whose suffix chooses the format: .json, .npz or .mat.
        """
        self.model.save(path)

    @property
    def _name(self) -> str:
        """The name of this result's row in a comparison, which says "global" only if proven."""
        return optimum_name(self.certificate)

    def _written(self, coefficients: np.ndarray) -> str:
        """The coefficients as text, with enough digits that a copy of them gives this model."""
        digits = int(min(7 + max(lost_digits(self.system), 0), 17))
        return ", ".join(f"{value:.{digits}g}" for value in coefficients)

    def _as_dict(self, source: str, keys: str, compare: bool) -> Document:
        """The JSON of the attributes named in `keys`, and of those that all linear results have."""
        result = pick(self, f"{keys} {_SHARED_KEYS}") | {"dt": self.dt and float(self.dt)}
        system = pick(self.system, "A B C D") | self.model.extras
        return self._document(source, result | {"system": system}, compare)
