import psutil

from sysid.batch.worker import head_start, next_worker


def test_a_worker_that_started_early_is_used_once_and_an_unused_one_is_ended():
    with head_start():
        first, second = next_worker(), next_worker()
        assert first is not second and first.call(abs, -3) == 3
        first.close()
        second.close()
    before = psutil.Process().children()
    with head_start():
        assert len(psutil.Process().children()) == len(before) + 1
    assert psutil.Process().children() == before
