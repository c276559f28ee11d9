"""The steps of `reduce` for one full model, at any order."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sysid.compiled import clock
from sysid.costs.eigenvalues import Method
from sysid.costs.search import LazyList, Outcome, run
from sysid.data import limits
from sysid.data.dynamics import to_disc
from sysid.data.system import System
from sysid.errors import InputError
from sysid.models.h2.baselines import Balancing, irka
from sysid.models.h2.full_model import as_full_model
from sysid.models.h2.landscape import H2Landscape
from sysid.models.h2.problem import H2Problem, H2Rmep, Reduced, rightmost_first
from sysid.models.h2.result import Reduction, StableSearch
from sysid.models.h2.schur_model import Triple
from sysid.models.h2.tangential import gain_directions, nearest_model
from sysid.report.overview import cell
from sysid.results.comparison import Baseline
from sysid.selection.certificate import Certificate
from sysid.selection.landscape import EXACT, NEGLIGIBLE
from sysid.selection.optimum import Progress, costs_at

_MOST_ROUNDING = 10 * NEGLIGIBLE**0.5  # a full model that is known less well has no exact match
_NO_CHOICE = Certificate(True, 0.0, 0.0)
_Baselines = list[Baseline[Reduced | None]]


@dataclass(frozen=True)
class Options:
    """The arguments of `reduce` that hold for every order."""

    method: Method
    time_limit: float
    rmep: H2Rmep
    match_dc: bool
    progress: Progress | None


class _Start(NamedTuple):
    """The model at which a usual method ends, in the time and scale of the normal form."""

    model: Triple
    poles: np.ndarray


class Reducer:
    """Reduces one system to any order, sharing the work that does not depend on the order.

    An order counts the kept poles too, unless it is called a stable order.
    """

    def __init__(self, system: System, options: Options) -> None:
        begun = clock()
        self._full, self._options = as_full_model(system), options
        self._kept = len(self._full.kept.poles)
        self._singular_values = np.empty(0)
        if self._full.form is not None:
            self._balancing = Balancing(self._full.stable)
            self._singular_values = self._balancing.singular_values
        self._balancing_seconds = clock() - begun

    @property
    def lowest_order(self) -> int:
        """The lowest order that holds the kept poles, and can match the DC gain if asked to."""
        form = self._full.form
        for_gain = gain_directions(form)[1] if form and self._options.match_dc else 0
        return max(self._kept + for_gain, 1)

    def enough_for(self, tolerance: float, deadline: float) -> int:
        """Return an order at which balanced truncation meets `tolerance`, or else the highest.

        After the `deadline` the order is doubled at each step, so that few steps remain.
        """
        if self._full.form is None:
            return self._kept
        highest = min(self._balancing.minimal_order, limits.MAX_REDUCED_ORDER)
        stable_order = max(self.lowest_order - self._kept, 1)
        while stable_order < highest:
            problem = self._problem(stable_order)
            model = problem.judge(*self._truncation(problem))
            if model is not None and model.relative_error <= tolerance:
                return self._kept + stable_order
            stable_order += 1 if clock() < deadline else stable_order
        return self._kept + highest

    def at(self, order: int, begun: float, seconds: float) -> Reduction:
        """The best model of this order, within `seconds` of the `clock` reading `begun`."""
        if order < self.lowest_order:
            raise InputError(self._too_low(order))
        full = self._full
        if full.form is None or order == self._kept:
            error = 0.0 if full.form is None else 1.0
            best = Reduced(full.nothing, np.empty(0, dtype=complex), error)
            return self._result(best, Certificate(True, error**2, 0.0), None, begun)
        problem = self._problem(order - self._kept)
        baselines, starts = self._baselines(problem, begun + seconds / 2)
        search = self._search if problem.provable else self._descend
        return self._result(*search(problem, baselines, starts, begun, seconds), begun)

    def _too_low(self, order: int) -> str:
        """Word the refusal of an order below `lowest_order`."""
        needs, for_gain = [], self.lowest_order - self._kept
        if self._kept:
            poles = cell(rightmost_first(self._full.kept.poles))
            needs.append(
                f"{self._kept} for the poles that are not stable ({poles}), which are kept"
            )
        if for_gain:
            needs.append(f"{for_gain} to match the DC gain of the stable part")
        return (
            f"order {order} is too low: the model needs {' and '.join(needs)}. "
            f"Use an order of {self.lowest_order} or more"
        )

    def _problem(self, stable_order: int) -> H2Problem:
        """Pose the problem at this stable order, or at the minimal order if that is lower."""
        minimal, options = self._minimal_poles(stable_order), self._options
        if len(minimal) > stable_order > limits.MAX_REDUCED_ORDER:
            limit = limits.MAX_REDUCED_ORDER + self._kept
            raise InputError(f"the order is {stable_order + self._kept}; the limit is {limit}")
        stable_order = min(stable_order, len(minimal))
        return H2Problem(self._full, stable_order, minimal, options.rmep, options.match_dc)

    def _minimal_poles(self, stable_order: int) -> np.ndarray:
        """The poles of a minimal realization of the stable part, in normal time."""
        form, states = self._full.stable_form, self._balancing.minimal_order
        if states == len(form.poles):
            return form.poles
        poles = np.linalg.eigvals(self._balancing.truncate(states).a).astype(complex)
        if stable_order < states:
            return poles
        # A state with a tiny Hankel singular value can still count in the H2 norm, if it is fast.
        landscape = H2Landscape(form, states)
        cost = costs_at(landscape, landscape.locate(poles)[None])[0]
        known = self._full.uncertainty <= _MOST_ROUNDING
        return poles if known and cost <= self._exact_error**2 else form.poles

    @property
    def _exact_error(self) -> float:
        """The relative error that rounding explains, in the full model and in measuring it."""
        return min(10 * max(EXACT**0.5, self._full.uncertainty), _MOST_ROUNDING)

    def _truncation(self, problem: H2Problem) -> _Start:
        """Truncate the balanced model to the problem's order."""
        a, b, c = self._balancing.truncate(problem.order)
        poles = np.linalg.eigvals(a).astype(complex)
        # States beyond those that balancing resolves are filled in at any stable place.
        poles = np.concatenate([poles, -1.0 - np.arange(problem.order - len(poles))])
        return _Start(Triple(a, b, c / problem.form.norm), poles)

    def _baselines(self, problem: H2Problem, deadline: float) -> tuple[_Baselines, list[_Start]]:
        """Run IRKA and balanced truncation.

        Return their rows of the comparison, and their models as starts for the search.
        """
        begun = clock()

        def row(name: str, start: _Start, remark: str, seconds: float) -> Baseline[Reduced | None]:
            model = problem.judge(*start)
            if model is None:
                remark = "unstable" if (start.poles.real >= 0).any() else "cannot match the gain"
            elif problem.match_dc:
                remark = ", ".join(filter(None, [remark, "refitted to match the gain"]))
            return Baseline(name, model, self._balancing_seconds + seconds, remark)

        start = self._truncation(problem)
        truncation = row("balanced truncation", start, "", 0.0)
        if (result := irka(problem.form, *start, deadline)) is None:
            seconds = self._balancing_seconds + clock() - begun
            return [Baseline("IRKA", None, seconds, "broke down"), truncation], [start]
        end = _Start(result.model, result.poles)
        remark = "" if result.converged else "did not converge"
        return [row("IRKA", end, remark, clock() - begun), truncation], [end, start]

    def _search(
        self,
        problem: H2Problem,
        baselines: _Baselines,
        starts: list[_Start],
        begun: float,
        seconds: float,
    ) -> tuple[Reduced, Certificate, StableSearch]:
        """Find and prove the optimum, for a model with one input or one output."""
        poles = [problem.minimal_poles] if problem.is_minimal else [s.poles for s in starts]
        outcome = self._run(problem, poles, begun, seconds)
        best = problem.reduced(outcome.selection.best.point, outcome.selection.best.cost)
        return best, outcome.selection.certificate, StableSearch(problem, baselines, outcome)

    def _descend(
        self,
        problem: H2Problem,
        baselines: _Baselines,
        starts: list[_Start],
        begun: float,
        seconds: float,
    ) -> tuple[Reduced, Certificate, StableSearch]:
        """Find the best local optimum, for a model with several inputs and several outputs.

        Its certificate holds the larger of two lower bounds.
        """
        found = [row.found for row in baselines]
        if not problem.is_minimal:
            models, deadline = [s.model for s in starts], begun + 0.7 * seconds
            if end := nearest_model(
                problem.form, problem.order, models, problem.match_dc, deadline
            ):
                found.append(problem.judge(end, np.linalg.eigvals(end.a).astype(complex)))
        best = min(filter(None, found), key=lambda model: model.relative_error, default=None)
        if best is None:
            raise InputError(
                f"no stable model of order {problem.order + self._kept} was found that does what "
                "is asked: try another order, or one input or output at a time"
            )
        if best.relative_error <= self._exact_error:
            return best, _NO_CHOICE, StableSearch(problem, baselines, None)
        floor = problem.rank_bound(best.poles, begun + 0.8 * seconds)
        certificate = Certificate(False, 0.0, 1.0, obstacle="relaxation")
        if problem.order <= problem.landscape.largest_dimension:
            poles = [problem.scale.poles_to_normal(best.poles), *(start.poles for start in starts)]
            certificate = self._run(problem, poles, begun, seconds).selection.certificate
        certificate = replace(
            certificate,
            lower_bound=max(certificate.lower_bound, floor**2),
            obstacle=certificate.obstacle or "relaxation",
        )
        return best, certificate, StableSearch(problem, baselines, None)

    def _run(
        self, problem: H2Problem, poles: list[np.ndarray], begun: float, seconds: float
    ) -> Outcome:
        """Run the global search over a common denominator, starting from each set of `poles`."""
        return run(
            problem,
            self._options.method,
            begun,
            seconds,
            starts=np.array([problem.landscape.locate(start) for start in poles]),
            hints=to_disc(problem.form.dominant_poles()),
            progress=self._options.progress,
        )

    def _result(
        self, best: Reduced, certificate: Certificate, search: StableSearch | None, begun: float
    ) -> Reduction:
        """Build the result, with its error measured again against the model as given.

        The `certificate` that is passed in refers to the squared error against the normal form.
        """
        full, given = self._full, self._full.system
        system, errors = full.completed(best.stable), np.zeros(given.D.shape)
        minimal = full.form is None or (search is not None and search.problem.is_minimal)
        if system.states == given.states:
            system, certificate = _as_given(given, system), _NO_CHOICE
        elif full.form is not None:
            errors = full.relative_errors(best.stable, best.relative_error)
            measured = float(np.linalg.norm(errors))
            certificate = _checked(certificate, best.relative_error, measured, self._exact_error)
            if minimal and certificate.proven and certificate.lower_bound == 0:
                errors = np.zeros_like(errors)
        error = float(np.linalg.norm(errors))
        points, options = None, self._options
        if search and search.outcome:
            landscape = search.problem.landscape
            points = LazyList(landscape, search.outcome, options.method, options.time_limit)
        return Reduction(
            order=system.states,
            h2_error=error * full.norm,
            relative_error=error,
            channel_errors=errors * full.norm,
            num=np.asarray(system.num),
            den=np.asarray(system.den),
            poles=rightmost_first(np.append(full.kept.poles, best.poles)),
            kept_poles=rightmost_first(full.kept.poles),
            hankel_singular_values=np.append(np.full(self._kept, np.inf), self._singular_values),
            match_dc=self._options.match_dc,
            dt=given.dt,
            certificate=certificate.scaled(full.norm),
            seconds=clock() - begun,
            _points=points,
            _system=system,
            _best=replace(best, relative_error=error),
            _minimal=minimal and error == 0,
            _full=full,
            _search=search,
        )


def _checked(
    certificate: Certificate, claimed: float, error: float, rounding: float
) -> Certificate:
    """Restate a certificate for the `error` that the returned matrices were measured to have.

    The bound is lowered by the distance between that error and the one that the search `claimed`.
    An error up to `rounding` counts as none.
    """
    lower = max(min(certificate.lower_bound**0.5, claimed) - abs(error - claimed), 0.0)
    exact = certificate.proven and certificate.lower_bound == 0 and error <= rounding
    gap = 0.0 if exact or error == 0 else 1 - lower / error
    proven = certificate.proven and gap <= certificate.tolerance
    obstacle = None if proven else certificate.obstacle or "rounding"
    certificate = replace(certificate, nearly_exact=not proven and error**2 <= NEGLIGIBLE)
    return replace(certificate, proven=proven, lower_bound=lower, gap=gap, obstacle=obstacle)


def _as_given(given: System, recomputed: System) -> System:
    """Return the model as given, with the coefficients of `recomputed` if it had none."""
    source = recomputed if given.den is None else given
    num, den = np.asarray(source.num), np.asarray(source.den)
    return replace(given, num=num / den[0], den=den / den[0], source="")
