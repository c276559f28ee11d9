"""How many eigenvalues the degrees of a problem allow."""

from eigensolvers.polynomial import MatrixPolynomial


def bezout_count(problem: MatrixPolynomial) -> int:
    """The most isolated eigenvalues that columns of these degrees allow, without spare rows.

    It is the sum of all products of k degrees. With a curve of eigenvalues, there are fewer.
    """
    sums = [1] + [0] * problem.parameters
    for degree in problem.entry_degrees().max(axis=0).clip(0).tolist():
        for order in range(1, len(sums)):
            sums[order] += degree * sums[order - 1]
    return sums[-1]


def row_bezout_count(problem: MatrixPolynomial) -> int:
    """The same for rows of these degrees: the sum of the products of those of k distinct rows."""
    sums = [1] + [0] * problem.parameters
    for degree in problem.entry_degrees().max(axis=1).clip(0).tolist():
        for order in reversed(range(1, len(sums))):
            sums[order] += degree * sums[order - 1]
    return sums[-1]
