"""Self-discharge, tolerances and the lifetime cycle limit count in each command, or are named."""

from importlib import import_module

import pandas as pd
import pytest

import planner
from planner.cli.app import COMMANDS
from support import START, big_asset, cli, series, small_asset, written

LEAKING = {"self_discharge_percent_per_day": 1}
KEPT = 0.99 ** (1 / 96)


def log_of(values):
    schedule = series(values)
    return pd.DataFrame({"submitted_at": "2026-01-15 10:00", "time": schedule.index, "power_mw": values})


def test_an_idle_day_loses_one_per_cent():
    asset, idle = small_asset(**LEAKING), [0] * 96
    results = (planner.check(series(idle), asset), planner.plan(series(idle), asset))
    for result in (*results, planner.replay(log_of(idle), asset)):
        assert result.summary["final_soe_mwh"] == pytest.approx(9.9)


def test_a_plan_makes_up_for_self_discharge():
    summary = planner.plan(series([0] * 8), big_asset(**LEAKING, final_soc_min=0.5)).summary
    assert summary["final_soe_mwh"] >= 50 - 1e-6
    assert summary["imbalance_mwh"] == pytest.approx(50 * (1 - KEPT**8), abs=0.001)


def test_self_discharge_goes_on_from_a_measurement():
    log = log_of([0] * 8)
    measured = pd.DataFrame({"submitted_at": ["2026-01-15 12:31"], "time": log["time"][2], "soe_mwh": 8.0})
    soe_mwh = planner.replay(pd.concat([log, measured]), small_asset(**LEAKING)).schedule["soe_mwh"]
    assert soe_mwh.iloc[[0, 1, 7]].tolist() == pytest.approx([10 * KEPT, 8, 8 * KEPT**6])


def test_the_cone_and_the_correction_know_of_self_discharge():
    asset = big_asset(**LEAKING, initial_soe_mwh=2)
    cone = planner.cone(asset, "2026-01-15 11:50", periods=3)
    assert cone["kept_most_mw"].tolist() == pytest.approx([8 * KEPT, 8 * KEPT**2, 8 * KEPT**3])
    assert planner.check(series([8]), asset).schedule["power_mw"].tolist() == pytest.approx([8 * KEPT])


def test_the_lifetime_cycle_limit_is_not_renewed_in_a_replay_or_a_cone():
    life = {"total_cycle_limit": 100, "cycles_used_total": 99.9}
    new_year = series([20] * 3, "2026-12-31T23:45+01:00")
    log = pd.DataFrame({"submitted_at": "2026-12-31 20:00", "time": new_year.index, "power_mw": 20})
    result = planner.replay(log, big_asset(**life))
    assert [breach["rule"] for breach in result.summary["breaches"]] == ["total_cycles"]
    assert result.events["event"].tolist() == ["accepted", "warning"]
    strict = big_asset(**life, rules={"correct_cycles": True})
    last = planner.cone(strict, "2026-12-31 23:00", standing=new_year, periods=3).iloc[2]
    assert (last["kept_most_mw"], last["kept_most_rule"]) == (pytest.approx(0, abs=1e-6), "total_cycles")


def test_tolerances_are_named_where_they_do_not_count():
    asset = big_asset(tolerance={"soe_mwh": 0.1})
    for call in (lambda: planner.replay(log_of([1]), asset), lambda: planner.cone(asset, START)):
        with pytest.warns(planner.InputNotice, match=r"\[tolerance\] does not apply"):
            call()


def test_activations_name_what_they_do_not_check_and_how_they_were_read(tmp_path):
    path = written(tmp_path / "a.csv", "type;power_kw;start\nscheduled;1000;15.01.2026 12:00\n")
    stack = planner.stack_activations(planner.read_activations(path))
    asset = big_asset(tolerance={"soe_mwh": 0.1}, restrictions=[{"charge_power_mw": 1}], final_soc=0.5)
    with pytest.warns(planner.InputNotice, match=r"restrictions.*tolerance.*end target"):
        stack.write(tmp_path / "out", asset)
    assert f"Read {path}" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_each_commands_help_shows_whole(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = " ".join(cli(capsys, "--help")[1].split())
    for name in COMMANDS:
        assert import_module(f"planner.cli.{name.replace('-', '_')}").command.__doc__ in shown
