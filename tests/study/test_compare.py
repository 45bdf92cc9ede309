"""Studies on local processes, on any executor, and on a Dask cluster."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import planner
from support import DAY, EXAMPLES, asset_file, big_asset, cli, request_file, series, written

SWING = [0, 50, 50, -50, -50, 0, 0, 0]


def study(tmp_path, body):
    asset_file(tmp_path)
    request_file(tmp_path, SWING, "day-1.csv")
    request_file(tmp_path, [10] * 8, "day-2.csv")
    written(tmp_path / "prices.csv", "time,price\n2026-01-15 12:00,100\n2026-01-15 13:00,50\n")
    return written(tmp_path / "study.toml", 'asset = "asset.toml"\n' + body)


def in_threads(path):
    with ThreadPoolExecutor(2) as executor:
        return planner.compare(path, executor=executor).table


def test_variants_times_grid_times_requests(tmp_path):
    body = (
        'requests = "day-*.csv"\nprices = '
        '"prices.csv"\n[variants.today]\n[variants.strict]\nrules.zero_crossing = false\nsubmission '
        '= "two-step"\n[grid]\nramp_percent_per_s = [0.33, 0.66]\n'
    )
    path = study(tmp_path, body)
    comparison = planner.compare(path)
    table = comparison.table
    assert len(comparison.plot().data[0].y) == 4
    assert table["request"].tolist() == ["day-1.csv"] * 4 + ["day-2.csv"] * 4
    assert table.loc[2, ["variant", "zero_crossing", "submission", "ramp_percent_per_s"]].tolist() == [
        "strict, ramp_percent_per_s=0.33",
        False,
        "two-step",
        0.33,
    ]
    assert table.loc[1, ["zero_crossing", "submission", "platform_settlement_eur"]].tolist() == [
        True,
        "once",
        420.88,
    ]
    assert table.loc[1, "distance"] == planner.plan(series(SWING), big_asset()).summary["distance"]
    pd.testing.assert_frame_equal(table, in_threads(path))


def test_boundary_rules_and_period_lengths(tmp_path):
    rules = in_threads(
        study(
            tmp_path,
            'requests = "day-1.csv"\n[grid]\nboundary_rule = ["draft", "zero", "midpoint", "free"]\n',
        )
    )
    assert rules["imbalance_mwh"].tolist() == pytest.approx([2.105, 8.418, 2.38, 2.105], abs=0.03)
    lengths = in_threads(
        study(tmp_path, 'requests = "day-2.csv"\n[grid]\nperiod_minutes = [5, 15, 30, 60]\n')
    )
    assert lengths["cycles"].tolist() == pytest.approx([0.2] * 4)


def test_a_failed_variant_is_reported_and_the_others_go_on(tmp_path, capsys):
    path = study(
        tmp_path,
        'requests = "day-1.csv"\n[variants.good]\n[variants.absurd]\ncharge_efficiency '
        "= 2\n[variants.late]\nstart = 2030-01-01T00:00:00Z\n",
    )
    status, out, _ = cli(capsys, "compare", path, "--out", tmp_path / "out", "--workers", 1)
    table = pd.read_csv(tmp_path / "out" / "comparison.csv")
    assert (status, table["status"].tolist()) == (1, ["optimal", "failed", "failed"])
    assert "charge_efficiency = 2" in table["error"][1] and "outside the asset's life" in out


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (
            'requests = "day-1.csv"\n[grid]\nzero_crosing = [true]',
            "line 4: unknown key 'zero_crosing'; did you mean 'zero_crossing'",
        ),
        ('requests = "day-1.csv"\n[grid]\nsoc_min = 0.1', "should be a list"),
        ('requests = "week-*.csv"', "no file matches"),
        ('requests = "day-1.csv"\nformat_version = 2', "format_version = 2"),
        ("", "requests is required"),
    ],
)
def test_a_faulty_study(body, cause, tmp_path, capsys):
    status, _, error = cli(capsys, "compare", study(tmp_path, body))
    assert (status, cause in error) == (2, True), error


def test_the_two_sem_definitions_can_be_set_against_each_other():
    table = in_threads(EXAMPLES / "sem" / "study.toml")
    assert table["ramp_definition"].tolist() == ["earlier", "mod-42-10"]
    assert table["lower_bound"][0] > table["distance"][1]


def test_a_script_without_a_main_guard_can_use_all_cores(tmp_path):
    path = study(tmp_path, 'requests = "day-*.csv"\n')
    script = written(
        tmp_path / "script.py", f"import planner\nprint(len(planner.compare({str(path)!r}).table))\n"
    )
    assert (
        subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout == "2\n"
    )


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_study_without_a_traceback(tmp_path):
    limits = [round(1 + n / 100, 2) for n in range(200)]
    path = written(
        tmp_path / "study.toml",
        f"asset = '{DAY[3]}'\nrequests = '{DAY[1]}'\n[grid]\ndaily_cycle_limit = {limits}\n",
    )
    command = [sys.executable, "-m", "planner", "compare", path, "--workers", "2"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "of 200 runs" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert (process.wait(60), "Traceback" in process.stderr.read()) == (130, False)


@contextlib.contextmanager
def running(*arguments, **settings):
    with subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)], stderr=subprocess.DEVNULL, **settings
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    grid = "[grid]\ndaily_cycle_limit = [1.7, 1.8, 1.9, 2.0]\nsubmission = ['once', 'two-step']\n"
    path = written(tmp_path / "study.toml", f"asset = '{DAY[3]}'\nrequests = '{DAY[1]}'\n{grid}")
    assert cli(capsys, "compare", path, "--out", tmp_path / "local")[0] == 0

    found, loopback = (
        tmp_path / "scheduler.json",
        ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"),
    )
    with contextlib.ExitStack() as stack:
        stack.enter_context(running("dask", "scheduler", "--port", 0, "--scheduler-file", found, *loopback))
        address = json.loads(wait_for(lambda: found.exists() and found.read_text()))["address"]
        worker = (
            "dask",
            "worker",
            address,
            "--nthreads",
            1,
            "--no-nanny",
            "--local-directory",
            tmp_path,
            *loopback,
        )
        workers = {
            name: stack.enter_context(running(*worker, "--name", name)) for name in ("doomed", "survivor")
        }
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        doomed = next(
            key for key, info in client.scheduler_info()["workers"].items() if info["name"] == "doomed"
        )
        command = stack.enter_context(
            running(
                "planner",
                "compare",
                path,
                "--scheduler",
                address,
                "--out",
                tmp_path / "cluster",
                stdout=subprocess.DEVNULL,
            )
        )
        wait_for(lambda: client.processing()[doomed])
        workers["doomed"].kill()
        assert command.wait(240) == 0
    assert (tmp_path / "cluster" / "comparison.csv").read_text() == (
        tmp_path / "local" / "comparison.csv"
    ).read_text()
