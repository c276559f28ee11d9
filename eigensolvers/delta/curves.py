"""Whether eigenvalues fill curves or surfaces, which the staircase would drop without a sign.

A random slice of the parameter space misses every isolated eigenvalue, but meets a set of
complementary dimension in a few points. Those are the eigenvalues of a much smaller problem.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from eigensolvers.delta.determinants import Pencil, operator_determinants
from eigensolvers.delta.regular import singular_values, staircase_eigenvalues
from eigensolvers.delta.staircase import Staircase
from eigensolvers.errors import RankDecisionError
from eigensolvers.polynomial import MatrixPolynomial

_ATTEMPTS = 3
# Relative singular values that count as zero.
_EVERYWHERE = 1e-14  # at a given point
_ON_THE_SET = 1e-10  # at a computed one
_RANK_DROP = 1e-7


def solution_sets(
    pencils: Sequence[Pencil], equations: Sequence[MatrixPolynomial]
) -> Iterator[tuple[int, int]]:
    """The dimension of each curve or surface of eigenvalues, and the rank's drop on it.

    The largest dimension comes first. There is one of `pencils` for each of `equations`, after any
    helper pencils.
    """
    parameters = equations[0].parameters
    generator = np.random.default_rng(0)
    for dimension in range(parameters):
        for attempt in range(_ATTEMPTS):
            # Orthonormal, so that the slice is neither far from the origin nor stretched.
            frame = np.linalg.qr(generator.standard_normal((parameters, dimension + 1)))[0]
            frame[:, 0] *= generator.uniform(0.5, 1)  # off the unit sphere, which is not random
            embedding = np.vstack([np.eye(1, dimension + 1), frame])
            try:
                points = _slice_points(pencils, equations, embedding, generator)
                break
            except RankDecisionError:
                if attempt == _ATTEMPTS - 1:
                    raise
        values = [singular_values(equation, points) for equation in equations]
        limit = _ON_THE_SET if dimension else _EVERYWHERE
        solved = np.max([part[:, -1] for part in values], axis=0) < limit
        if solved.any():
            drops = np.max([(part[solved] < _RANK_DROP).sum(axis=1) for part in values], axis=0)
            yield parameters - dimension, int(drops.min())


def _slice_points(
    pencils: Sequence[Pencil],
    equations: Sequence[MatrixPolynomial],
    embedding: np.ndarray,
    generator: np.random.Generator,
) -> np.ndarray:
    """Candidates for the eigenvalues on the slice (1, λ) = `embedding` @ (1, t)."""
    dimension = embedding.shape[1] - 1
    if dimension == 0:
        return embedding[1:].T
    sliced = [
        replace(
            pencil,
            matrices=np.concatenate(
                [
                    np.tensordot(embedding.T, pencil.matrices[: len(embedding)], 1),
                    pencil.matrices[len(embedding) :],
                ]
            ),
        )
        for pencil in pencils
    ]
    if len(equations) == 1:
        # One spare row is enough to rule out all other points, and more would multiply the minors.
        rows, columns = equations[0].shape
        matrices = sliced[-1].matrices
        if rows > columns + dimension:
            mix = np.linalg.qr(generator.standard_normal((rows, columns + dimension)))[0]
            matrices = np.hstack([mix.T @ matrices[:, :rows], matrices[:, rows:]])
        choices = [[*sliced[:-1], replace(sliced[-1], matrices=matrices, codimension=dimension)]]
    else:
        choices = [list(some) for some in combinations(sliced, dimension)]

    points = []
    for choice in choices:
        staircase = Staircase(operator_determinants(choice))
        staircase.clear_columns()
        if dimension == 1:
            points.append(_line_points(staircase, embedding, generator))
        else:
            staircase.clear_rows()
            points.append(staircase_eigenvalues(staircase, embedding, equations)[0])
    return np.concatenate(points)


def _line_points(
    staircase: Staircase, embedding: np.ndarray, generator: np.random.Generator
) -> np.ndarray:
    """The eigenvalues of one tall pencil, from a random square projection of it.

    Its rows would go one at a time in the staircase, and rounding errors grow at each step.
    """
    lead, rest = staircase.deltas[:2]
    if not lead.size:
        return np.empty((0, len(embedding) - 1))
    basis, triangle = np.linalg.qr(lead)
    inside = basis.conj().T @ rest
    # Least squares alone would keep the structure, which can put a false eigenvalue on a true one.
    mix = generator.standard_normal(lead.shape[::-1]) / np.sqrt(len(lead))
    projected = inside + mix @ (rest - basis @ inside)
    values, vectors = np.linalg.eig(np.linalg.solve(triangle, projected))
    exact = np.linalg.norm(rest @ vectors - lead @ vectors * values, axis=0) < _RANK_DROP
    values = values[exact] * staircase.scales[1] / staircase.scales[0]
    return embedding[1:, 0] + values[:, None] * embedding[1:, 1]
