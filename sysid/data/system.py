"""A linear system with any number of inputs and outputs."""

import warnings
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from sysid.data import dead_time, dynamics, forms
from sysid.data.channels import Channel
from sysid.data.checks import checked_whole
from sysid.data.forms import Descriptor, PolynomialRatio, Ratios
from sysid.data.limits import check_limit
from sysid.data.sample_time import sample_time
from sysid.data.statespace import Matrices, shifted_solve, side_by_side
from sysid.data.system_file import EXTRAS, SAVED_TOLERANCE, write_system
from sysid.errors import InputError
from sysid.files import PathLike

if TYPE_CHECKING:
    import control
    import scipy.signal

_LEAST_DAMPING = 1e-4  # an undamped pole is judged as if it had this much
_MOST_PADE = 100


@dataclass(frozen=True, eq=False)
class System:
    """x′ = A x + B u, y = C x + D u; in discrete time unless `dt` is None.

    u and y are deviations from `input_offset` and `offset`, and each input reaches each output
    after its `dead_time`. The matrices, coefficients, poles and zeros hold none of these three.

    Attributes:
        a, b, c, d: the matrices, without the axis of a lone input or output; `d` is a number if
            there is one of each. `A`, `B`, `C` and `D` are always two-dimensional.
        dt: the sample time, or True for discrete time with the step unstated.
        num, den: the transfer function in descending powers, where it is known. With several
            channels, `num` is `[output][input][coefficient]`.
        source: a sentence on where the model was read from.
        given: the form from which the matrices were computed, if it was another.
        dead_time: the delay in units of time; outputs × inputs if there are several channels.
        offset: the output at which the model rests; one for each of several outputs.
        input_offset: the input under which it rests there; one for each of several inputs.
    """

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: float | np.ndarray = 0.0
    dt: float | None = None
    num: np.ndarray | None = None
    den: np.ndarray | None = None
    source: str = ""
    given: Ratios | Descriptor | None = field(default=None, repr=False)
    dead_time: float | np.ndarray = field(default=0.0, kw_only=True)
    offset: float | np.ndarray = field(default=0.0, kw_only=True)
    input_offset: float | np.ndarray = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        if self.b.ndim == 2 and self.inputs == 1:
            object.__setattr__(self, "b", self.b[:, 0].copy())
        if self.c.ndim == 2 and self.outputs == 1:
            object.__setattr__(self, "c", self.c[0].copy())
        object.__setattr__(self, "d", self.D.item() if self.channels == 1 else self.D)
        if self.num is not None and self.num.ndim > 1:
            table = () if self.channels == 1 else (self.outputs, self.inputs)
            object.__setattr__(self, "num", self.num.reshape(*table, self.num.shape[-1]))
        for name, shape in self._extra_shapes.items():
            object.__setattr__(self, name, forms.checked_extra(name, getattr(self, name), shape))

    @property
    def _extra_shapes(self) -> dict[str, tuple[int, ...]]:
        return dict(zip(EXTRAS, [self.D.shape, (self.outputs,), (self.inputs,)], strict=True))

    @property
    def extras(self) -> dict[str, Any]:
        """Those of `dead_time`, `offset` and `input_offset` that are not zero, by name."""
        return {name: getattr(self, name) for name in EXTRAS if np.any(getattr(self, name))}

    @property
    def dead_times(self) -> np.ndarray:
        """The dead times, always as outputs × inputs."""
        return np.reshape(self.dead_time, self.D.shape)

    @property
    def A(self) -> np.ndarray:
        """The state matrix, states × states."""
        return self.a

    @property
    def B(self) -> np.ndarray:
        """The input matrix, states × inputs."""
        return self.b[:, None] if self.b.ndim == 1 else self.b

    @property
    def C(self) -> np.ndarray:
        """The output matrix, outputs × states."""
        return np.atleast_2d(self.c)

    @property
    def D(self) -> np.ndarray:
        """The feedthrough matrix, outputs × inputs."""
        shape = self.outputs, self.inputs
        d = np.array(self.d, dtype=float)
        return d.reshape(shape) if d.ndim else np.full(shape, d)

    @property
    def states(self) -> int:
        """The number of states, which is the order of the model."""
        return len(self.a)

    @property
    def inputs(self) -> int:
        """The number of inputs."""
        return self.B.shape[1]

    @property
    def outputs(self) -> int:
        """The number of outputs."""
        return len(self.C)

    @property
    def channels(self) -> int:
        """The number of pairs of an input and an output."""
        return self.inputs * self.outputs

    @property
    def poles(self) -> np.ndarray:
        """The poles, which are the eigenvalues of `A`, as a complex array."""
        return np.linalg.eigvals(self.a).astype(complex)

    @property
    def zeros(self) -> np.ndarray | list[list[np.ndarray]]:
        """The finite zeros. With several channels, the zeros of each, as `[output][input]`."""
        table = [
            [dynamics.zeros_and_gain(self._matrices, j, i)[0] for j in range(self.inputs)]
            for i in range(self.outputs)
        ]
        return table[0][0] if self.channels == 1 else table

    @property
    def time_constants(self) -> np.ndarray:
        """For each of `poles`, the time in which its mode shrinks by a factor e."""
        return dynamics.time_constants(self.poles, self.dt)

    @property
    def _matrices(self) -> Matrices:
        return Matrices(self.A, self.B, self.C, self.D)

    @property
    def dc_gain(self) -> np.ndarray:
        """The response at frequency 0, outputs × inputs; infinite where there is an integrator."""
        shifted = (0.0 if self.dt is None else 1.0) * np.eye(self.states) - self.a
        try:
            return self.C @ np.linalg.solve(shifted, self.B) + self.D
        except np.linalg.LinAlgError:
            return np.full(self.D.shape, np.inf)

    def response(self, omega: ArrayLike) -> np.ndarray:
        """Evaluate the frequency response, dead time included.

        Args:
            omega: the frequencies, in radians per unit of time.

        Returns:
            The complex response, as `[frequency][output][input]`.
        """
        from scipy.linalg import schur

        points = 1j * np.atleast_1d(np.asarray(omega, dtype=float))
        delayed = np.exp(-points[:, None, None] * self.dead_times)
        points = points if self.dt is None else np.exp(points * self.dt)
        triangle, basis = schur(self.a, output="complex")
        columns = [
            self.C @ basis @ shifted_solve(triangle, points, b[:, None])
            for b in self.B.T @ basis.conj()
        ]
        undelayed = np.transpose(columns) + self.D
        return undelayed * delayed if self.dead_times.any() else undelayed

    def step_response(self, duration: float | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Compute the change in the outputs after a unit step in each input, from rest.

        Args:
            duration: how long to follow the response; by default, until it settles.

        Returns:
            The times, and the response at those times as `[time][output][input]`.
        """
        times = dynamics.step_times(self.poles, self.dt, duration, self.dead_times.max(initial=0))
        step = self.dt or times[1]
        units = (np.tile(unit, (len(times), 1)) for unit in np.eye(self.inputs))
        return times, np.stack([self._from_rest(unit, step) for unit in units], axis=-1)

    def _from_rest(self, inputs: np.ndarray, dt: float) -> np.ndarray:
        return dead_time.simulate(self._matrices, self.dt, self.dead_times, dt, inputs)

    def simulate(
        self, u: ArrayLike, x0: ArrayLike | None = None, *, dt: float | None = None
    ) -> np.ndarray:
        """Simulate the response to an input, with the dead time and the offsets.

        Before the first sample, the input is taken to have been `input_offset`.

        Args:
            u: a row for each sample, and a column for each input if there are several.
            x0: the state at the first sample; by default zero.
            dt: for a model in continuous time, how long each sample of `u` is held.

        Returns:
            The output at each sample, with a column for each output if there are several.
        """
        if self.dt is not None:
            sample_time(self.dt, dt)
        elif sample_time(None, dt) is None:
            raise InputError("the model is in continuous time: give the input's sample time, dt=")
        matrices = self._matrices if self.dt or not dt else dynamics.sampled(self._matrices, dt)
        inputs, state = dynamics.checked_drive(matrices, u, x0)
        outputs = self._from_rest(inputs - self.input_offset, self.dt or dt or 1.0) + self.offset
        if state.any():
            outputs += dynamics.simulate(matrices, 0 * inputs, state)
        return outputs[:, 0] if self.outputs == 1 else outputs

    def to_continuous(self, method: Literal["zoh", "bilinear"] = "zoh") -> "System":
        """Convert the model to continuous time.

        Args:
            method: "zoh" for the model that gives this one when its input is held between samples,
                or "bilinear" for Tustin's substitution.

        Returns:
            The continuous-time model, with the same dead time and offsets. It is this one if that
            is continuous already.
        """
        if self.dt is None:
            return self
        matrices = dynamics.continuous(self._matrices, self.dt, method)
        return System(*matrices, None, *dynamics.polynomials(matrices), **self.extras)

    def channel(self, input: int | None = None, output: int | None = None) -> "System":
        """Pick one input, one output, or one of each.

        Args:
            input: the input to keep, counting from 0; by default all.
            output: the output to keep, counting from 0; by default all.

        Returns:
            The model from the chosen inputs to the chosen outputs.
        """
        rows, columns = Channel(input, output).pick(self.inputs, self.outputs)
        if self.channels == 1 or (input is None and output is None):
            return self
        extras: dict[str, Any] = {
            "dead_time": self.dead_times[rows, columns],
            "offset": np.atleast_1d(self.offset)[rows],
            "input_offset": np.atleast_1d(self.input_offset)[columns],
        }
        if isinstance(self.given, list):
            ratios = [row[columns] for row in self.given[rows]]
            return replace(from_ratios(ratios, self.dt), source=self.source, **extras)
        return replace(
            self,
            b=self.B[:, columns],
            c=self.C[rows],
            d=self.D[rows, columns],
            num=None if self.num is None else self.num[rows, columns],
            given=self.given and self.given._replace(b=self.given.b[:, columns]),
            **extras,
        )

    def to_scipy(
        self, *, pade: int | None = None, dt: float | None = None
    ) -> "scipy.signal.StateSpace":
        """Return the model as a `scipy.signal.StateSpace`.

        The result is in deviations from the offsets. In discrete time, states hold the dead time.
        In continuous time give `pade` or `dt`; with neither it is left out, with a warning.

        Args:
            pade: the order of the Padé approximant that stands in for each dead time.
            dt: the sample time at which to discretize, exactly, for inputs that are held.

        Returns:
            The state-space model.
        """
        from scipy.signal import StateSpace

        matrices, dt = self._rational(pade, dt)
        sampling = {} if dt is None else {"dt": dt}
        return StateSpace(*(matrix.copy() for matrix in matrices), **sampling)

    def to_control(
        self, *, pade: int | None = None, dt: float | None = None
    ) -> "control.StateSpace":
        """Return the model as a python-control `StateSpace`. This needs the `control` extra.

        The result is in deviations from the offsets. In discrete time, states hold the dead time.
        In continuous time give `pade` or `dt`; with neither it is left out, with a warning.

        Args:
            pade: the order of the Padé approximant that stands in for each dead time.
            dt: the sample time at which to discretize, exactly, for inputs that are held.

        Returns:
            The state-space model.
        """
        try:
            import control
        except ImportError as error:
            raise InputError("to_control needs python-control: pip install control") from error
        matrices, dt = self._rational(pade, dt)
        return control.ss(*(matrix.copy() for matrix in matrices), dt or 0)

    def _rational(self, pade: int | None, dt: float | None) -> tuple[Matrices, float | None]:
        """Return matrices whose states hold the dead time, and their sample time."""
        dt = sample_time(self.dt, dt)
        if pade is not None:
            if dt is not None:
                raise InputError("pade is for continuous time: a sampled model needs none")
            order = checked_whole("pade", pade, 1)
            check_limit(order, _MOST_PADE, "the Padé approximant", "poles")
            return dead_time.as_pade(self._matrices, self.dead_times, order), None
        if dt is not None:
            return dead_time.as_lags(self._matrices, self.dt, self.dead_times, dt), dt
        if self.dead_times.any():
            warnings.warn(
                f"The dead time of {self.dead_times.max():g} is left out, so a loop will look more "
                "stable than it is. To keep it, give a Padé order, as in pade=5, or a sample time "
                "dt.",
                stacklevel=3,
            )
        return self._matrices, None

    def save(self, path: PathLike) -> None:
        """Write the model to a file that `read_system` reads back.

        Args:
            path: the file, whose suffix (.json, .npz or .mat) sets the format.
        """
        arrays = {"A": self.A, "B": self.B, "C": self.C, "D": self.D}
        # Coefficients of a high order may have lost the model that the matrices hold.
        accurate = self.channels == 1 and self.den is not None and lost_digits(self) < 9
        if accurate:
            num, den = np.asarray(self.num), np.asarray(self.den)
            ratio = from_ratios([[forms.checked_coefficients(num, den)]], None)
            if agree(self, ratio, SAVED_TOLERANCE / 10):
                arrays = {"num": num, "den": den} | arrays
        write_system(arrays | self.extras, self.dt, path)


def from_ratios(ratios: Ratios, dt: float | None) -> System:
    """Build a system from a checked transfer function for each channel."""
    parts = [[ratio.matrices(dt is not None) for ratio in row] for row in ratios]
    system = System(*side_by_side(parts), dt=dt, given=ratios)
    if system.channels == 1 and isinstance(only := ratios[0][0], PolynomialRatio):
        return replace(system, num=only.num, den=only.den)
    return system


def lost_digits(system: System) -> float:
    """Count the decimal digits that cancel when `system.den` is evaluated near the poles.

    This tells how well the model survives being written as polynomial coefficients.
    """
    poles = np.linalg.eigvals(system.a).astype(complex)
    if system.dt is None:
        points = (1j + _LEAST_DAMPING) * np.abs(poles) + 1e-300
    else:
        points = np.exp(1j * np.angle(poles)) * np.maximum(np.abs(poles), 1) * (1 + _LEAST_DAMPING)
    with np.errstate(all="ignore"):
        terms = np.polyval(
            np.abs(np.asarray(system.den) / np.asarray(system.den)[0]), np.abs(points)
        )
        lost = np.log10(terms) - np.log10(np.abs(points[:, None] - poles)).sum(axis=1)
    return float(np.nan_to_num(lost, nan=np.inf).max(initial=0.0))


def agree(system: System, ratio: System, tolerance: float) -> bool:
    """Whether two models respond alike, to a relative `tolerance`, at two generic points."""
    if system.D.shape != ratio.D.shape:
        return False
    size = float(np.median(np.abs(ratio.poles))) or 1.0
    responses = [
        [s.C @ np.linalg.solve(point * np.eye(s.states) - s.A, s.B) + s.D for s in (system, ratio)]
        for point in (size * (0.37 + 0.81j), size * (1.93 + 1.17j))
    ]
    return all(abs(one - two).max() <= tolerance * abs(one).max() for one, two in responses)
