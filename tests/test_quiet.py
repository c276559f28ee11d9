import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from sysid.quiet import ignoring_warnings


def test_only_this_thread_and_this_category_are_silenced():
    with pytest.warns(Warning) as shown:
        with ignoring_warnings(FutureWarning):
            warnings.warn("silenced", FutureWarning, stacklevel=1)
            warnings.warn("another kind", UserWarning, stacklevel=1)
            other = threading.Thread(target=warnings.warn, args=("another thread", FutureWarning))
            other.start()
            other.join()
        warnings.warn("afterwards", FutureWarning, stacklevel=1)
    assert [str(one.message) for one in shown] == ["another kind", "another thread", "afterwards"]


def test_threads_leave_the_filters_unchanged():
    def library_call(number):
        with ignoring_warnings(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            threading.Event().wait(0.001 * (number % 3))

    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(library_call, range(40)))
    assert warnings.filters == before
