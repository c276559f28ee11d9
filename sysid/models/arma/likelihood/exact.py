"""The exact likelihood of one series under one specification."""

import math
from dataclasses import dataclass

import numpy as np

from sysid.errors import InputError
from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.design import prepare
from sysid.models.arma.likelihood.deviance import Deviance
from sysid.models.arma.likelihood.parameters import Orders
from sysid.models.arma.specification import Coefficients, Specification

# Rounding leaves a root that was placed on the unit circle about this far from it.
_ON_CIRCLE = 1e-9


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
        self.design = prepare(np.asarray(values, np.float64), np.asarray(regressors), s)
        self.observations = self.design.observations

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

    def _profile(
        self, vectors: np.ndarray, orders: Orders, columns: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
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
        count = self.observations
        per_value = 1 + math.log(2 * math.pi / count) + 2 * math.log(self.design.scale)
        return -0.5 * (deviance + count * per_value)
