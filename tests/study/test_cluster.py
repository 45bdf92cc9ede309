"""A real Dask cluster on the loopback interface, with the faults that a real one has."""

import asyncio
import contextlib
import gc
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import planner
from planner.workers import cluster as cluster_module
from planner.workers.cluster import dask_executor
from support import EXAMPLES, asset_file, cli, request_file, series, written

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Cluster:
    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        found = folder / "scheduler.json"
        self.scheduler = self.start("dask", "scheduler", "--port", 0, "--scheduler-file", found, *LOOPBACK)
        self.client = distributed.Client(scheduler_file=found, set_as_default=False, timeout=120)
        self.address = self.client.scheduler.address

    def start(self, *arguments, **settings):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-m", *map(str, arguments)]
        process = self._stack.enter_context(subprocess.Popen(command, **quiet | settings))
        self._stack.callback(process.kill)
        return process

    def add_worker(self, **settings):
        before = set(self.client.nthreads())
        flags = ("--nthreads", 1, "--no-nanny", "--local-directory", self._folder, *LOOPBACK)
        worker = self.start("dask", "worker", self.address, *flags, **settings)
        wait_for(lambda: set(self.client.nthreads()) - before)
        return worker


@pytest.fixture
def cluster(tmp_path):
    with contextlib.ExitStack() as stack:
        made = Cluster(tmp_path, stack)
        with made.client:
            yield made


@pytest.mark.slow
def test_a_study_survives_a_lost_worker_and_resumes_after_losing_all(cluster, tmp_path, capsys):
    asset_file(tmp_path)
    request_file(tmp_path, [0, 50, 50, -50, -50, 0, 0, 0])
    grid = f"[grid]\nsoc_min = {[n / 1000 for n in range(40)]}\n"
    path = written(tmp_path / "study.toml", "asset = 'asset.toml'\nrequests = 'request.csv'\n" + grid)
    command = ("compare", path, "--scheduler", cluster.address, "--out", tmp_path / "cluster")
    impatient = written(
        tmp_path / "impatient.py",
        "import planner.cli, planner.workers.cluster as cluster\n"
        "cluster.WORKER_WAIT_S = 0.1\nplanner.cli.main()\n",
    )
    only = cluster.add_worker()
    first = cluster.start(impatient.stem, *command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    wait_for((tmp_path / "cluster" / ".finished-runs").exists)
    only.kill()
    error = first.communicate(timeout=120)[1]
    assert (first.returncode, "Traceback" in error) == (2, False)
    assert "has had no workers" in error and error.endswith("the same command resumes\n")

    doomed = cluster.add_worker()
    second = cluster.start("planner", *command, stderr=subprocess.PIPE, text=True)
    wait_for(lambda: any(cluster.client.processing().values()))
    doomed.kill()
    cluster.add_worker()
    assert second.communicate(timeout=240)[1].startswith("Resuming")
    assert cli(capsys, "compare", path, "--out", tmp_path / "local", "--workers", 1)[0] == 0
    on_cluster, local = ((tmp_path / name / "comparison.csv").read_text() for name in ("cluster", "local"))
    assert (second.returncode, on_cluster) == (0, local)


@pytest.mark.slow
def test_a_worker_runs_a_design_from_a_file_that_it_cannot_see(cluster, tmp_path, monkeypatch):
    cluster.add_worker()
    monkeypatch.chdir(tmp_path)
    asset_file(tmp_path)
    request_file(tmp_path, [0, 30, 0])
    written(tmp_path / "linear.py", (EXAMPLES / "designs" / "linear.py").read_text())
    study = "asset = 'asset.toml'\nrequests = 'request.csv'\n[variants.mine]\ndesign = 'linear.py'\n"
    written(tmp_path / "study.toml", study)
    with dask_executor(cluster.address) as executor:
        table = planner.compare("study.toml", executor=executor, allow_code=True).table
    assert table["status"].tolist() == ["optimal"]
    assert table.equals(planner.compare("study.toml", allow_code=True).table)


@pytest.mark.slow
def test_a_lost_scheduler_fails_every_future(cluster):
    cluster.add_worker()
    with dask_executor(cluster.address) as executor:
        with pytest.raises(ZeroDivisionError):
            executor.submit(divmod, 1, 0).result(120)
        futures = [executor.submit(time.sleep, 3600) for _ in range(3)]
        cluster.client.close()
        cluster.scheduler.kill()
        for future in futures:
            with pytest.raises(planner.InputError, match="the scheduler"):
                future.result(120)
        with pytest.raises(planner.InputError, match="the scheduler"):
            executor.submit(abs, -1)


@pytest.mark.slow
def test_the_client_is_not_closed_under_a_question_to_the_scheduler(cluster, monkeypatch):
    asking, statuses, nthreads = threading.Event(), [], distributed.Client.nthreads

    def slow_nthreads(client, **settings):
        asking.set()
        time.sleep(0.3)
        statuses.append(client.status)
        return nthreads(client, **settings)

    monkeypatch.setattr(distributed.Client, "nthreads", slow_nthreads)
    with dask_executor(cluster.address):
        assert asking.wait(120)
    assert set(statuses) == {"running"}


@pytest.mark.slow
def test_a_timer_that_ran_out_as_the_client_closed_is_not_reported(cluster, caplog):
    with dask_executor(cluster.address):
        pass
    # Dask leaves such a future behind in only a few closings of a thousand, so the test makes its own.
    with contextlib.closing(asyncio.new_event_loop()) as loop:
        loop.create_future().set_exception(TimeoutError("Timeout"))
    gc.collect()
    assert caplog.messages == []


@pytest.mark.slow
def test_another_release_is_refused_at_the_start_and_in_a_worker_that_joins(cluster, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(cluster_module, "this_release", lambda: "99")
        refused = pytest.raises(planner.InputError, match=r"the scheduler has .*; install release 99")
        with refused, dask_executor(cluster.address):
            pass
    record = tmp_path / "old" / "dispatch_planner-0.0.1.dist-info"
    record.mkdir(parents=True)
    written(record / "METADATA", "Name: dispatch-planner\nVersion: 0.0.1\n")
    cluster.add_worker()
    with dask_executor(cluster.address) as executor:
        future = executor.submit(time.sleep, 3600)
        cluster.add_worker(env={**os.environ, "PYTHONPATH": str(record.parent)})
        with pytest.raises(planner.InputError, match=r"the worker at .* has dispatch-planner 0\.0\.1"):
            future.result(120)


@pytest.mark.slow
def test_back_tests_on_a_cluster_give_the_same_table(cluster, tmp_path):
    asset_file(tmp_path)
    written(tmp_path / "prices.csv", series([10, 200, 30, 90]).rename("day_ahead").to_csv(index_label="time"))
    head = 'objective = "backtest"\nasset = "asset.toml"\nprices = "prices.csv"\n'
    study = written(tmp_path / "study.toml", f'{head}[grid]\ndesign = ["layr", "ramp_before"]\n')
    cluster.add_worker()
    with dask_executor(cluster.address) as executor, ThreadPoolExecutor(1) as here:
        there, own = (planner.compare(study, executor=each).table for each in (executor, here))
    assert there.equals(own)
    assert (set(there["status"]), there["profit_eur"].nunique()) == ({"passes"}, 2)
