"""The number of cores that a run uses."""

from sysid.cores import thread_count


def test_a_containers_quota_limits_the_threads(monkeypatch):
    monkeypatch.delenv("SYSID_THREADS", raising=False)
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr("loky.backend.context._cpu_count_cgroup", lambda _: 3)
    assert thread_count() == 3
