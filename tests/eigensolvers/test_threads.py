from types import SimpleNamespace

import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

from eigensolvers import threads
from eigensolvers.threads import one_thread_pool

NUMPY, SCIPY = "/site/numpy.libs/libopenblas.so", "/site/scipy.libs/libopenblas.so"


class Library(SimpleNamespace):
    """Stands in for a loaded BLAS, so that the tests do not depend on how numpy was built."""

    user_api, internal_api, prefix = "blas", "openblas", "libopenblas"

    def info(self, **_):
        return {key: getattr(self, key) for key in ("user_api", "prefix", *vars(self))}

    def set_num_threads(self, count):
        self.num_threads = count


@pytest.fixture
def load(monkeypatch):
    """Pretend that the libraries at these paths are loaded; gives a reader of their threads."""

    def load(*paths):
        controller = ThreadpoolController()
        controller.lib_controllers = [Library(filepath=path, num_threads=4) for path in paths]
        monkeypatch.setattr(threads, "libraries", lambda: controller)
        return lambda: [library.num_threads for library in controller.lib_controllers]

    return load


def test_numpys_pool_is_limited_until_the_last_of_overlapping_users_leaves(load):
    counts = load(NUMPY, SCIPY)
    first, second = one_thread_pool(), one_thread_pool()
    first.__enter__()
    assert counts() == [1, 4]
    second.__enter__()
    first.__exit__(None, None, None)
    assert counts() == [1, 4]
    second.__exit__(None, None, None)
    assert counts() == [4, 4]


@pytest.mark.parametrize("path", [NUMPY, "/usr/lib/libopenblas.so"])
def test_a_single_pool_keeps_its_threads(load, path):
    counts = load(path)
    with one_thread_pool():
        assert counts() == [4]


def test_the_installed_libraries_are_limited_and_restored():
    pools = threads.libraries().select(user_api="blas").lib_controllers
    own = ["numpy" in pool.filepath for pool in pools]
    if all(own) or not any(own):
        pytest.skip("numpy has no BLAS of its own beside scipy's")
    with threadpool_limits(2):
        with one_thread_pool():
            assert [pool.num_threads for pool in pools] == [1 if mine else 2 for mine in own]
        assert {pool.num_threads for pool in pools} == {2}
