import scipy.linalg  # noqa: F401  (loads scipy's BLAS)
from threadpoolctl import threadpool_info, threadpool_limits

from eigensolvers.threads import one_thread_pool


def threads():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


def test_one_pool_works_at_a_time_and_overlapping_users_restore_the_other():
    with threadpool_limits(2):
        before = threads()
        first, second = one_thread_pool(), one_thread_pool()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert sum(count > 1 for count in threads()) <= 1
        second.__exit__(None, None, None)
        assert threads() == before
