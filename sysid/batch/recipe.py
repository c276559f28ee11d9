"""What is done to each series, wherever it runs. Workers import this, so it leaves pandas alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sysid.batch.threads import single_threaded
from sysid.data.series import Series
from sysid.models.arma.criteria import (
    LeastSquaresFit,
    LikelihoodFit,
    fit_least_squares,
    fit_likelihood,
)
from sysid.models.arma.least_squares import require_servable
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Specification

Row = dict[str, Any]


@dataclass(frozen=True)
class Recipe:
    specification: Specification
    exog_names: tuple[str, ...]
    criterion: str
    method: str
    time_limit: float

    def check(self) -> None:
        """Refuse a request that would fail alike for every series."""
        if self.criterion == "ls":
            require_servable(self._example())

    def columns(self) -> dict[str, str]:
        """The name and pandas type of each entry of a row."""
        figures = [*self._example().parameter_names, "sigma2", "cost", "llf"]
        return (
            {"nobs": "Int64"}
            | dict.fromkeys(figures, "float64")
            | {"on_boundary": "boolean", "proven": "boolean", "gap": "float64"}
            | {"timed_out": "boolean", "error": "object"}
        )

    def rehearse(self) -> None:
        """Compile or load the kernels that the fits will need."""
        brief = replace(self, method="auto", time_limit=0.02)
        brief.row(self._example().series)

    def rows(self, chunk: Sequence[Series]) -> list[Row]:
        with single_threaded():
            return [self.row(series) for series in chunk]

    def row(self, series: Series) -> Row:
        try:
            return self._fitted(ArmaProblem(series, self.specification))
        except Exception as error:  # even a fault of ours must not stop the other series
            kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
            return {"error": f"{kind}{error}"}

    def _fitted(self, problem: ArmaProblem) -> Row:
        fit: LeastSquaresFit | LikelihoodFit
        if self.criterion == "ls":
            fit = fit_least_squares(problem, self.method, self.time_limit)
        else:
            fit = fit_likelihood(problem, self.time_limit)
        best, certificate = fit.best, fit.certificate
        return {
            "nobs": problem.observations,
            **best.parameters,
            "sigma2": best.sigma2,
            "cost": best.cost,
            "llf": best.llf,
            "on_boundary": bool(best.on_boundary),
            "proven": bool(certificate.proven),
            "gap": certificate.gap,
            "timed_out": bool(certificate.timed_out),
        }

    def _example(self) -> ArmaProblem:
        count = len(self.exog_names)
        length = math.ceil(1.2 * self.specification.samples_needed(count)) + 60
        noise = np.random.default_rng(0).standard_normal((length, 1 + count))
        exog = noise[:, 1:] if count else None
        series = Series(noise[:, 0], exog=exog, exog_names=self.exog_names)
        return ArmaProblem(series, self.specification)
