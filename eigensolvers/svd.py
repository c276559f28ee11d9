"""A singular value decomposition that always converges."""

import numpy as np
from scipy import linalg


def svd(matrix: np.ndarray, full: bool = False) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    try:
        return np.linalg.svd(matrix, full_matrices=full)
    except np.linalg.LinAlgError:  # divide and conquer can fail on many equal singular values
        return linalg.svd(matrix, full_matrices=full, lapack_driver="gesvd")
