"""The `sysid solve` command, which finds the eigenvalues of a multiparameter problem."""

import os
import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, cast

from sysid.cli import options, terminal
from sysid.cli.options import argument, flag
from sysid.cli.progress import step
from sysid.errors import InputError

if TYPE_CHECKING:
    from eigensolvers import Solution
    from eigensolvers.polynomial import Basis

_SOLVER = "Solver"
_MACAULAY, _DELTA, _PERTURBATION = (
    f"With --method {m}" for m in ("macaulay", "delta", "perturbation")
)


def solve(
    problem: Annotated[str, argument("PROBLEM", "A file in MacaulayLab's text format.")],
    *,
    method: Annotated[
        str, flag(_SOLVER, "NAME", "auto, delta, macaulay, groebner, sketch or perturbation.")
    ] = "auto",
    basis: Annotated[
        str, flag(_SOLVER, "NAME", "monomial or chebyshev; the file does not say.")
    ] = "monomial",
    refine: Annotated[bool, flag(_SOLVER, None, "Polish by Newton's method.")] = True,
    time_limit: Annotated[
        float | None, flag(_SOLVER, "SECONDS", "Give up after this long. By default, never.")
    ] = None,
    algorithm: Annotated[
        str | None, flag(_MACAULAY, "NAME", "sparse (the default), recursive, standard or column.")
    ] = None,
    grading: Annotated[str | None, flag(_MACAULAY, "auto|total", "How degrees count.")] = None,
    max_degree: Annotated[int | None, flag(_MACAULAY, "N", "The last degree to try.")] = None,
    shift: Annotated[
        list[str] | None,
        flag(_MACAULAY, "1,0=2.5", "Exponents and coefficient of a term of the shift; repeat it."),
    ] = None,
    route: Annotated[
        str | None, flag(_DELTA, "NAME", "helpers, vandermonde or linearization.")
    ] = None,
    skip_curves: Annotated[
        bool, flag(_DELTA, None, "Leave out curves of eigenvalues.", "--skip-curves")
    ] = False,
    start: Annotated[
        list[str] | None, flag(_PERTURBATION, "1,2+3i", "A point to improve; repeat it.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Find all eigenvalues of a multiparameter problem or polynomial system."""
    import eigensolvers
    from sysid.cli import solution

    # The library checks these names, and lists the right ones.
    names: dict[str, Any] = {
        "method": method,
        "algorithm": algorithm,
        "grading": grading,
        "route": route,
    }
    polynomial = eigensolvers.read_problem(os.path.expanduser(problem), cast("Basis", basis))
    job = partial(
        eigensolvers.solve,
        polynomial,
        refine=refine,
        shift=dict(map(_term, shift)) if shift else None,
        max_degree=max_degree,
        skip_curves=skip_curves,
        start=[_point(text, polynomial.parameters) for text in start] if start else None,
        **names,
    )
    with step("Solving") as show:
        found = (
            job(progress=partial(show, None)) if time_limit is None else _within(time_limit, job)
        )
    source = solution.describe(polynomial, problem, basis)
    if as_json:
        terminal.emit_json(solution.as_document(found, source))
    else:
        terminal.emit(solution.as_text(found, source) + "\n")


def _within(seconds: float, job: Callable[[], "Solution"]) -> "Solution":
    """Run `job` in a worker process, since nothing else can stop it inside a LAPACK call."""
    from sysid.batch.processes import start_workers

    if not seconds > 0:
        raise InputError(f"--time-limit takes a positive number of seconds, not {seconds:g}")
    worker = start_workers(1)
    try:
        worker.submit(int).result()  # the worker's start does not count
        solution: Solution = worker.submit(job).result(min(seconds, threading.TIMEOUT_MAX))
    except TimeoutError:
        raise InputError(
            f"the problem was not solved within --time-limit {seconds:g}: allow more seconds, or "
            "try another --method"
        ) from None
    finally:
        worker.shutdown(kill_workers=True)
    return solution


def _number(text: str) -> complex | float:
    """Read a real or complex number, whose imaginary unit may be written i or j."""
    value = complex(text.replace(" ", "").replace("i", "j"))
    return value if value.imag else value.real


def _term(text: str) -> tuple[tuple[int, ...], complex]:
    """Read one value of --shift, such as 1,0=2.5, as exponents and a coefficient."""
    try:
        exponents, coefficient = text.split("=")
        return tuple(map(int, exponents.split(","))), _number(coefficient)
    except ValueError:
        raise InputError(f"--shift takes a term like 1,0=2.5, not {text!r}") from None


def _point(text: str, parameters: int) -> list[complex]:
    """Read one value of --start as a point, with a number for each of the `parameters`."""
    try:
        point = [_number(word) for word in text.split(",")]
    except ValueError:
        point = []
    if len(point) != parameters:
        raise InputError(f"--start takes {parameters} numbers, separated by commas, not {text!r}")
    return point
