"""What the commands print and write."""

import errno
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import planner
from support import DAY, asset_file, big_asset, cli, request_file, series, written

SWING = [0, 50, 50, -50, -50, 0]


@pytest.fixture
def swing(tmp_path):
    return request_file(tmp_path, SWING), "--asset", asset_file(tmp_path)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_the_terminal_gives_the_short_answer(swing, capsys):
    status, out, error = cli(capsys, "plan", *swing)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert (status, error) == (0, "")
    assert lines[0] == "The plan changes 2 of 6 periods, and passes the rules as set."
    assert lines[3].startswith("2026-01-15 12:30 50.000 45.") and lines[3].endswith("ramp rate")
    assert any(line.startswith("Imbalance (MWh) 2.10") and line.endswith("4.209") for line in lines)
    assert any("proved lower bound" in line for line in lines)


def test_a_gap_that_comes_from_coarse_steps_says_so(swing, tmp_path, capsys):
    said = "It includes the cost of rounding to steps of 20 MW."
    assert said in cli(capsys, "plan", *swing, "--set", "resolution_mw=20")[1]
    prices = written(tmp_path / "prices.csv", series([10, 200]).rename("price").to_csv(index_label="time"))
    assert said in cli(capsys, "optimise", prices, *swing[1:], "--lot", 20)[1]
    out = cli(capsys, "plan", *swing, "--time-limit", 0)[1]
    assert ("may narrow it." in out, "cost of rounding" in out) == (True, False)


def test_exit_statuses(swing, tmp_path, capsys):
    assert cli(capsys, "check", *swing, "--out", tmp_path / "checked")[0] == 1
    assert cli(capsys, "check", tmp_path / "checked" / "schedule.csv", *swing[1:])[0] == 0
    status, out, _ = cli(capsys, "plan", *swing, "--set", "final_soe_mwh=100", "--set", "charge_power_mw=10")
    assert (status, out.startswith("No plan meets every rule"), "at most about" in out) == (1, True, True)


def test_the_platforms_correction_of_a_real_day_passes_a_second_check_uncorrected(tmp_path, capsys):
    cli(capsys, "check", *DAY[1:], "--out", tmp_path)
    assert (
        json.loads(cli(capsys, "check", tmp_path / "schedule.csv", *DAY[2:], "--json")[1])["changed_periods"]
        == 0
    )


