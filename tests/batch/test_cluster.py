"""A real Dask cluster on the loopback interface."""

import logging
import socket
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

import sysid
from sysid.batch import cluster
from tests.batch.support import wide_table

distributed = pytest.importorskip("distributed")
DATA = wide_table(300).assign(flat=1.0)


def loopback(workers):
    return distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=workers,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
    )


@pytest.mark.slow
def test_a_killed_worker_changes_nothing():
    expected = sysid.fit_many(DATA, (1, 1), jobs=1)
    with loopback(2) as running, distributed.Client(running, set_as_default=False) as client:
        victims = [psutil.Process(running.workers[0].pid)]

        def kill(done, total):
            if victims and 50 < done < 200:
                victims.pop().kill()

        table = sysid.fit_many(DATA, (1, 1), client=running.scheduler_address, progress=kill)
        assert not victims
        pd.testing.assert_frame_equal(table, expected, check_exact=True)
        few = sysid.fit_many(DATA.iloc[:, :5], (1, 1), client=client)
        pd.testing.assert_frame_equal(few, expected[:5], check_exact=True)
        dated = DATA.iloc[:20, -3:].set_axis(pd.period_range("2001", periods=20, freq="Q"))
        request = {"order": "auto", "forecast": 2, "prove": False, "time_limit": 1e3}
        forecasts = sysid.fit_many(dated, client=client, **request)
        pd.testing.assert_frame_equal(forecasts, sysid.fit_many(dated, jobs=1, **request))
        assert client.status == "running" and forecasts["mean"].count() == 6


@pytest.mark.slow
def test_a_lost_scheduler_keeps_the_finished_rows(tmp_path):
    output = tmp_path / "fits.csv"
    with loopback(1) as running:

        def stop(done, total):
            if done > 50:
                running.close()

        address = running.scheduler_address
        with pytest.raises(sysid.InputError, match="connection to the Dask scheduler was lost"):
            sysid.fit_many(DATA, (1, 1), client=address, output=output, progress=stop)
    assert 50 < len(pd.read_csv(output)) < 300
    resumed = sysid.fit_many(DATA, (1, 1), output=output, resume=True)
    pd.testing.assert_frame_equal(resumed, sysid.fit_many(DATA, (1, 1)), check_exact=True)


def test_an_unreachable_scheduler(monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # and never listens
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(sysid.InputError, match=f"cannot reach the Dask scheduler at {address}"):
            sysid.fit_many(DATA, (1, 1), client=address, output=tmp_path / "fits.csv")
    assert not list(tmp_path.iterdir())


@pytest.fixture
def scheduler():
    """A scheduler with no workers, in a process that can be killed, and its address."""
    code = """if True:
        import asyncio, distributed
        async def serve():
            options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
            async with distributed.Scheduler(host="127.0.0.1", port=0, **options) as scheduler:
                print(scheduler.address, flush=True)
                await scheduler.finished()
        asyncio.run(serve())
    """
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as host:
        try:
            yield host, host.stdout.readline().strip()
        finally:
            host.kill()


@pytest.mark.slow
def test_a_killed_scheduler_gives_the_error_alone(scheduler, tmp_path):
    host, address = scheduler
    DATA.to_csv(tmp_path / "wide.csv", index=False)
    flags = f"batch wide.csv --order 1,1 --scheduler {address}".split()
    command = [sys.executable, "-m", "sysid", *flags]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as run:
        waiting = any("has no workers" in line for line in run.stderr)
        host.kill()
        assert waiting
        assert run.stderr.read() == "Error: the connection to the Dask scheduler was lost\n"
    assert run.returncode == 2


@pytest.mark.slow
def test_dask_gives_up_on_a_killed_scheduler_in_silence(scheduler, monkeypatch, caplog):
    host, address = scheduler
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
    with cluster.connected(address) as client:
        host.kill()
        deadline = time.monotonic() + 60
        while client.status != "closed":
            assert time.monotonic() < deadline
            time.sleep(0.05)
    assert not [record for record in caplog.records if record.name == "distributed.client"]
