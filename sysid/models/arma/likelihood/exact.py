"""The exact likelihood of one series under one specification.

The series and its regressors are first differenced, scaled and orthogonalized into a
well-conditioned `Design`, on which `Likelihood` evaluates any coefficients.
"""

import copy
import math
from dataclasses import dataclass

import numpy as np

from sysid.errors import InputError, option
from sysid.models.arma.likelihood import gaps, parameters
from sysid.models.arma.likelihood.deviance import Deviance
from sysid.models.arma.likelihood.filtering import run_filter
from sysid.models.arma.likelihood.parameters import Orders
from sysid.models.arma.specification import Coefficients, Specification

# A row that shrinks this much when the others are projected out is a combination of them.
_DEPENDENT = 1e-13

# Rounding leaves a root that was placed on the unit circle about this far from it.
_ON_CIRCLE = 1e-9


@dataclass(frozen=True, eq=False)
class Design:
    """The differenced data, orthogonalized as if the errors were white.

    `columns` has a row for each regressor, and last the series' residual, divided by `scale`.
    Coefficients b on those regressors are `offset + basis @ b` in the user's units.

    Without differencing, the columns are zero where `missing`. With both, they are differences of
    interpolated levels, and `missing` marks the times of the absent levels: at each, an unknown
    multiple of the polynomial `differencing` begins (otherwise that is [1]). Absent levels before
    the first difference get the first `diffuse` rows, which `offset` and `basis` leave out.
    """

    columns: np.ndarray
    missing: np.ndarray
    observations: int
    scale: float
    offset: np.ndarray
    basis: np.ndarray
    differencing: np.ndarray
    diffuse: int


def _design_of(values: np.ndarray, regressors: np.ndarray, specification: Specification) -> Design:
    """Difference, scale and orthogonalize the data. Regressors that are dependent are refused."""
    constant, lost = int(specification.constant), sum(specification.difference_lags)
    span = gaps.span(values)
    absent, levels = np.isnan(values[span]), np.column_stack([regressors[span], values[span]])
    # Powers of two, so that scaling does not round.
    units = np.ldexp(1.0, np.frexp(np.fmax.reduce(np.abs(levels)))[1] - 1)
    levels /= units
    missing, bridged = absent[lost:], bool(lost and absent.any())
    if bridged:
        levels[:, -1] = gaps.interpolated(levels[:, -1])
    levels = specification.difference(levels)
    columns = np.ones((constant + len(units), len(missing)))
    columns[constant:] = levels.T
    del levels

    differencing, diffuse = np.ones(1), 0
    if bridged:
        differencing = specification.differencing
        columns, whitened = _with_dummies(columns, absent, differencing)
        diffuse = len(columns) - constant - len(units)
        mixing, kept = _orthogonalize(whitened, _DEPENDENT)
        columns, mixing, kept = mixing @ columns, mixing[diffuse:, diffuse:], kept[diffuse:]
    else:
        columns[:, missing] = 0.0
        whitened = columns
        mixing, kept = _orthogonalize(columns, _DEPENDENT)
    _require_independent(kept, constant, bool(lost))
    observations = len(missing) - int(np.count_nonzero(missing)) - diffuse
    spread = float(np.linalg.norm(whitened[-1]) / np.sqrt(observations))
    columns[-1] /= spread
    conversion = units[-1] / np.concatenate([np.ones(constant), units[:-1]])
    return Design(
        columns,
        missing,
        observations,
        scale=float(units[-1]) * spread,
        offset=-mixing[-1, :-1] * conversion,
        basis=mixing[:-1, :-1].T * (spread * conversion[:, None]),
        differencing=differencing,
        diffuse=diffuse,
    )