@pytest.mark.slow
@pytest.mark.parametrize("ramp", [0.05, 0.167, 0.66, 100])
def test_the_written_trajectory_delivers_the_written_schedule(ramp, tmp_path, capsys):
    cli(
        capsys,
        *DAY,
        "--set",
        f"ramp_percent_per_s={ramp}",
        "--submission",
        "two-step",
        "--time-limit",
        1,
        "--out",
        tmp_path,
    )
    schedule, curve = (
        pd.read_csv(tmp_path / name, parse_dates=["time"]) for name in ("schedule.csv", "trajectory.csv")
    )
    seconds, power = (
        (curve["time"] - curve["time"][0]).dt.total_seconds().to_numpy(),
        curve["power_mw"].to_numpy(),
    )
    assert (np.diff(seconds) > 0).all()
    assert (np.abs(np.diff(power)) <= ramp / 2 * np.diff(seconds) + 1e-7).all()
    areas = np.bincount((seconds[:-1] // 900).astype(int), (power[1:] + power[:-1]) / 2 * np.diff(seconds))
    assert areas / 900 == pytest.approx(schedule["power_mw"].to_numpy(), abs=1e-6)


def test_the_platforms_body_and_the_trades(swing, tmp_path, capsys):
    out = tmp_path / "out"
    printed = cli(capsys, "plan", *swing, "--out", out, "--json")[1]
    assert printed == (out / "summary.json").read_text()
    schedule, trades = pd.read_csv(out / "schedule.csv"), pd.read_csv(out / "trades.csv")
    body = json.loads((out / "layr.json").read_text())["schedule"]
    assert body[1] == {"power": 50_000, "time": "2026-01-15T11:15:00Z"}
    assert [entry["power"] for entry in body] == (1000 * schedule["power_mw"]).round().tolist()
    assert (schedule["requested_mw"] + trades["sell_mw"] - trades["buy_mw"]).tolist() == pytest.approx(
        schedule["power_mw"].tolist()
    )
    assert cli(capsys, "check", out / "layr.json", *swing[1:])[0] == 0


def test_drafts_are_kept_apart_and_do_not_outlive_their_run(tmp_path, capsys):
    cli(capsys, *DAY, "--submission", "two-step", "--out", tmp_path)
    drafts = json.loads((tmp_path / "layr-drafts.json").read_text())["schedule"]
    assert [entry["power"] for entry in drafts] == (
        1000 * pd.read_csv(tmp_path / "schedule.csv")["draft_mw"]
    ).round().tolist()
    written(tmp_path / "costs.csv", "my own costs")
    cli(capsys, *DAY, "--out", tmp_path)
    assert not (tmp_path / "layr-drafts.json").exists()
    assert (tmp_path / "costs.csv").read_text() == "my own costs"


def test_an_input_is_never_overwritten(tmp_path, capsys):
    request = request_file(tmp_path, SWING, "schedule.csv")
    (tmp_path / "alias").symlink_to(tmp_path)
    arguments = ("plan", request, "--asset", asset_file(tmp_path))
    before = contents(tmp_path)
    for out, cause in (
        (tmp_path, "is an input"),
        (tmp_path / "alias", "is an input"),
        (request, "is a file, not a folder"),
    ):
        status, _, error = cli(capsys, *arguments, "--out", out)
        assert (status, cause in error) == (2, True)
    assert contents(tmp_path) == before


def test_a_full_disk_leaves_earlier_results_intact(swing, tmp_path, capsys, monkeypatch):
    out, calls = tmp_path / "out", []
    cli(capsys, "check", *swing, "--out", out)
    before = contents(out)

    def fill_up(_):
        calls.append(1)
        if len(calls) > 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    status, _, error = cli(capsys, "plan", *swing, "--out", out)
    assert (status, "No space left on device" in error) == (2, True)
    assert contents(out) == before
    assert len(list(out.iterdir())) == len(before)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(
    ("step", "number", "is_new"), [("fsync", "SIGKILL", False), ("replace", "SIGTERM", True)]
)
def test_a_killed_run_leaves_one_whole_result(step, number, is_new, swing, tmp_path, capsys):
    for command, name in (("check", "out"), ("plan", "new")):
        cli(capsys, command, *swing, "--out", tmp_path / name)
    expected = contents(tmp_path / ("new" if is_new else "out"))
    script = (
        "import os, signal, planner.cli\n"
        f"step, calls = os.{step}, []\n"
        "def die_midway(*arguments):\n"
        "    calls.append(1)\n"
        f"    if len(calls) == 3: os.kill(os.getpid(), signal.{number})\n"
        "    return step(*arguments)\n"
        f"os.{step} = die_midway\n"
        "planner.cli.main()"
    )
    killed = subprocess.run(
        [sys.executable, "-c", script, "plan", *swing, "--out", tmp_path / "out"], check=False
    )
    assert killed.returncode == -getattr(signal, number)
    assert contents(tmp_path / "out") == expected


def test_the_library_writes_the_same_files(swing, tmp_path, capsys):
    cli(capsys, "plan", *swing, "--out", tmp_path / "command")
    planner.plan(series(SWING), big_asset()).write(tmp_path / "library")
    assert contents(tmp_path / "library") == contents(tmp_path / "command")


def test_init_leads_to_a_plan_and_overwrites_nothing(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    suggested = cli(capsys, "init")[1].split("\n\n")[1].split()[1:]
    assert cli(capsys, *suggested)[0] == 0
    assert (tmp_path / "out" / "report.html").exists()
    written(tmp_path / "asset.toml", "mine")
    assert (cli(capsys, "init")[0], (tmp_path / "asset.toml").read_text()) == (2, "mine")


def test_every_commented_key_of_the_starter_asset_is_valid(tmp_path, capsys):
    cli(capsys, "init", tmp_path)
    lines = (tmp_path / "asset.toml").read_text().splitlines()
    enabled = written(
        tmp_path / "all.toml", "\n".join(line.removeprefix("# ") if " = " in line else line for line in lines)
    )
    asset = planner.read_asset(enabled)
    assert (asset.annual_cycle_limit, asset.rules) == (600, planner.Rules())
