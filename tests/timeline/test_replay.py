"""Logs as files, and replanning during the day."""

import json

import pandas as pd
import pytest

import planner
from support import DAY, EXAMPLES, asset_file, big_asset, cli, request_file, series, written


def test_the_example_log(tmp_path, capsys):
    status, out, _ = cli(capsys, "replay", EXAMPLES / "replay" / "log.csv", *DAY[2:], "--out", tmp_path)
    events = pd.read_csv(tmp_path / "events.csv")
    assert status == 1
    assert events["event"].tolist() == [
        "accepted",
        "rejected",
        "rejected",
        "limits",
        "corrected",
        "corrected",
        "measured",
        "rejected",
    ]
    assert "400 ErrCannotUpdatePowerPointPastGateClosure: invalid operation error" in out
    assert pd.read_csv(tmp_path / "schedule.csv")["power_mw"].tolist() == pytest.approx(
        [0, 50, -33.165, 0, 20], abs=1e-3
    )


def test_a_cone_takes_only_the_rows_of_a_log_that_were_sent_by_then():
    log = pd.DataFrame(
        {
            "submitted_at": ["2026-01-15 10:00", "2026-01-15 11:55"],
            "time": "2026-01-15 12:15",
            "power_mw": [5, 7],
        }
    )
    standing_mw = [
        planner.cone(big_asset(), f"2026-01-15 {clock}", log=log).loc["2026-01-15 12:15", "standing_mw"]
        for clock in ("11:54", "11:55")
    ]
    assert standing_mw == [5, 7]


def test_rows_stand_or_fall_together_and_an_unreadable_one_is_the_platforms_to_reject(tmp_path):
    log = written(
        tmp_path / "log.csv",
        "submitted_at,time,power_mw,block\n"
        "2026-01-15 10:00,2026-01-15 12:00,5,\n"
        "2026-01-15 10:01,2026-01-15 12:00,7,\n"
        "2026-01-15 10:02,half past,7,\n"
        "2026-01-15 10:01,2026-01-15 12:15,lots,\n"
        "2026-01-15 10:03,2026-01-15 12:00,8,FCR\n",
    )
    result = planner.replay(planner.read_log(log, big_asset()), big_asset())
    assert result.events["error"].tolist() == [
        "",
        "MalformedRequest",
        "MalformedRequest",
        "ErrCannotUpdateNonWholesaleBlock",
    ]
    assert (result.schedule["power_mw"].tolist(), result.summary["status"]) == ([5], "rejected")


def test_an_unavailability_may_span_periods(tmp_path):
    rows = "".join(f"2026-01-15 10:00,2026-01-15 12:{minute:02},,30,\n" for minute in (0, 15, 30, 45))
    log = written(
        tmp_path / "log.csv",
        f"submitted_at,time,end,power_mw,discharge_power_mw\n{rows}2026-01-15 "
        "11:00,2026-01-15 12:15,2026-01-15 12:45,,10\n",
    )
    schedule = planner.replay(planner.read_log(log, big_asset()), big_asset()).schedule
    assert schedule["power_mw"].tolist() == [30, 10, 10, 30]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,power_mw\n2026-01-15 12:00,1\n", "needs one column submitted_at"),
        ("submitted_at,time,power_mw\nearly,2026-01-15 12:00,1\n", "row 2: 'early'"),
        ("submitted_at,time,power_mw,soe_mwh\n2026-01-15 10:00,2026-01-15 12:00,1,5\n", "row 2: mixes"),
        (
            "submitted_at,time,power_mw,soe_mwh\n2026-01-15 10:00,2026-01-15 "
            "12:00,1,\n2026-01-15 10:05,2026-01-15 12:00,,5\n",
            "row 3: a measurement for",
        ),
        (
            "submitted_at,time,power_mw,soe_mwh\n2026-01-15 10:00,,,5\n2026-01-15 10:00,2026-01-15 12:00,1,\n"
            "2026-01-15 10:05,,,5\n2026-01-15 10:05,2086-01-15 12:00,1,\n",
            "row 5: 2086-01-15",
        ),
    ],
)
def test_a_faulty_log(text, cause, tmp_path, capsys):
    status, _, error = cli(
        capsys, "replay", written(tmp_path / "log.csv", text), "--asset", asset_file(tmp_path)
    )
    assert (status, cause in error, "log.csv" in error) == (2, True, True), error


@pytest.mark.parametrize("submission", ["once", "two-step"])
def test_a_plans_own_submissions_replay_cleanly(submission, tmp_path, capsys):
    cli(capsys, *DAY, "--submission", submission, "--out", tmp_path)
    status, out, _ = cli(capsys, "replay", tmp_path / "submissions.csv", *DAY[2:], "--json")
    events = json.loads(out)["events"]
    assert (status, events["rejected"], events["corrected"]) == (0, 0, 0)
    assert (events["accepted"] > 1) == (submission == "two-step")


@pytest.mark.parametrize(("clock", "boundary_mw", "third_mw"), [("12:12", -50, -50), ("12:14", 30, -39.225)])
def test_a_replan_moves_the_boundary_only_until_its_draft_is_read(clock, boundary_mw, third_mw):
    result = planner.plan(
        series([20, 10, -50, 0]), big_asset(), now=f"2026-01-15 {clock}", standing=series([10, 10, 30, 0])
    )
    assert result.schedule["power_mw"].tolist() == [10, 10, third_mw, 0]
    assert result.schedule["boundary_mw"].iloc[1] == boundary_mw
    assert result.schedule["reason"].iloc[0] == "closed"
    assert result.summary["lower_bound"] == pytest.approx(result.summary["distance"], abs=0.02)


def test_closed_periods_stand_as_the_platform_corrected_them(tmp_path, capsys):
    request, asset = request_file(tmp_path, [0, 50, -50, 50, -50]), asset_file(tmp_path)
    assert (
        cli(
            capsys, "plan", request, "--asset", asset, "--now", "2026-01-15 12:26", "--out", tmp_path / "out"
        )[0]
        == 0
    )
    assert pd.read_csv(tmp_path / "out" / "schedule.csv")["power_mw"][2] == pytest.approx(-33.165, abs=1e-3)
    to_send = json.loads((tmp_path / "out" / "layr.json").read_text())["schedule"]
    assert [entry["time"][11:16] for entry in to_send] == ["11:45", "12:00"]
    assert cli(capsys, "replay", tmp_path / "out" / "submissions.csv", "--asset", asset)[0] == 0


def test_once_everything_is_closed_nothing_is_left_to_send():
    result = planner.plan(series([50, -50]), big_asset(), now="2026-01-16 00:00")
    assert result.schedule["power_mw"].equals(result.platform_schedule["power_mw"])
    assert set(result.submissions["kind"]) == {"sent"}
