"""Close roots that the first shift problem places too roughly for Newton's method."""

import pytest
from threadpoolctl import threadpool_limits

import eigensolvers


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 2])
def test_the_list_is_confirmed_however_blas_rounds(corpus, threads):
    problem = eigensolvers.read_problem(corpus / "more" / "hardone.csv")
    with threadpool_limits(threads):
        solution = eigensolvers.solve(problem, method="macaulay")
    assert len(solution) == 270 and solution.exhaustive
    assert solution.residuals.max() < 1e-13
