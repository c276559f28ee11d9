"""What `realize` and `reduce` have in common: a linear system to hand on."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sysid.data.precision import lost_digits
from sysid.data.system import System
from sysid.errors import InputError
from sysid.files import PathLike
from sysid.results.common import Presentable, pick
from sysid.selection.optimum import Selection
from sysid.selection.proof import Certificate

_SHARED_KEYS = "method seconds certificate complete eigenvalue_count stationary_points notes"


@dataclass(frozen=True, eq=False, kw_only=True)
class SystemResult(Presentable):
    """`method` listed `stationary_points`, and `complete` says that they are all the real ones."""

    method: str
    certificate: Certificate
    complete: bool
    eigenvalue_count: int | None = field(repr=False)
    seconds: float = field(repr=False)
    _selection: Selection = field(repr=False)

    @property
    @abstractmethod
    def system(self) -> System: ...

    @property
    def _name(self) -> str:
        return "global optimum" if self.certificate.proven else "best found"

    def _written(self, coefficients: np.ndarray) -> str:
        """With enough digits that copying them from a summary gives this model."""
        digits = int(min(7 + max(lost_digits(self.system), 0), 17))
        return ", ".join(f"{value:.{digits}g}" for value in coefficients)

    def _coefficient_notes(self) -> list[str]:
        return [
            "At this order, with poles this close together, polynomial coefficients do not hold "
            "the model accurately. Use the poles or the state-space form."
        ] * (lost_digits(self.system) > 10)

    def _matrices(self) -> tuple[Any, Any, Any, Any]:
        system = self.system
        return system.a.copy(), system.b[:, None].copy(), system.c[None].copy(), [[system.d]]

    def to_scipy(self) -> Any:
        """The model as a `scipy.signal.StateSpace`."""
        from scipy.signal import StateSpace

        sampling = {} if self.system.dt is None else {"dt": self.system.dt}
        return StateSpace(*self._matrices(), **sampling)

    def to_control(self) -> Any:
        """The model as a python-control `StateSpace`; needs the `control` extra."""
        try:
            import control
        except ImportError as error:
            raise InputError("to_control needs python-control: pip install control") from error
        return control.ss(*self._matrices(), self.system.dt or 0)

    def save(self, path: PathLike) -> None:
        """Write the model as .json, .npz or .mat, which `sysid reduce` reads back."""
        from sysid.data.modelfiles import save_system

        save_system(self.system, path)

    def _as_dict(self, source: str, keys: str, compare: bool) -> dict[str, Any]:
        result = pick(self, f"{keys} {_SHARED_KEYS}")
        result["system"] = dict(zip("ABCD", self._matrices(), strict=True))
        return self._document(source, result, compare)