def _with_dummies(
    columns: np.ndarray, absent: np.ndarray, differencing: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Put dummies for the absent starting levels above `columns`, if the data determine them.

    Returns those rows, and the same rows whitened for the gaps.
    """
    dummies, missing = gaps.start_dummies(absent, differencing), absent[len(differencing) - 1 :]
    rows = np.vstack([dummies, columns])
    errors, variances = run_filter(rows, missing, np.ones(1), np.ones(1), differencing)
    whitened = np.where(missing, 0.0, errors / np.sqrt(variances))
    # A season that is always missing leaves its dummy undetermined, and drops out.
    _, determined = _orthogonalize(whitened[: len(dummies)].copy(), gaps.UNDETERMINED)
    kept = np.append(determined, np.ones(len(columns), dtype=np.bool_))
    return rows[kept], whitened[kept]


def _orthogonalize(columns: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Gram–Schmidt in place; returns its unit triangle, and which rows are independent."""
    count, length = columns.shape
    mixing, kept, squares = np.eye(count), np.zeros(count, dtype=np.bool_), np.zeros(count)
    for row in range(count):
        # The second pass removes what rounding left of a large mean.
        for earlier in 2 * [earlier for earlier in range(row) if kept[earlier]]:
            share = columns[row] @ columns[earlier] / squares[earlier]
            mixing[row] -= share * mixing[earlier]
            columns[row] -= share * columns[earlier]
        squares[row] = columns[row] @ columns[row]
        kept[row] = squares[row] > length * tolerance**2
    return mixing, kept


def _require_independent(kept: np.ndarray, constant: int, differenced: bool) -> None:
    """Refuse a regressor or a series that Gram–Schmidt found to depend on the rows before it."""
    after = " after differencing" if differenced else ""
    if not kept[:-1].all():
        raise InputError(
            f"column {kept.argmin() - constant + 1} of {option('exog')} is zero{after}, or a "
            f"combination of {'the constant and ' if constant else ''}the columns before it: "
            "leave it out"
        )
    if not kept[-1]:
        cause = f"explained exactly by {option('exog')}" if len(kept) > constant + 1 else "constant"
        raise InputError(f"the series is {cause}{after}, so its likelihood has no maximum")


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The log-likelihood at `coefficients`, with the innovation variance and regression used.

    `regression` starts with the mean of the differenced series, if the model has a constant.
    `on_boundary` says that the MA part is not strictly invertible: for an optimum of the search,
    that it has a root on the unit circle.
    """

    coefficients: Coefficients
    llf: float
    sigma2: float
    regression: np.ndarray
    on_boundary: bool


class Likelihood:
    """The exact Gaussian likelihood of a regression with seasonal ARIMA errors.

    `values` (NaN where missing) and the N × k `regressors` are given before differencing. The
    log-likelihood is that of statsmodels' ARIMA on the differenced series and regressors, with its
    steady-state shortcut off (`tolerance = 0`). With gaps it is the exact diffuse likelihood of the
    levels, which uses every value. `observations` leaves out those that only start the differences.
    """

    def __init__(
        self, values: np.ndarray, regressors: np.ndarray, specification: Specification
    ) -> None:
        s = self.specification = specification
        self.orders: Orders = (s.ar, s.ma, s.seasonal_ar, s.seasonal_ma)
        self.design = _design_of(np.asarray(values, np.float64), np.asarray(regressors), s)
        self.observations = self.design.observations

    def nested(self, specification: Specification) -> "Likelihood":
        """The likelihood at other AR and MA orders, which shares this one's design."""
        other, s = copy.copy(self), specification
        other.specification, other.orders = s, (s.ar, s.ma, s.seasonal_ar, s.seasonal_ma)
        return other

    def evaluate(
        self, coefficients: Coefficients, regression: np.ndarray | None = None
    ) -> Evaluation:
        """The likelihood at its best variance and, unless given, its best `regression`.

        All figures are NaN where the AR part is not stationary. The orders are those of
        `coefficients`, so nested models can be evaluated too.
        """
        design, c = self.design, coefficients
        columns = design.columns
        if regression is not None:
            regression = np.array(regression, dtype=np.float64)
            if regression.shape != design.offset.shape:
                raise InputError(f"The model has {len(design.offset)} regression coefficients.")
            shares = np.linalg.solve(design.basis, regression - design.offset)
            residual = columns[-1] - shares @ columns[design.diffuse : -1]
            columns = np.vstack([columns[: design.diffuse], residual])
        orders = (len(c.ar), len(c.ma), len(c.seasonal_ar), len(c.seasonal_ma))
        results, radii = self._profile(parameters.flatten(c)[None], orders, columns)
        if regression is None:
            regression = design.offset + design.basis @ results[0, 2 + design.diffuse :]
        return Evaluation(
            coefficients,
            llf=float(self.llf_of(results[0, 0])),
            sigma2=float(results[0, 1]) / self.observations * design.scale**2,
            regression=regression,
            on_boundary=bool(max(radii[0, 1], radii[0, 3]) > 1 - _ON_CIRCLE),
        )

    def evaluate_many(self, coefficients: Coefficients) -> np.ndarray:
        """The profiled log-likelihood over a grid of models.

        The last axis of each field of `coefficients` is the lag. The leading axes broadcast against
        each other, and give the shape of the result.
        """
        c = coefficients
        parts = [np.asarray(part) for part in (c.ar, c.ma, c.seasonal_ar, c.seasonal_ma)]
        shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
        p, q, seasonal_p, seasonal_q = (part.shape[-1] for part in parts)
        parts = [np.broadcast_to(part, (*shape, part.shape[-1])) for part in parts]
        vectors = parameters.flatten(Coefficients(*parts)).reshape(math.prod(shape), -1)
        llf = np.empty(len(vectors))
        # Short calls keep Ctrl-C prompt.
        chunk = 1 + 1_000_000 // len(self.design.missing)
        for start in range(0, len(vectors), chunk):
            rows = slice(start, start + chunk)
            results, _ = self._profile(
                vectors[rows], (p, q, seasonal_p, seasonal_q), self.design.columns
            )
            llf[rows] = self.llf_of(results[:, 0])
        return llf.reshape(shape)

    def state_size(self, orders: Orders) -> int:
        """The length to which the filter needs the lag polynomials padded."""
        period = self.specification.period
        ar_length = orders[0] + period * orders[2] + len(self.design.differencing)
        return int(max(ar_length, orders[1] + period * orders[3] + 1))

    @property
    def seconds_per_value(self) -> float:
        """The rough time of one evaluation among many, from sizes alone."""
        states, (columns, length) = self.state_size(self.orders), self.design.columns.shape
        work = length * states * (columns + 3) * (2 if self.design.missing.any() else 1)
        return 1.5e-6 + 1.7e-9 * (work + 3 * states**3) + 2e-10 * length * columns**2

    def _profile(
        self, vectors: np.ndarray, orders: Orders, columns: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """`Deviance`'s results for each parameter vector, and each part's largest reflection."""
        design, size = self.design, self.state_size(orders)
        _, radii = parameters.to_reflections(vectors, orders)
        stationary = radii[:, 0] + radii[:, 2] < np.inf
        polynomials = np.empty((len(vectors), 1, 2, size))
        parameters.multiply_out(
            np.ascontiguousarray(vectors),
            stationary,
            np.array(orders, dtype=np.int64),
            int(self.specification.period),
            np.empty((0, 0)),
            np.empty((1, vectors.shape[1])),
            polynomials,
        )
        results = np.full((len(vectors), len(columns) + 1), np.nan)
        deviance = Deviance(
            columns, design.missing, size, False, design.differencing, design.diffuse
        )
        deviance(polynomials, stationary, results)
        return results, radii

    def llf_of(self, deviance: np.ndarray) -> np.ndarray:
        """Convert a deviance of the scaled design to the log-likelihood of the user's series."""
        count = self.observations
        per_value = 1 + math.log(2 * math.pi / count) + 2 * math.log(self.design.scale)
        return -0.5 * (deviance + count * per_value)
