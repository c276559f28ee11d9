"""`reduce`."""

from dataclasses import replace
from typing import Any

import numpy as np

from eigensolvers.threads import one_thread_pool
from sysid.baselines.balanced_truncation import Balancing
from sysid.baselines.irka import irka
from sysid.compiled import clock
from sysid.data import limits
from sysid.data.system import System, as_system, describe_channels
from sysid.errors import InputError
from sysid.fitting.checks import check_choice, check_order, check_time_limit
from sysid.models.eigenvalues import METHODS
from sysid.models.h2.landscape import H2Landscape, to_disc
from sysid.models.h2.normal_form import NormalForm
from sysid.models.h2.problem import RMEPS, H2Problem, Reduced
from sysid.models.h2.schur_model import SchurModel
from sysid.models.search import run
from sysid.results.reduction import Baseline, Reduction
from sysid.selection.certificate import Certificate
from sysid.selection.landscape import EXACT
from sysid.selection.optimum import Progress, costs_at


@one_thread_pool()
def reduce(
    system: Any,
    order: int,
    method: str = "auto",
    time_limit: float = 10.0,
    *,
    dt: float | None = None,
    input: int | None = None,
    output: int | None = None,
    rmep: str = "walsh",
    progress: Progress | None = None,
) -> Reduction:
    """The stable model of this order that is nearest to `system` in the H2 norm.

    The search starts from balanced truncation and IRKA, so the result is never worse than either.
    A feedthrough term is carried over unchanged.

    Args:
        system: (num, den), (A, B, C[, D]), a scipy.signal lti or dlti, or a python-control model.
        order: the number of poles.
        method, time_limit, progress: as for `fit_arma`.
        dt: the sample time, which makes a tuple a discrete-time model.
        input, output: the channel of a model that has several, numbered from 0.
        rmep: the eigenvalue problem, "walsh" or the much larger "lyapunov".
    """
    begun = clock()
    check_order(order)
    check_choice("method", method, METHODS)
    check_choice("rmep", rmep, RMEPS)
    check_time_limit(time_limit)
    full = as_system(system, dt=dt, input=input, output=output)
    if full.channels > 1:
        raise InputError(
            f"the model has {describe_channels(full.inputs, full.outputs)}: choose one channel "
            f"with --input (0 to {full.inputs - 1}) and --output (0 to {full.outputs - 1}), "
            "counting from 0; in Python, input= and output="
        )
    schur = SchurModel(full)
    form, balancing = NormalForm(schur), Balancing(schur)
    balancing_seconds = clock() - begun
    minimal = _minimal_poles(form, balancing, order)
    if len(minimal) > order > limits.MAX_REDUCED_ORDER:
        raise InputError(f"the order is {order}; the limit is {limits.MAX_REDUCED_ORDER}")
    problem = H2Problem(full, form, schur.scale, min(int(order), len(minimal)), minimal, rmep)
    baselines, starts = _baselines(problem, balancing, balancing_seconds, begun + time_limit / 2)
    whole = order >= len(minimal)
    if whole:
        starts = problem.landscape.locate(minimal)[None]

    hints = to_disc(form.dominant_poles())
    outcome = run(problem, method, begun, time_limit, starts=starts, hints=hints, progress=progress)
    selection, certificate = outcome.selection, outcome.selection.certificate
    best = problem.reduced(selection.best.point, selection.best.cost)
    if problem.order == len(full.a):
        best, certificate = _unreduced(full, best), Certificate(True, 0.0, 0.0)
    elif whole and selection.best.cost <= EXACT and certificate.proven:
        best = replace(best, relative_error=0.0)
    lower = certificate.lower_bound**0.5
    gap = 1 - lower / best.relative_error if lower else certificate.gap
    return Reduction(
        order=problem.order,
        h2_error=best.relative_error * form.norm,
        relative_error=best.relative_error,
        num=np.asarray(best.system.num),
        den=np.asarray(best.system.den),
        poles=best.poles,
        dt=full.dt,
        _system=best.system,
        method=outcome.method,
        certificate=replace(certificate, lower_bound=lower * form.norm, gap=gap),
        complete=selection.complete,
        eigenvalue_count=outcome.eigenvalue_count,
        seconds=clock() - begun,
        _whole=whole,
        _problem=problem,
        _selection=selection,
        _baselines=baselines,
    )


def _unreduced(full: System, recomputed: Reduced) -> Reduced:
    """The model as it was given, with coefficients from its recomputed form if it had none."""
    source = recomputed.system if full.den is None else full
    num, den = np.asarray(source.num), np.asarray(source.den)
    system = replace(full, num=num / den[0], den=den / den[0], source="")
    return Reduced(system, recomputed.poles, 0.0)


def _minimal_poles(form: NormalForm, balancing: Balancing, order: int) -> np.ndarray:
    """The poles of a minimal realization, in normal time."""
    states = balancing.minimal_order
    if states == len(form.poles):
        return form.poles
    poles = np.linalg.eigvals(balancing.truncate(states)[0]).astype(complex)
    if order < states:
        return poles
    # A state with a tiny Hankel singular value can still count in the H2 norm, if it is fast.
    landscape = H2Landscape(form, states)
    cost = costs_at(landscape, landscape.locate(poles)[None])[0]
    return poles if max(cost, form.uncertainty**2 / 100) <= EXACT else form.poles


def _baselines(
    problem: H2Problem, balancing: Balancing, seconds: float, deadline: float
) -> tuple[list[Baseline], np.ndarray]:
    """IRKA and balanced truncation, and the points at which they end."""
    begun, form = clock(), problem.form
    a, b, c = balancing.truncate(problem.order)
    poles = np.linalg.eigvals(a).astype(complex)
    # States beyond those that balancing resolves are filled in at any stable place.
    poles = np.concatenate([poles, -1.0 - np.arange(problem.order - len(poles))])
    truncated = problem.judge((a, b, c / form.norm), poles)
    rows = [Baseline("balanced truncation", truncated, seconds, "unstable" * (truncated is None))]
    result = irka(form, poles, deadline)
    seconds += clock() - begun
    if result is None:
        rows.insert(0, Baseline("IRKA", None, seconds, "broke down"))
        return rows, problem.landscape.locate(poles)[None]
    model = problem.judge(result.model, result.poles)
    remark = "unstable" if model is None else "did not converge" * (not result.converged)
    rows.insert(0, Baseline("IRKA", model, seconds, remark))
    return rows, np.array([problem.landscape.locate(p) for p in (result.poles, poles)])
