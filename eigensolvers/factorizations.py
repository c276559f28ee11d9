"""Work on the SVD and the Schur form that LAPACK, as SciPy offers it, does slowly or not at all."""

import numpy as np
from scipy import linalg

_BLOCK = 48
_OVERFLOW = 1e80
_LEAST_GAP = 1e-16  # of the largest entry; it stands in between equal eigenvalues, as in LAPACK


def svd(matrix: np.ndarray, full: bool = False) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """U, the singular values and Vᴴ, by a method that always converges; square ones if `full`."""
    try:
        return np.linalg.svd(matrix, full_matrices=full)
    except np.linalg.LinAlgError:  # divide and conquer can fail on many equal singular values
        return linalg.svd(matrix, full_matrices=full, lapack_driver="gesvd")


def complex_schur(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The triangle T and the unitary Q of `matrix` = Q T Qᴴ. Overwrites `matrix`.

    A real matrix gets a real Schur form first, whose 2×2 blocks are split all at once.
    """
    triangle, basis = linalg.schur(matrix, overwrite_a=True, check_finite=False)
    if np.iscomplexobj(triangle):
        return triangle, basis
    first = np.flatnonzero(triangle.diagonal(-1))
    pairs = np.column_stack([first, first + 1])
    cosine, sine = np.linalg.eig(triangle[pairs[:, :, None], pairs[:, None]])[1][:, :, 0].T

    def rotate(matrix: np.ndarray) -> np.ndarray:
        matrix = matrix.astype(complex, order="F")
        one, two = matrix[:, first], matrix[:, first + 1]
        matrix[:, first] = one * cosine + two * sine
        matrix[:, first + 1] = two * cosine.conj() - one * sine.conj()
        return matrix

    return np.triu(rotate(rotate(triangle).conj().T).conj().T), rotate(basis)


def triangular_eigenvectors(triangle: np.ndarray) -> np.ndarray:
    """The unit right eigenvectors of an upper `triangle`, by one back substitution for all."""
    values = triangle.diagonal()
    floor = _LEAST_GAP * (np.abs(triangle).max() or 1)
    vectors = np.eye(len(values), dtype=complex)
    for stop in range(len(values), 0, -_BLOCK):
        start = max(stop - _BLOCK, 0)
        vectors[start:stop, stop:] = triangle[start:stop, stop:] @ vectors[stop:, stop:]
        for row in range(stop - 1, start - 1, -1):
            later = slice(row + 1, None)
            gaps = values[later] - values[row]
            gaps[np.abs(gaps) < floor] = floor
            entries = vectors[row, later]
            entries += triangle[row, row + 1 : stop] @ vectors[row + 1 : stop, later]
            entries /= gaps
            huge = np.flatnonzero(np.abs(vectors[row]) > _OVERFLOW)
            if len(huge):
                vectors[:, huge] /= _OVERFLOW
    return vectors / np.linalg.norm(vectors, axis=0)


def condition_numbers(vectors: np.ndarray) -> np.ndarray:
    """The eigenvalues' condition numbers, from the triangular matrix of unit eigenvectors."""
    inverse, singular = linalg.lapack.ztrtri(vectors.T, lower=True)
    if singular:
        return np.full(len(vectors), np.inf)
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.linalg.norm(inverse, axis=0), nan=np.inf, posinf=np.inf)


def reordered_basis(triangle: np.ndarray, basis: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The Schur vectors that have the diagonal in the given order. Overwrites its arguments."""
    triangle, basis = np.asfortranarray(triangle), np.asfortranarray(basis)
    current = list(range(len(order)))
    for target, place in enumerate(order.tolist()):
        source = current.index(place, target)
        if source != target:
            triangle, basis, _ = linalg.lapack.ztrexc(
                triangle, basis, source + 1, target + 1, overwrite_a=True, overwrite_q=True
            )
            current.insert(target, current.pop(source))
    return basis
